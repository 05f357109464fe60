// The path searches, by name.
#pragma once

#include "l0path/exact.hpp"

namespace l0path {

enum class Method { Csbr, L0pd, Solve, Exact };

namespace detail {

inline Search search_of(Method method) {
  switch (method) {
    case Method::Csbr:
      return {Search::Csbr};
    case Method::L0pd:
      return {Search::L0pd};
    case Method::Solve:
      return {Search::Solve};
    case Method::Exact:
      return {Search::Exact};
  }
  throw std::invalid_argument(
      message("method must be Csbr, L0pd, Solve or Exact, got ", static_cast<int>(method)));
}

}  // namespace detail

/// The path of a search, in the form that suits thousands of atoms.
inline CompactPath compact_path(Method method, const Dictionary& A, ConstVectorRef y,
                                const Options& options = {}) {
  return detail::run_search(A, y, options, detail::search_of(method));
}

}  // namespace l0path
