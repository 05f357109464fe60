// The path searches, by name.
#pragma once

#include "l0path/solve.hpp"

namespace l0path {

enum class Method { Csbr, L0pd, Solve };

namespace detail {

inline Search search_of(Method method) {
  return method == Method::Csbr ? csbr_search : method == Method::L0pd ? l0pd_search : solve_search;
}

}  // namespace detail

/// The path of a search, in the form that suits thousands of atoms.
inline CompactPath compact_path(Method method, const Dictionary& A, ConstVectorRef y,
                                const Options& options = {}) {
  return detail::run_search(A, y, options, detail::search_of(method));
}

}  // namespace l0path
