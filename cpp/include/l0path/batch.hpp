// Many signals on one dictionary.
#pragma once

#include "l0path/methods.hpp"

namespace l0path {

/// One path for each column of Y, equal to that of a single call. `time_limit` is for each signal.
inline std::vector<Path> batch(Method method, const Dictionary& A, ConstMatrixRef Y,
                               const Options& options = {}, Index threads = 1) {
  std::vector<Path> paths(Y.cols());
  detail::run_batch(
      A, Y, 1, 0, options, threads, detail::search_of(method),
      [&](Index column, const CompactPath& path) { paths[column] = path.expanded(); });
  return paths;
}

}  // namespace l0path
