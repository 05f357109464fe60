// What a series should be at each sample, judged from its neighbours and with no fit.
#pragma once

#include "l0path/detail/core/statistics.hpp"

namespace l0path::detail {

/// Returns the largest value within `reach` of each.
inline Vector running_maxima(Vector values, Index reach) {
  const Index m = values.size();
  for (Index step = 1; reach > 0 && step < m; reach -= step, step = std::min(2 * step, reach)) {
    const Vector pairs = values.tail(m - step).cwiseMax(values.head(m - step));
    values.tail(m - step) = values.tail(m - step).cwiseMax(pairs);
    values.head(m - step) = values.head(m - step).cwiseMax(pairs);
  }
  return values;
}

/// y less its running slope, so that a line looks flat and its jumps and outliers remain.
inline Vector without_slopes(const Vector& x, const Vector& y) {
  constexpr Index kLag = 4;     // A slope over so many steps has a quarter of the noise.
  constexpr Index kWidth = 15;  // Its median passes over a jump and an outlier.
  const Index m = y.size(), pairs = m - kLag;
  const Eigen::ArrayXd runs = x.tail(pairs) - x.head(pairs), rises = y.tail(pairs) - y.head(pairs);
  const Index width = std::min(kWidth, (pairs - 1) | 1);
  const Vector slopes = running_medians((runs > 0.0).select(rises / runs, 0.0), width);
  Vector flat = y;
  double trend = 0.0;
  for (Index i = 1; i < m; ++i) {
    const Index centred = std::clamp<Index>(i - (kLag + width) / 2, 0, slopes.size() - 1);
    flat[i] -= trend += slopes[centred] * (x[i] - x[i - 1]);
  }
  return flat;
}

/// y less the median of the `reach` samples on each side and itself. That is 0 on a jump or a
/// slope, and shows a run of up to `reach` outliers. Near an end, anything from the nearest median
/// to twice its extrapolation counts as expected (Tukey's rule).
inline Vector off_median(const Vector& y, Index reach) {
  const Vector medians = running_medians(y, 2 * reach + 1);
  const Index m = y.size(), last = medians.size() - 1;
  const auto off = [](double value, double nearest, double next, Index distance) {
    const double extrapolated = nearest + 2 * static_cast<double>(distance) * (nearest - next);
    return value -
           std::clamp(value, std::min(nearest, extrapolated), std::max(nearest, extrapolated));
  };
  Vector errors(m);
  errors.segment(reach, last + 1) = y.segment(reach, last + 1) - medians;
  for (Index i = 0; i < reach; ++i) {
    errors[i] = off(y[i], medians[0], medians[1], reach - i);
    errors[m - 1 - i] = off(y[m - 1 - i], medians[last], medians[last - 1], reach - i);
  }
  return errors;
}

}  // namespace l0path::detail
