// Summaries of samples that a few wild ones cannot spoil.
#pragma once

#include "l0path/detail/core/basics.hpp"

namespace l0path::detail {

/// Beyond three deviations an error costs only the logarithm of its square, so that a few wild
/// errors do not raise a variance.
inline constexpr double kWildSquare = 9.0;

/// A pattern of shorter pieces or pulses, on average, may be noise. One of longer ones is events.
inline constexpr Index kShortestEvent = 5;

inline constexpr double kTwoPi = 6.283185307179586;

inline Vector differences(const Vector& values) {
  const Index pairs = std::max<Index>(values.size() - 1, 0);
  return values.tail(pairs) - values.head(pairs);
}

/// Returns a quantile of values that are not empty.
inline double quantile(Vector values, double share) {
  const auto place = values.begin() + std::lround(share * double(values.size() - 1));
  std::nth_element(values.begin(), place, values.end());
  return *place;
}

/// Returns a quantile of the positive entries, or of a sample of many; 0 if there are none.
inline double positive_quantile(const Vector& values, double share) {
  constexpr Index kEnough = 1 << 14;
  const Index stride = ((values.array() > 0.0).count() / kEnough) | 1;
  std::vector<double> drawn;
  for (Index i = 0, seen = 0; i < values.size(); ++i) {
    if (values[i] > 0.0 && seen++ % stride == 0) drawn.push_back(values[i]);
  }
  if (drawn.empty()) return 0.0;
  const auto place = drawn.begin() + static_cast<Index>(share * double(drawn.size() - 1));
  std::nth_element(drawn.begin(), place, drawn.end());
  return *place;
}

/// Returns the variance of a Gaussian with the same median square.
inline double variance_by_median(const Vector& squares) {
  constexpr double kMedian = 0.455;  // Of the square of a standard normal.
  return positive_quantile(squares, 0.5) / kMedian;
}

/// Returns the mean of the positive squares that are not wild under a rough variance.
inline double truncated_mean(ConstVectorRef squares, double rough) {
  constexpr double kTame = kWildSquare + 2.5;  // The root of z = kWildSquare + log z.
  const auto tame = squares.array() > 0.0 && squares.array() < kTame * rough;
  return tame.any() ? tame.select(squares, 0.0).sum() / static_cast<double>(tame.count()) : rough;
}

/// Entry i is the median of values[i], ..., values[i + width - 1], for an odd width.
inline Vector running_medians(const Vector& values, Index width) {
  Vector medians(values.size() - width + 1), window = values.head(width), rest(width);
  std::sort(window.begin(), window.end());
  for (Index i = 0;; ++i) {
    medians[i] = window[width / 2];
    if (i + 1 == medians.size()) return medians;
    // The window stays sorted, by selections in place of branches that noise would mispredict.
    const double leaving = values[i], entering = values[i + width];
    for (Index j = 0; j + 1 < width; ++j) rest[j] = window[j + (window[j] >= leaving)];
    rest[width - 1] = kInfinity;
    window[0] = std::min(entering, rest[0]);
    for (Index j = 1; j < width; ++j)
      window[j] = std::max(rest[j - 1], std::min(entering, rest[j]));
  }
}

/// The correlation of neighbours, from how often their signs agree: for Gaussian values the mean
/// product of the signs is 2 asin(correlation) / pi.
inline double neighbour_correlation(const Vector& values) {
  const Index pairs = values.size() - 1;
  if (pairs < 1) return 0.0;
  const auto signs = values.array().sign();
  return std::sin(std::acos(0.0) * (signs.head(pairs) * signs.tail(pairs)).mean());
}

}  // namespace l0path::detail
