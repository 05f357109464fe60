// Curves in several channels. One spectrum has one channel, and a series a few mixtures of its
// spectra.
#pragma once

#include "l0path/detail/core/basics.hpp"

namespace l0path::detail {

/// A few mixtures of a series' spectra show all of its bands, though not all of their heights.
inline constexpr Index kMostChannels = 8;

/// Holds a number for each channel.
using Heights =
    Eigen::Matrix<double, 1, Eigen::Dynamic, Eigen::RowMajor | Eigen::DontAlign, 1, kMostChannels>;

/// A matrix of rows and channels that is zero outside one rectangle.
struct Block {
  Index begin = 0;
  Matrix values{};
  Index first_channel = 0;

  Range range() const { return {begin, begin + values.rows()}; }
  Range channels() const { return {first_channel, first_channel + values.cols()}; }

  /// Returns these rows, which must be empty or lie within the rectangle.
  auto on(Range rows) {
    return values.middleRows(rows.empty() ? 0 : rows.begin - begin, rows.size());
  }
  auto on(Range rows) const {
    return values.middleRows(rows.empty() ? 0 : rows.begin - begin, rows.size());
  }

  /// Adds a curve on these rows to each channel, times its height there.
  void add(Range rows, const Vector& curve, const Heights& heights) {
    for (Index c = 0; c < heights.size(); ++c) on(rows).col(c) += heights[c] * curve;
  }
};

/// Returns the product of two blocks on the entries that they share.
inline double product(const Block& a, const Block& b) {
  const Range rows = intersection(a.range(), b.range()),
              channels = intersection(a.channels(), b.channels());
  double sum = 0.0;
  for (Index c = channels.begin; c < channels.end && !rows.empty(); ++c)
    sum += a.on(rows).col(c - a.first_channel).dot(b.on(rows).col(c - b.first_channel));
  return sum;
}

/// Returns the sum of w[i] r(i, c)^2.
inline double weighted_squares(ConstVectorRef weights, const ConstMatrixRef& r) {
  double sum = 0.0;
  for (Index c = 0; c < r.cols(); ++c) sum += weights.dot(r.col(c).cwiseAbs2());
  return sum;
}

}  // namespace l0path::detail
