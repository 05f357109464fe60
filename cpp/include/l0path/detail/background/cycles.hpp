// Seasons and hum.
#pragma once

#include <optional>

#include "l0path/detail/core/statistics.hpp"
#include "l0path/detail/dictionaries/fourier.hpp"

namespace l0path::detail {

/// A sum of the first harmonics of one frequency, in an x from 0 to 1.
struct Cycle {
  static constexpr Index kMostJoined = 12;  ///< Two frequencies in a higher ratio are two cycles.

  /// At two samples to a cycle, the cosine or the sine is only rounding, and lies below this.
  static constexpr double kRoundingOfPhase = 1e-6;

  double frequency;
  bool is_given;
  Vector values = Vector::Zero(2);  ///< The factors of the cosine and the sine of each harmonic.

  Index harmonics() const { return values.size() / 2; }

  /// Appends a cosine and a sine for each harmonic and, if the frequency is free, the derivative of
  /// the cycle by the phase that it gains from the middle of x to an end.
  void add_columns(const Vector& x, bool is_free, std::vector<Slice>& columns) const {
    const auto [c1, s1] = cosines_and_sines(kTwoPi * frequency * (x.array() - 0.5));
    Eigen::ArrayXd c = c1, s = s1, slope = Eigen::ArrayXd::Zero(x.size());
    for (Index h = 0; h < harmonics(); ++h) {
      for (const auto* wave : {&c, &s})
        columns.push_back({0, *wave * double(wave->abs().maxCoeff() > kRoundingOfPhase)});
      slope += double(h + 1) * (values[2 * h + 1] * c - values[2 * h] * s);
      s = (std::exchange(c, (c * c1 - s * s1).eval()) * s1 + s * c1).eval();
    }
    if (is_free) columns.push_back({0, slope * (2 * x.array() - 1)});
  }
};

/// Returns the power of errors over that on both sides of it, at the frequencies j / n
/// cycles a sample. In noise, such a ratio has the mean 1 and an exponential tail.
inline Vector relative_power(const Vector& errors, Index n) {
  // The median of so many independent frequencies gives the level. Among more frequencies a level
  // must be surer, or its own errors would make tops.
  const Index m = errors.size(), independent = std::max<Index>(16, std::lround(std::sqrt(m) / 4));
  const Index block = independent * n / m, blocks = std::max<Index>(n / 2 / block, 1);
  const Vector power = power_spectrum(errors, n);
  const Vector levels = Vector::NullaryExpr(blocks, [&](Index b) {
    return quantile(power.segment(b * block, std::min(block, n / 2)), 0.5) / std::log(2.0);
  });
  Vector noise(power.size());
  for (Index b = 0; b < blocks; ++b)
    slice(noise, {b * block, b + 1 < blocks ? (b + 1) * block : power.size()})
        .setConstant(std::max(
            {levels[std::max<Index>(b - 1, 0)], levels[std::min(b + 1, blocks - 1)], kEpsilon}));
  // In a long series, no filter flattens the power of a wander within the first block. So there an
  // octave to each side counts too.
  constexpr Index kManyBlocks = 64;
  for (Index j = 0; j < block && blocks >= kManyBlocks; ++j)
    noise[j] = std::max(noise[j], quantile(slice(power, {j / 2, 2 * j + 1}), 0.5) / std::log(2.0));
  return power.cwiseQuotient(noise);
}

/// Returns the place of the top of the power at j, between the frequencies.
inline double place_of_top(const Vector& power, Index j) {
  const Eigen::Array3d top = power.segment<3>(j - 1).cwiseSqrt();
  const double bend = 2 * top[1] - top[0] - top[2];
  return double(j) + (bend > 0.0 ? (top[2] - top[0]) / bend / 2 : 0.0);
}

/// Returns the cycle whose harmonics gain most beyond their price, if noise would seldom gain as
/// much. It has one of the highest tops of the spectrum among its harmonics. `errors` are evenly
/// spaced from x = 0 to 1.
inline std::optional<Cycle> strongest_cycle(const Vector& errors, double number_price) {
  constexpr double kFewestCycles = 2.5;  // Fewer are a drift.
  constexpr Index kTops = 3;
  constexpr double kPlaceError = 0.05;  // Cycles. `place_of_top` errs by 0.03 on a clean wave.
  const Index length = Fourier::length_for(errors.size() + errors.size() / 2);
  const Vector power = relative_power(errors, length);
  const double bin = double(errors.size() - 1) / double(length);  // In cycles.
  const Index last = length / 2;
  Support tops;
  for (auto j = static_cast<Index>(std::ceil(kFewestCycles / bin)); j <= last; ++j) {
    if (power[j] > number_price && power[j] >= std::max(power[j - 1], power[j + 1]))
      tops.push_back(j);
  }
  std::stable_sort(tops.begin(), tops.end(), [&](Index a, Index b) { return power[a] > power[b]; });
  // A harmonic that lies d cycles beside a top loses the share (pi d)^2 / 3 of its power. If that
  // is above the price of a frequency, the top is another cycle's, and the harmonic must not count
  // it.
  const auto is_flank = [&](double place, double doubt) {
    constexpr double kReach = 2.0;  // Cycles, over which a top leaks most of its power.
    const auto near_top = std::find_if(tops.begin(), tops.end(), [&](Index j) {
      return std::abs(double(j) - place) * bin < kReach;
    });
    if (near_top == tops.end()) return false;
    const double d = std::max(std::abs(place_of_top(power, *near_top) - place) * bin - doubt, 0.0);
    return power[*near_top] * std::min(std::pow(kTwoPi / 2 * d, 2) / 3, 1.0) > number_price;
  };
  std::optional<Cycle> best;
  double most = number_price;  // For the frequency.
  for (Index t = 0; t < std::min(count(tops), kTops); ++t) {
    const double place = place_of_top(power, tops[t]);
    for (Index n = 1; n <= Cycle::kMostJoined && place * bin >= kFewestCycles * double(n); ++n) {
      double gain = 0.0;
      for (Index h = 1; h <= Cycle::kMostJoined; ++h) {
        const double ratio = double(h) / double(n);
        const Index own = std::lround(place * ratio);
        if (own > last + 1) break;
        const bool counts = h == n || !is_flank(place * ratio, kPlaceError * (1 + ratio));
        gain += 2 * power[own] * counts - 2 * number_price;
        if (h >= n && gain > most)
          most = gain, best = {place * bin / double(n), false, Vector::Zero(2 * h)};
      }
    }
  }
  return best;
}

}  // namespace l0path::detail
