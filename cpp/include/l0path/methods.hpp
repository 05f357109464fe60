// The path searches, by name.
#pragma once

#include "l0path/exact.hpp"

namespace l0path {

enum class Method { Csbr, L0pd, Solve, Exact };

namespace detail {

inline Search search_of(Method method) {
  constexpr std::array kSearches{csbr_search, l0pd_search, solve_search, exact_search};
  return kSearches.at(static_cast<std::size_t>(method));
}

}  // namespace detail

/// The path of a search, in the form that suits thousands of atoms.
inline CompactPath compact_path(Method method, const Dictionary& A, ConstVectorRef y,
                                const Options& options = {}) {
  return detail::run_search(A, y, options, detail::search_of(method));
}

}  // namespace l0path
