// The samples of a trace that no event can explain, found without a fit.
#pragma once

#include "l0path/detail/noise/local_trend.hpp"
#include "l0path/detail/noise/outliers.hpp"
#include "l0path/detail/noise/stretches.hpp"

namespace l0path::detail {

/// The largest less the least of the `reach` samples on each side of one, and itself.
inline double local_range(const Vector& y, Index i, Index reach) {
  const auto window = slice(y, intersection({i - reach, i + reach + 1}, {0, y.size()}));
  return window.maxCoeff() - window.minCoeff();
}

/// How far a kernel stands off its running median, at most, as a share of its local range. That is
/// 1 for a single tap, as for an outlier, and about a quarter for a smooth peak.
inline double sharpness(const Vector& taps, Index reach) {
  constexpr double kVisible = 0.01;  // Of the peak. The end of a tail that was cut is not.
  Vector padded = Vector::Zero(taps.size() + 4 * reach + 2);
  padded.segment(2 * reach + 1, taps.size()) = taps;
  const Vector errors = off_median(padded, reach).cwiseAbs();
  const double least = kVisible * taps.cwiseAbs().maxCoeff();
  double most = 0.0;
  for (Index i = 0; i < errors.size(); ++i) {
    if (errors[i] > least) most = std::max(most, errors[i] / local_range(padded, i, reach));
  }
  return most;
}

/// As in a series, an outlier stands off the running median; but only what goes beyond the kernels'
/// own sharpness counts. Events that all have this `sign` excuse nothing sharp of the other. y has
/// no gaps. Returns ascending samples.
inline Support bad_frames(const Vector& y, const Vector& weights,
                          const std::vector<Vector>& kernels, double sign) {
  constexpr Index kFewestSamples = 10;
  constexpr double kSmooth = 0.5;  // What a smooth peak, a dip between two, and noise can reach.
  const Index m = y.size();
  if (m < kFewestSamples) return {};
  Vector steps = Vector::Zero(m);
  steps.tail(m - 1) =
      (y.tail(m - 1) - y.head(m - 1)).array() /
      (weights.tail(m - 1).array().inverse() + weights.head(m - 1).array().inverse()).sqrt();
  const Vector squared_steps = steps.cwiseAbs2().cwiseMin(kLargestSquare);
  if (!(squared_steps.maxCoeff() > kLeastSquare)) return {};
  const double variance =
      std::max(tame_mean(squared_steps, variance_by_median(squared_steps)), kLeastSquare);
  Vector squares = Vector::Zero(m);
  for (const Index reach : {2, 4}) {
    double excused = kSmooth;
    for (const Vector& taps : kernels)
      excused = std::max(excused, kSmooth + sharpness(taps, reach) / 2);
    const Vector errors = off_median(y, reach);
    for (Index i = 0; i < m; ++i) {
      const double share = sign * errors[i] < 0.0 ? kSmooth : excused, size = std::abs(errors[i]);
      if (size * size * weights[i] > kWildSquare * variance &&
          size > (1 + kTie) * share * local_range(y, i, reach))
        squares[i] = std::max(squares[i], size * size * weights[i] / variance);
    }
  }
  return outliers_among(squares);
}

}  // namespace l0path::detail
