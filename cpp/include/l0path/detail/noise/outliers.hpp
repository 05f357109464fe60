// Which errors are too large to be noise.
#pragma once

#include "l0path/detail/events/events.hpp"
#include "l0path/detail/noise/local_trend.hpp"

namespace l0path::detail {

/// Returns the ascending indices of the outliers, given each error's square z in units of its
/// variance. With a variance of its own, an error lowers -2 log likelihood by z - log z - 1, less 2
/// for that variance. The choice of k among m has the price of as many atoms, 2 k log(e m / k).
inline Support outliers_among(const Vector& squares) {
  constexpr double kLeastSquareOfOutlier = 4.0;  // A smaller one never pays, even for k = m / 4.
  const auto m = static_cast<double>(squares.size());
  Support largest;
  for (Index i = 0; i < squares.size(); ++i) {
    if (squares[i] > kLeastSquareOfOutlier) largest.push_back(i);
  }
  std::stable_sort(largest.begin(), largest.end(),
                   [&](Index a, Index b) { return squares[a] > squares[b]; });
  Index chosen = 0;
  double lead = 0.0;  // Of the first k over the first `chosen`, so that no huge gain swamps it.
  for (Index k = 1; k <= std::min(count(largest), squares.size() / 4); ++k) {
    const double z = std::min(squares[largest[k - 1]], kLargestSquare);
    lead += z - std::log(z) - 3 - (choice_price(double(k), m) - choice_price(double(k - 1), m));
    if (lead > 0.0) chosen = k, lead = 0.0;
  }
  largest.resize(chosen);
  std::sort(largest.begin(), largest.end());
  return largest;
}

/// Returns how far each sample stands off the running median, where that is more than the `excused`
/// share of the range about it; elsewhere 0. A smooth peak reaches a half, and a spike 1.
inline Vector sharp_errors(const Vector& y, Index reach, double excused_below,
                           double excused_above) {
  Vector errors = off_median(y, reach);
  for (Index i = 0; i < y.size() && excused_below + excused_above > 0.0; ++i) {
    const double excused = errors[i] < 0.0 ? excused_below : excused_above;
    if (errors[i] == 0.0 || excused == 0.0) continue;
    const auto window = slice(y, intersection({i - reach, i + reach + 1}, {0, y.size()}));
    errors[i] *=
        std::abs(errors[i]) > (1 + kTie) * excused * (window.maxCoeff() - window.minCoeff());
  }
  return errors;
}

/// Returns the least share of its local range by which an event stands off the running median.
inline double sharpness(const EventTraits& events, Index reach, double side) {
  constexpr double kSmooth = 0.5;    // What a smooth peak, a dip between two, and noise can reach.
  constexpr double kVisible = 0.01;  // Of the peak. The end of a tail that was cut is not.
  double most = 0.0;
  for (const Vector& taps : events.sign* side < 0.0 ? std::vector<Vector>{} : events.shapes) {
    Vector padded = Vector::Zero(taps.size() + 4 * reach + 2);
    padded.segment(2 * reach + 1, taps.size()) = taps / taps.cwiseAbs().maxCoeff();
    const Vector errors = off_median(padded, reach).cwiseAbs();
    for (Index i = reach; i + reach < errors.size(); ++i) {
      const auto window = padded.segment(i - reach, 2 * reach + 1);
      if (errors[i] > kVisible)
        most = std::max(most, errors[i] / (window.maxCoeff() - window.minCoeff()));
    }
  }
  return events.is_smooth ? kSmooth + most / 2 : 0.0;
}

/// Returns the size of each sample's error, if it is in a run of up to four that no event could
/// make; elsewhere 0.
inline Vector spikes_of(const Vector& y, const EventTraits& events) {
  Vector sizes = Vector::Zero(y.size());
  for (const Index reach : {Index{2}, kShortestEvent - 1}) {
    if (y.size() < 2 * reach + 2) break;
    const double below = sharpness(events, reach, -1.0), above = sharpness(events, reach, 1.0);
    sizes = sizes.cwiseMax(sharp_errors(y, reach, below, above).cwiseAbs());
  }
  return sizes;
}

}  // namespace l0path::detail
