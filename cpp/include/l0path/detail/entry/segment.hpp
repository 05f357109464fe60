// The entry point of `segment`.
#pragma once

#include "l0path/detail/core/linkage.hpp"
#include "l0path/segmentation.hpp"

namespace l0path::detail {

L0PATH_ENTRY Segmentation run_segment(const ConstMatrixRef& y, const SegmentOptions& options);
L0PATH_ENTRY CompactPath run_series_path(const ConstMatrixRef& y, const Segmentation& fit,
                                         const SegmentOptions& options);
L0PATH_ENTRY ErrorBars run_error_bars(const ConstMatrixRef& y, const Segmentation& fit,
                                      const SegmentOptions& options, double confidence);

}  // namespace l0path::detail

#ifndef L0PATH_COMPILED
#include "l0path/detail/entry/segment_impl.hpp"
#endif
