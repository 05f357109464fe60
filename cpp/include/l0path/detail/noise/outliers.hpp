// Which errors are too large to be noise.
#pragma once

#include "l0path/detail/noise/statistics.hpp"

namespace l0path::detail {

/// The ascending indices of the outliers, given each error's square z in units of its variance.
/// With a variance of its own, an error lowers -2 log likelihood by z - log z - 1, less 2 for that
/// variance. The choice of k among m has the price of as many atoms, 2 k log(e m / k).
inline Support outliers_among(const Vector& squares) {
  constexpr double kLeastSquareOfOutlier = 4.0;  // A smaller one never pays, even for k = m / 4.
  const auto m = static_cast<double>(squares.size());
  Support largest;
  for (Index i = 0; i < squares.size(); ++i) {
    if (squares[i] > kLeastSquareOfOutlier) largest.push_back(i);
  }
  std::stable_sort(largest.begin(), largest.end(),
                   [&](Index a, Index b) { return squares[a] > squares[b]; });
  const auto price = [m](double k) { return k > 0 ? 2 * k * (1 + std::log(m / k)) : 0.0; };
  Index chosen = 0;
  double lead = 0.0;  // Of the first k over the first `chosen`, so that no huge gain swamps it.
  for (Index k = 1; k <= std::min(count(largest), squares.size() / 4); ++k) {
    const double z = std::min(squares[largest[k - 1]], kLargestSquare);
    lead += z - std::log(z) - 3 - (price(double(k)) - price(double(k - 1)));
    if (lead > 0.0) chosen = k, lead = 0.0;
  }
  largest.resize(chosen);
  std::sort(largest.begin(), largest.end());
  return largest;
}

/// Such as -99, 999 or -9999.9. A positive 99 is too often a reading.
inline bool is_in_nines(double value) {
  const double next = std::floor(std::abs(value)) + 1;
  return next >= (value < 0 ? 100 : 1000) && next == std::pow(10.0, std::round(std::log10(next)));
}

/// The ascending samples that hold a code for "missing", however long their run. A code is written
/// in nines and far from the other values, or so large that they would be lost in its rounding.
inline Support sentinels_of(const Vector& y) {
  constexpr double kFar = 2.0, kSwamping = 1e12;
  Eigen::ArrayXd rest = y;
  double least_code = kInfinity;  // In size.
  for (Index row = 0;;) {
    const double largest = rest.abs().maxCoeff(&row), value = rest[row];
    rest = (rest == value).select(0.0, rest);
    const double next = rest.abs().maxCoeff();
    if (next == 0.0 || !(is_in_nines(value) || largest > kSwamping * next)) break;
    if (largest > kFar * next) least_code = largest;
  }
  return observed_rows((y.array().abs() >= least_code).cast<double>().matrix());
}

/// How many runs of consecutive indices have at least this length.
inline Index runs_among(const Support& ascending, Index length) {
  Index runs = 0;
  for (Index i = 0, run = 0; i < count(ascending); ++i) {
    run = i > 0 && ascending[i] == ascending[i - 1] + 1 ? run + 1 : 1;
    runs += run == length;
  }
  return runs;
}

/// Whether errors with these squares have a kurtosis two standard errors above the Gaussian's 3.
/// The squares of the outliers are given as zero.
inline bool has_heavy_tails(const Vector& squares, Index outliers) {
  const auto m = static_cast<double>(squares.size() - outliers);
  return m * squares.squaredNorm() > (3 + 2 * std::sqrt(24 / m)) * squares.sum() * squares.sum();
}

}  // namespace l0path::detail
