// The definition of the entry point of `segment`.
#pragma once

#include "l0path/detail/entry/segment.hpp"
#include "l0path/detail/segment/error_bars.hpp"
#include "l0path/detail/segment/segmenter.hpp"

namespace l0path::detail {

L0PATH_ENTRY Segmentation run_segment(const ConstMatrixRef& y, const SegmentOptions& options) {
  return explaining_memory([&] { return Segmenter(y, options).run(); });
}

L0PATH_ENTRY CompactPath run_series_path(const ConstMatrixRef& y, const Segmentation& fit,
                                         const SegmentOptions& options) {
  return explaining_memory([&] { return Segmenter(y, options).path_of(fit); });
}

L0PATH_ENTRY ErrorBars run_error_bars(const ConstMatrixRef& y, const Segmentation& fit,
                                      const SegmentOptions& options, double confidence) {
  return explaining_memory([&] { return ErrorBarFinder(y, fit, options).run(confidence); });
}

}  // namespace l0path::detail
