// The entry point of the searches under another loss, or under bounds.
#pragma once

#include "l0path/compact_path.hpp"
#include "l0path/detail/core/linkage.hpp"
#include "l0path/detail/core/search.hpp"
#include "l0path/detail/linear/design.hpp"

namespace l0path::detail {

L0PATH_ENTRY CompactPath convex_search(const Design& design, const ConstMatrixRef& Y,
                                       const Options& options, Monitor& monitor,
                                       const Search& search);

}  // namespace l0path::detail

#ifndef L0PATH_COMPILED
#include "l0path/detail/plans/convex_impl.hpp"
#endif
