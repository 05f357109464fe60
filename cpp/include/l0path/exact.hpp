// The search that proves its answers.
#pragma once

#include "l0path/exact/subsets.hpp"
#include "l0path/solve.hpp"

namespace l0path {
namespace detail {

inline CompactPath exact_search(const Problem& problem) {
  require(!problem.options.nonnegative || problem.kept.empty(),
          "keep must be empty for exact with nonnegative, since a kept atom may rest at zero, got ",
          to_text(problem.kept), ": use solve");
  if (SegmentationSearch::suits(problem)) return SegmentationSearch(problem).prove();
  return SubsetSearch(problem).run(solve_search(problem));
}

}  // namespace detail

/// The best support of every size, with `lower_bounds` that prove it. The time grows exponentially
/// with the size, but for `Jumps`. With `time_limit` the bounds may fall short. With no rule it
/// ends a little past the choice of `select`.
inline Path exact(const Dictionary& A, ConstVectorRef y, const Options& options = {}) {
  return detail::run_search(A, y, options, detail::exact_search).expanded();
}

}  // namespace l0path
