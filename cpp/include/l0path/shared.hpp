// Several signals on one support.
#pragma once

#include "l0path/methods.hpp"
#include "l0path/refit.hpp"
#include "l0path/sbr.hpp"

namespace l0path {

/// The path on which all the columns of Y take the same supports, and the rss is their sum.
/// `Solution::of_signal` gives the values of each.
inline Path shared_path(Method method, const Dictionary& A, ConstMatrixRef Y,
                        const Options& options = {}) {
  return detail::run_search(A, Y, options, detail::search_of(method)).expanded();
}

/// `sbr` and `refit`, for the same.
inline Solution shared_sbr(const Dictionary& A, ConstMatrixRef Y, double penalty,
                           const Options& options = {}, const Support& init = {}) {
  return detail::run_sbr(A, Y, penalty, options, init);
}

inline Solution shared_refit(const Dictionary& A, ConstMatrixRef Y, const Support& support,
                             const Options& options = {}) {
  const Options keeping = detail::keeping(support, A.cols(), options);
  return detail::run_search(A, Y, keeping, {detail::Search::Refit})[0];
}

}  // namespace l0path
