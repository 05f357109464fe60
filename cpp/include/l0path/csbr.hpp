// Continuation SBR: the fastest path.
#pragma once

#include "l0path/sbr.hpp"

namespace l0path {

/// The CSBR path. Each solution is a local minimum of the cost on its interval of penalties; the
/// cost may jump at a breakpoint, and the sizes need not increase.
inline Path csbr(const Dictionary& A, ConstVectorRef y, const Options& options = {}) {
  return detail::run_search(A, y, options, {detail::Search::Csbr}).expanded();
}

}  // namespace l0path
