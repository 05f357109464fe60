// Single Best Replacement: one local minimum, for one penalty.
#pragma once

#include "l0path/detail/entry/search.hpp"
#include "l0path/dictionaries/splines.hpp"

namespace l0path {
namespace detail {

inline Solution run_sbr(const Dictionary& A, const ConstMatrixRef& Y, double penalty,
                        Options options, const Support& init) {
  options.max_size.reset();
  options.min_rss.reset();
  options.min_penalty = penalty > 0.0 ? penalty : 0.0;
  return run_search(A, Y, options, {Search::Sbr, penalty, init})[0];
}

}  // namespace detail

/// A support from which no single insertion or removal lowers rss + penalty size, found by descent
/// from `init`. Of the stopping rules only `time_limit` applies.
inline Solution sbr(const Dictionary& A, ConstVectorRef y, double penalty, Options options = {},
                    const Support& init = {}) {
  return detail::run_sbr(A, y, penalty, std::move(options), init);
}

}  // namespace l0path
