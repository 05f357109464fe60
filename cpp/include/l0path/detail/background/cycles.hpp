// Seasons and hum.
#pragma once

#include <optional>

#include "l0path/detail/core/statistics.hpp"
#include "l0path/detail/dictionaries/fourier.hpp"

namespace l0path::detail {

/// A sum of the first harmonics of one frequency, in an x from 0 to 1.
struct Cycle {
  double frequency;
  bool is_given;
  Vector values = Vector::Zero(2);  ///< The factors of the cosine and the sine of each harmonic.

  Index harmonics() const { return values.size() / 2; }

  /// Appends a cosine and a sine for each harmonic and, if the frequency is free, the derivative of
  /// the cycle by the phase that it gains from the middle of x to an end.
  void add_columns(const Vector& x, bool is_free, std::vector<Slice>& columns) const {
    const Eigen::ArrayXd phase = kTwoPi * frequency * (x.array() - 0.5), c1 = phase.cos(),
                         s1 = phase.sin();
    Eigen::ArrayXd c = c1, s = s1, slope = Eigen::ArrayXd::Zero(x.size());
    for (Index h = 0; h < harmonics(); ++h) {
      // At two samples to a cycle, one of the two is only rounding.
      constexpr double kRoundingOfPhase = 1e-6;
      for (const auto* wave : {&c, &s})
        columns.push_back({0, *wave * double(wave->abs().maxCoeff() > kRoundingOfPhase)});
      slope += double(h + 1) * (values[2 * h + 1] * c - values[2 * h] * s);
      s = (std::exchange(c, (c * c1 - s * s1).eval()) * s1 + s * c1).eval();
    }
    if (is_free) columns.push_back({0, slope * (2 * x.array() - 1)});
  }
};

/// Returns the frequency whose power stands highest above that on both sides of it, if noise would
/// seldom reach so high. `errors` are evenly spaced from x = 0 to 1.
inline std::optional<double> strongest_frequency(const Vector& errors, double least_ratio) {
  constexpr double kFewestCycles = 2.5;  // Fewer are a drift.
  constexpr Index kBlock = 16;           // Independent frequencies, whose median gives the level.
  const Index m = errors.size();
  const Fourier fourier(m + m / 2);
  const Index n = fourier.length(), block = kBlock * n / m,
              blocks = std::max<Index>(n / 2 / block, 1);
  Matrix z = Matrix::Zero(n, 2);
  z.col(0).head(m) = errors;
  fourier.transform<true>(z);
  Vector power(n / 2 + 2);
  for (Index j = 0, reversed = 0; j < power.size(); ++j) {
    power[j] = z.row(reversed).squaredNorm();
    for (Index bit = n / 2; bit > 0 && !((reversed ^= bit) & bit);) bit /= 2;
  }
  const Vector levels = Vector::NullaryExpr(blocks, [&](Index b) {
    return quantile(power.segment(b * block, std::min(block, n / 2)), 0.5) / std::log(2.0);
  });
  Index best = kNone;
  for (auto j = static_cast<Index>(std::ceil(kFewestCycles * double(n) / double(m))); j <= n / 2;
       ++j) {
    const Index b = std::min(j / block, blocks - 1);
    const double level =
        std::max(levels[std::max<Index>(b - 1, 0)], levels[std::min(b + 1, blocks - 1)]);
    const bool is_top =
        power[j] > least_ratio * level && power[j] >= std::max(power[j - 1], power[j + 1]);
    if (is_top) best = j, least_ratio = power[j] / level;
  }
  if (best == kNone) return {};
  const Eigen::Array3d top = power.segment<3>(best - 1).cwiseSqrt();
  const double bend = 2 * top[1] - top[0] - top[2],
               shift = bend > 0.0 ? (top[2] - top[0]) / bend / 2 : 0.0;
  return (double(best) + shift) * double(m - 1) / double(n);
}

}  // namespace l0path::detail
