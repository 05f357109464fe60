// Peaks in a spectrum or a chromatogram.
#pragma once

#include "l0path/detail/entry/peaks.hpp"

namespace l0path {

/// Decomposes y into peaks on a baseline, each with its own location, height and width. NaN is a
/// gap.
inline Peaks peaks(const ConstVectorRef& y, const PeakOptions& options = {}) {
  return detail::run_peaks(y, options);
}

/// Fits a series of spectra together, one in each column. The results have the same locations,
/// widths and shape, and each its own baseline and heights, which may have either sign. `weights`
/// is shaped like y, and takes the place of the options' own.
inline std::vector<Peaks> shared_peaks(const ConstMatrixRef& y, const PeakOptions& options = {},
                                       const Matrix& weights = {}) {
  return detail::run_shared_peaks(y, options, weights);
}

}  // namespace l0path
