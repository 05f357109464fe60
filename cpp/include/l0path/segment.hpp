// Changes in a series.
#pragma once

#include "l0path/detail/entry/segment.hpp"
#include "l0path/dictionaries/dense.hpp"  // Released programs may rely on this.

namespace l0path {

/// Fits a piecewise polynomial, and finds where its pieces change. The columns of y are channels,
/// which share their changes. NaN is a gap.
inline Segmentation segment(const ConstMatrixRef& y, const SegmentOptions& options = {}) {
  return detail::run_segment(y, options);
}

/// Says how sure `fit = segment(y, options)` is, given that its changes exist. The noise is
/// measured on the residual.
inline ErrorBars error_bars(const ConstMatrixRef& y, const Segmentation& fit,
                            const SegmentOptions& options = {}, double confidence = 0.95) {
  return detail::run_error_bars(y, fit, options, confidence);
}

}  // namespace l0path
