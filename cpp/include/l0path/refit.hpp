// Least squares on a given support.
#pragma once

#include "l0path/detail/entry/search.hpp"
#include "l0path/detail/model/validation.hpp"

namespace l0path {

/// The fit on these atoms and those of `options.keep`, which must be independent. Under
/// `nonnegative` a value may be 0. The stopping rules do not apply.
inline Solution refit(const Dictionary& A, ConstVectorRef y, const Support& support,
                      const Options& options = {}) {
  const Options keeping = detail::keeping(support, A.cols(), options);
  return detail::run_search(A, y, keeping, {detail::Search::Refit})[0];
}

}  // namespace l0path
