// l0 regularisation path descent.
#pragma once

#include "l0path/detail/entry/search.hpp"
#include "l0path/dictionaries/splines.hpp"

namespace l0path {

/// The l0-PD path. Its cost is a concave, continuous function of the penalty, which no single
/// insertion or removal at an explored support lowers. That is every one but a last that met a
/// rule.
inline Path l0pd(const Dictionary& A, ConstVectorRef y, const Options& options = {}) {
  return detail::run_search(A, y, options, {detail::Search::L0pd}).expanded();
}

}  // namespace l0path
