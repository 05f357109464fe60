// Where events of an unknown shape stand out.
#pragma once

#include "l0path/detail/core/statistics.hpp"

namespace l0path::detail {

/// Returns the ascending places at which the size of a curve is above `least`, and the largest
/// within `reach`.
inline Support tops_of(const Eigen::ArrayXd& sizes, double least, Index reach) {
  Support tops;
  for (Index i = 0; i < sizes.size(); ++i) {
    if (!(sizes[i] > least)) continue;
    Index lag = 1;
    while (lag <= reach && (i < lag || sizes[i - lag] < sizes[i]) &&
           (i + lag >= sizes.size() || sizes[i + lag] <= sizes[i]))
      ++lag;
    if (lag > reach) tops.push_back(i), i += reach;
  }
  return tops;
}

/// Returns the median of positive sizes, weighted by themselves; 0 if there are none. The two
/// largest count only as the third does.
inline double usual_size(Vector sizes) {
  std::sort(sizes.begin(), sizes.end());
  if (sizes.size() > 2) sizes.tail<2>().setConstant(sizes[sizes.size() - 3]);
  double usual = 0.0, left = sizes.sum() / 2;
  for (Index j = 0; j < sizes.size() && left > 0.0; ++j) left -= usual = sizes[j];
  return usual;
}

/// Noise reaches so many deviations once in 30,000 places.
inline constexpr double kClear = 4.0;

/// The places at which one filter of a trace stands out.
struct Tops {
  Support rows;
  Vector heights;  ///< In deviations of the filter's output.
  double sign = 1.0;
  Index scale = 1;       ///< The width of the filter, in samples.
  double clarity = 0.0;  ///< The sum of the heights, beyond what noise reaches.

  bool is_skewed = false;  ///< They are those of a one-sided output, in which none stands out.

  /// Says whether noise could hardly have made them.
  bool are_clear() const { return clarity > kClear; }
};

/// Returns those tops of z that have one sign. One or two may be artefacts, so beyond the third
/// tallest only the log of a height adds to the clarity.
inline Tops signed_tops(const Eigen::ArrayXd& z, const Support& tops, double sign) {
  Tops own{{}, {}, sign};
  std::copy_if(tops.begin(), tops.end(), std::back_inserter(own.rows),
               [&](Index i) { return sign * z[i] > 0.0; });
  Vector sorted = own.heights = sign * z(own.rows);
  std::sort(sorted.begin(), sorted.end(), std::greater<>());
  const double third = sorted.size() > 2 ? sorted[2] : kClear;
  own.clarity = (own.heights.array().min(third) - kClear +
                 kClear * (own.heights.array() / third).max(1.0).log())
                    .sum();
  return own;
}

/// Scans filters for edges and for bumps, at each octave and with each sign, and returns the
/// clearest tops. Events that leave no pause do not stand out, so failing clear tops it takes those
/// of the most one-sided output. y was rounded to `step`.
inline Tops clearest_tops(Vector y, double step) {
  constexpr Index kScalesInTrace = 24;  // A wider filter has too few places to show their spread.
  constexpr Index kReach = 4;           // In scales: the side lobes of a top lie within that.
  constexpr double kFaint = 2.5;        // Deviations, from which a top beside clear ones counts.
  constexpr double kOneSided = 0.3;     // A skewness, beyond that of an instrument's own noise.
  const Index m = y.size();
  const auto sum_at = [&](Index lag, double sign) {
    Eigen::ArrayXd sum(m);
    sum << y.tail(m - lag), y.tail(lag).reverse();
    sum.tail(m - lag) += sign * y.head(m - lag).array();
    sum.head(lag) += sign * y.head(lag).reverse().array();
    return sum;
  };
  Tops best, most_skewed;
  double skew_to_beat = kClear;  // In standard errors.
  for (Index scale = 1; kScalesInTrace * scale <= m; scale *= 2) {
    for (const bool is_edge : {false, true}) {
      Eigen::ArrayXd z =
          is_edge ? sum_at(scale, -1.0) : (2 * y.array() - sum_at(2 * scale, 1.0)).eval();
      const Vector drawn = z(Eigen::seq(0, m - 1, (m / 2048) | 1));
      const double middle = (quantile(drawn, 0.5) - quantile(-drawn, 0.5)) / 2;
      const Vector squares = (drawn.array() - middle).square();
      z -= middle;
      // Without noise, or under coarse rounding, the median says nothing.
      const double deviation = std::max({std::sqrt(variance_by_median(squares)), z.abs().mean() / 4,
                                         step / std::sqrt(2.0 * double(scale))});
      if (!(deviation > 0.0)) continue;
      z /= deviation;
      const Support tops = tops_of(z.abs(), kClear, kReach * scale);
      Tops up = signed_tops(z, tops, 1.0), down = signed_tops(z, tops, -1.0);
      if (down.clarity > up.clarity) std::swap(up, down);
      up.clarity -= down.clarity;  // A burst of noise has tops of both signs.
      if (up.clarity > best.clarity) {
        // Crowded events raise the deviation, so once some are clear, lower tops may be events too.
        best =
            up.are_clear() ? signed_tops(z, tops_of(z.abs(), kFaint, kReach * scale), up.sign) : up;
        best.scale = scale, best.clarity = up.clarity;
      }
      if (best.are_clear()) continue;
      const Eigen::ArrayXd tame = z.min(kClear).max(-kClear), centred = tame - tame.mean();
      const double skew = centred.cube().mean() / std::pow(centred.square().mean(), 1.5);
      const double errors = std::abs(skew) * std::sqrt(double(m) / double(6 * scale));
      if (!(errors > skew_to_beat && std::abs(skew) > kOneSided)) continue;
      const double sign = std::copysign(1.0, skew);
      most_skewed = signed_tops(z, tops_of(sign * z, 1.0, kReach * scale), sign);
      most_skewed.scale = scale, most_skewed.clarity = 0.0, most_skewed.is_skewed = true,
      skew_to_beat = errors;
    }
    y = (2 * y.array() + sum_at(scale, 1.0)) / 4;
  }
  return best.are_clear() || most_skewed.rows.empty() ? best : most_skewed;
}

}  // namespace l0path::detail
