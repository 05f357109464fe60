// The entry point of `posterior`.
#pragma once

#include "l0path/detail/core/linkage.hpp"
#include "l0path/dictionary.hpp"
#include "l0path/options.hpp"
#include "l0path/uncertainty.hpp"

namespace l0path::detail {

L0PATH_ENTRY Posterior run_posterior(const Dictionary& A, ConstVectorRef y, const Options& options,
                                     const Sampling& sampling);

}  // namespace l0path::detail

#ifndef L0PATH_COMPILED
#include "l0path/detail/entry/posterior_impl.hpp"
#endif
