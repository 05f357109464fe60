// The entry point of `encode`.
#pragma once

#include "l0path/codes.hpp"
#include "l0path/detail/core/linkage.hpp"
#include "l0path/dictionary.hpp"

namespace l0path::detail {

/// Errors number the columns from `first_column`, for a Y that is part of the caller's.
L0PATH_ENTRY Codes run_encode(const Dictionary& A, const Signals& Y, Index first_column,
                              const EncodeOptions& options);

}  // namespace l0path::detail

#ifndef L0PATH_COMPILED
#include "l0path/detail/entry/encode_impl.hpp"
#endif
