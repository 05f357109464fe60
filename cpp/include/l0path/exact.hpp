// The search that proves its answers.
#pragma once

#include "l0path/solve.hpp"

namespace l0path {

/// The best support of every size, with `lower_bounds` that prove it. The time grows exponentially
/// with the size, but for `Jumps`. With `time_limit` the bounds may fall short. With no rule it
/// ends a little past the choice of `select`.
inline Path exact(const Dictionary& A, ConstVectorRef y, const Options& options = {}) {
  return detail::run_search(A, y, options, {detail::Search::Exact}).expanded();
}

}  // namespace l0path
