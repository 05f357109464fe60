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

/// Returns the entries at some ascending rows.
inline Vector gathered(Vector all, const Support& rows) {
  if (count(rows) == all.size()) return all;
  for (Index i = 0; i < count(rows); ++i) all[i] = all[rows[i]];
  return all.conservativeResize(count(rows)), all;
}

/// Returns m entries: the values at some ascending rows, and `other` elsewhere.
inline Vector scattered(Vector values, const Support& rows, Index m, double other = 0.0) {
  if (count(rows) == m) return values;
  Vector all = Vector::Constant(m, other);
  for (Index i = 0; i < count(rows); ++i) all[rows[i]] = values[i];
  return all;
}

/// Returns the value that would have this place if they were sorted, and reorders them. Its
/// partitions have no branch, which noise would make the processor miss half of the time.
inline double ranked(double* values, Index size, Index place) {
  constexpr Index kFew = 16, kMostRounds = 40;
  for (Index round = 0; size > kFew && round < kMostRounds; ++round) {
    const double a = values[size / 4], b = values[size / 2], c = values[size - size / 4];
    const double pivot = std::max(std::min(a, b), std::min(std::max(a, b), c));
    Index lower = 0;
    for (Index i = 0; i < size; ++i) {
      const double value = values[i];
      values[i] = values[lower], values[lower] = value, lower += value < pivot;
    }
    if (lower == 0) break;  // Many values are equal.
    if (place < lower) {
      size = lower;
    } else {
      values += lower, size -= lower, place -= lower;
    }
  }
  std::nth_element(values, values + place, values + size);
  return values[place];
}

/// Returns a quantile of values that are not empty.
inline double quantile(Vector values, double share) {
  return ranked(values.data(), values.size(), std::lround(share * double(values.size() - 1)));
}

/// Returns a quantile of the positive entries, or of a sample of many; 0 if there are none.
inline double positive_quantile(const Vector& values, double share) {
  constexpr Index kEnough = 1 << 14;
  const Index positive = (values.array() > 0.0).count(), stride = (positive / kEnough) | 1;
  if (positive == 0) return 0.0;
  Vector drawn((positive + stride - 1) / stride);
  if (positive == values.size()) {
    drawn = values(Eigen::seqN(0, drawn.size(), stride));
  } else {
    for (Index i = 0, size = 0, wait = 0; size < drawn.size(); ++i) {
      if (values[i] > 0.0 && wait-- == 0) drawn[size++] = values[i], wait = stride - 1;
    }
  }
  return ranked(drawn.data(), drawn.size(), static_cast<Index>(share * double(drawn.size() - 1)));
}

/// Returns the variance of a Gaussian with the same median square.
inline double variance_by_median(const Vector& squares) {
  constexpr double kMedian = 0.455;  // Of the square of a standard normal.
  return positive_quantile(squares, 0.5) / kMedian;
}

/// Returns the mean of the positive squares that are not wild under a rough variance.
inline double truncated_mean(ConstVectorRef squares, double rough) {
  constexpr double kTame = kWildSquare + 2.5;  // The root of z = kWildSquare + log z.
  Vector tame = squares;
  Index number = 0;
  for (double& square : tame) {
    const bool counts = (square > 0.0) & (square < kTame * rough);
    square = counts ? square : 0.0, number += counts;
  }
  return number > 0 ? tame.sum() / double(number) : rough;
}

/// Entry i is the median of values[i], ..., values[i + width - 1], for an odd width.
inline Vector running_medians(const Vector& values, Index width) {
  // Each of some windows in a row takes one more value at a time, and keeps its lower half sorted.
  // That has no branch, and makes vector code.
  using Windows = Eigen::Array<double, 8, 1>;
  constexpr Index kWindows = Windows::SizeAtCompileTime;
  const Index size = values.size() - width + 1, half = width / 2;
  Vector padded = Vector::Zero(values.size() + kWindows), medians(size + kWindows);
  padded.head(values.size()) = values;
  Eigen::Array<double, kWindows, Eigen::Dynamic> lowest(kWindows, half + 1);
  for (Index i = 0; i < size; i += kWindows) {
    for (Index taken = 0; taken < width; ++taken) {
      Windows rising = padded.segment<kWindows>(i + taken);
      for (Index j = 0; j < std::min(taken, half + 1); ++j) {
        const Windows held = lowest.col(j);
        lowest.col(j) = held.min(rising), rising = held.max(rising);
      }
      if (taken <= half) lowest.col(taken) = rising;
    }
    medians.segment<kWindows>(i) = lowest.col(half);
  }
  return medians.conservativeResize(size), medians;
}

/// The correlation of neighbours, from how often their signs agree: for Gaussian values the mean
/// product of the signs is 2 asin(correlation) / pi.
inline double neighbour_correlation(const Vector& values) {
  const Index pairs = values.size() - 1;
  if (pairs < 1) return 0.0;
  Index agreements = 0;
  const auto sign = [&](Index i) { return Index(values[i] > 0.0) - Index(values[i] < 0.0); };
  for (Index i = 0; i < pairs; ++i) agreements += sign(i) * sign(i + 1);
  return std::sin(std::acos(0.0) * double(agreements) / double(pairs));
}

}  // namespace l0path::detail
