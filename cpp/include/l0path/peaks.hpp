// Peaks in a spectrum or a chromatogram.
#pragma once

#include "l0path/detail/entry/peaks.hpp"

namespace l0path {

/// Decomposes y into peaks on a baseline, each with its own location, height and width. NaN is a
/// gap.
inline Peaks peaks(const ConstVectorRef& y, const PeakOptions& options = {}) {
  return detail::run_peaks(y, options);
}

}  // namespace l0path
