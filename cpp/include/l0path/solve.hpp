// The strongest search.
#pragma once

#include "l0path/csbr.hpp"
#include "l0path/l0pd.hpp"

namespace l0path {

/// The best support found of every size, by a heuristic that starts from the CSBR and l0-PD paths
/// and keeps `options.width` supports a size. `Jumps` are solved by dynamic programming, and a long
/// problem with local atoms by blocks. On any other, no single swap improves any of its solutions.
inline Path solve(const Dictionary& A, ConstVectorRef y, const Options& options = {}) {
  return detail::run_search(A, y, options, {detail::Search::Solve}).expanded();
}

}  // namespace l0path
