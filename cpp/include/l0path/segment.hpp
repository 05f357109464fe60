// Changes in a series.
#pragma once

#include "l0path/detail/segment/segmenter.hpp"

namespace l0path {

/// Fits a piecewise polynomial, and finds where its pieces change. The columns of y are channels,
/// which share their changes. NaN is a gap.
inline Segmentation segment(const ConstMatrixRef& y, const SegmentOptions& options = {}) {
  return detail::explaining_memory([&] { return detail::Segmenter(y, options).run(); });
}

}  // namespace l0path
