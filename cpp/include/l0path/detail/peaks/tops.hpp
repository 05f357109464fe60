// How wide the peaks of a spectrum are, judged from its tops and with no fit.
#pragma once

#include "l0path/detail/peaks/bumps.hpp"

namespace l0path::detail {

/// A peak of fewer samples' width could as well be a cosmic ray.
inline constexpr double kNarrowRows = 1.8;

/// Returns the variance at weight 1 that second differences show, which a smooth curve hardly
/// moves.
inline double bend_variance(ConstVectorRef values, const Vector& weights) {
  const Support rows = observed_rows(weights);
  const Vector squares =
      differences(differences(values.cwiseProduct(weights.cwiseSqrt())(rows))).cwiseAbs2() / 6;
  return truncated_mean(squares, variance_by_median(squares));
}

/// Returns, for each sample, the least value between it and the nearest higher one before it. Of
/// two equal samples, the earlier counts as higher if `ties_are_higher`.
inline Vector lows_before(const Vector& y, bool ties_are_higher) {
  Vector lows = y;
  Support higher;
  for (Index i = 0; i < y.size(); ++i) {
    for (;
         !higher.empty() && (ties_are_higher ? y[higher.back()] < y[i] : y[higher.back()] <= y[i]);
         higher.pop_back())
      lows[i] = std::min(lows[i], lows[higher.back()]);
    higher.push_back(i);
  }
  return lows;
}

/// Returns the widths in samples of the most prominent tops that stand out of the noise, each at
/// half its prominence.
inline std::vector<double> prominent_widths(const Vector& y, double deviation) {
  constexpr Index kTops = 10, kReach = 12;
  constexpr double kMedianBend = 2.73;  // Of the squared second differences of unit noise.
  constexpr double kProminent = 8.0;    // Deviations. White noise spans about seven.
  const Vector prominences =
      y - lows_before(y, true).cwiseMax(lows_before(y.reverse(), false).reverse());
  Support tops = observed_rows((prominences.array() - kProminent * deviation).matrix());
  const auto is_noise = [&](Index top) {  // The noise may be larger on a peak.
    const Vector bends = differences(
        differences(slice(y, intersection({top - kReach, top + kReach + 1}, {0, y.size()}))));
    return prominences[top] <
           kProminent * std::sqrt(quantile(bends.cwiseAbs2(), 0.5) / kMedianBend);
  };
  tops.erase(std::remove_if(tops.begin(), tops.end(), is_noise), tops.end());
  std::stable_sort(tops.begin(), tops.end(),
                   [&](Index a, Index b) { return prominences[a] > prominences[b]; });
  tops.resize(std::min(count(tops), kTops));
  std::vector<double> widths;
  for (const Index top : tops) {
    const double half = y[top] - prominences[top] / 2;
    const auto reach = [&](Index side) {
      Index i = top;
      while (y[i + side] > half) i += side;
      return double(std::abs(i - top)) + (y[i] - half) / (y[i] - y[i + side]);
    };
    widths.push_back(reach(-1) + reach(1));
  }
  return widths;
}

struct UsualWidth {
  double rows;
  bool is_narrow;  ///< Tops as narrow as cosmic rays are lines.
};

/// Spikes mostly have one sample, and the lines of an instrument never do. So if most prominent
/// tops are narrow but wider than that, they are lines. Otherwise the narrow tops do not count.
inline UsualWidth usual_width(const Vector& y, const Vector& weights) {
  constexpr double kSpike = 1.25, kLine = 3.2;  // Rows.
  constexpr double kMost = 0.7;
  constexpr Index kFewestLines = 3;
  const double variance = bend_variance(y, weights) + kEpsilon * kEpsilon;
  std::vector<double> widths = prominent_widths(
      y(observed_rows(weights)), std::sqrt(variance / positive_quantile(weights, 0.5)));
  const Index lines = std::count_if(widths.begin(), widths.end(),
                                    [](double rows) { return kSpike < rows && rows < kLine; });
  const bool is_narrow = lines >= kFewestLines && double(lines) >= kMost * double(widths.size());
  const auto is_spike = [&](double rows) { return rows < (is_narrow ? kSpike : kNarrowRows); };
  widths.erase(std::remove_if(widths.begin(), widths.end(), is_spike), widths.end());
  if (!widths.empty()) return {quantile(Vector::Map(widths.data(), count(widths)), 0.5), is_narrow};
  // A low peak may still show in the mean of many samples.
  constexpr double kClearGain = 25.0;
  for (const auto& bump : BumpScan(y, weights / variance).summits(kClearGain)) {
    if (!bump.is_dip && bump.octave > 0) return {bump.rows(), false};
  }
  return {double(y.size()), false};
}

}  // namespace l0path::detail
