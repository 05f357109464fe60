// The definition of the entry points of `peaks` and `shared_peaks`.
#pragma once

#include "l0path/detail/entry/peaks.hpp"
#include "l0path/detail/peaks/series.hpp"

namespace l0path::detail {

L0PATH_ENTRY Peaks run_peaks(const ConstVectorRef& y, const PeakOptions& options) {
  Monitor monitor(options.time_limit, options.on_progress);
  return explaining_memory([&] { return PeakFinder(y, options, monitor).run(); });
}

L0PATH_ENTRY std::vector<Peaks> run_shared_peaks(const ConstMatrixRef& y,
                                                 const PeakOptions& options,
                                                 const Matrix& weights) {
  return explaining_memory([&] { return SeriesFinder(y, weights, options).run(); });
}

}  // namespace l0path::detail
