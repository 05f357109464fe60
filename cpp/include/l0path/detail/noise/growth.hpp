// Noise that grows with the signal.
#pragma once

#include "l0path/detail/core/loops.hpp"
#include "l0path/detail/core/statistics.hpp"

namespace l0path::detail {

/// Returns the likeliest variances a (1 + b h)^p of errors with these squares, for p = 1 or 2
/// and h the signal above its least. Returns nothing if they gain less than `price`.
inline Vector growing_variances(const Vector& squares, const Vector& signal, double price) {
  constexpr int kOctaves = 20;
  constexpr double kSteepest = 1e6;  // The largest variance over the least.
  const double low = signal.minCoeff(), range = signal.maxCoeff() - low;
  if (!(range > 0.0)) return {};
  const Eigen::ArrayXd heights = (signal.array() - low) / range;
  // The errors are pooled by the octave of h, so that each b costs next to nothing.
  Eigen::Array<double, kOctaves + 1, 1> numbers, sums, levels;
  numbers.setZero(), sums.setZero(), levels.setZero();
  for (Index i = 0; i < heights.size(); ++i) {
    const int octave = 1023 - int(bits_of(heights[i] + 1.0 / (1 << kOctaves)) >> 52);
    ++numbers[octave], sums[octave] += squares[i], levels[octave] += heights[i];
  }
  levels /= numbers.max(1.0);
  const auto cost = [&](double b, double p) {
    const auto line = (1 + b * levels).eval(), ratios = p == 1.0 ? line : line.square().eval();
    return numbers.sum() * std::log((sums / ratios).sum()) + (numbers * ratios.log()).sum();
  };
  double least = cost(0.0, 1.0) - price, best_b = 0.0, best_p = 1.0;
  for (const double p : {1.0, 2.0}) {
    for (double b = 0.25; std::pow(b, p) < kSteepest; b *= 1.5) {
      if (const double own = cost(b, p); own < least) least = own, best_b = b, best_p = p;
    }
  }
  if (best_b == 0.0) return {};
  Eigen::ArrayXd ratios = 1 + best_b * heights;
  if (best_p == 2.0) ratios *= ratios;
  return ratios * (squares.array() / ratios).mean();
}

}  // namespace l0path::detail
