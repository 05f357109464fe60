// The noise as a peak sees it.
#pragma once

#include "l0path/detail/events/events.hpp"
#include "l0path/detail/peaks/bumps.hpp"

namespace l0path::detail {

/// Returns the variance at weight 1 of the white part of the noise, or infinity if y was smoothed.
inline double white_variance(ConstVectorRef values, const Vector& weights) {
  constexpr int kOrder = 4;  // Such differences hardly show a peak of five samples.
  constexpr double kGain = 70.0,
                   kCorrelation = -0.8;  // Their variance and correlation in unit white noise.
  Vector rest = values(observed_rows(weights));
  for (int order = 0; order < kOrder; ++order) rest = differences(rest);
  if (!(neighbour_correlation(rest) < kCorrelation / 2)) return kInfinity;
  return variance_by_median(rest.cwiseAbs2()) / kGain * positive_quantile(weights, 0.5);
}

/// Says whether a residual is so full of peaks that no stretch shows the noise: most of its bumps
/// stand far above the white noise. A ripple does so too, but enough of it is seen to be Gaussian.
inline bool is_crowded(ConstVectorRef residual, const Vector& weights, double white,
                       double usual_rows) {
  constexpr double kTall = 3.0;  // Deviations of the white noise.
  constexpr double kWidths =
      60.0;  // On a shorter range the moments say little, so twice as tall must do.
  constexpr double kMostSkew = 0.3, kLeastKurtosis = 2.4;  // An even row of peaks has 0 and 1.5.
  const Index octave = BumpScan::octave_of(usual_rows, weights.size());
  const Vector gains = BumpScan(residual, weights, {octave, octave + 1}).scores(octave).cwiseAbs2();
  const double height = std::sqrt(variance_by_median(gains) / std::ldexp(white, int(octave)));
  if (height < kTall) return false;
  if (height > 2 * kTall && double(observed_rows(weights).size()) < kWidths * usual_rows)
    return true;
  Eigen::ArrayXd z = residual.cwiseProduct(weights.cwiseSqrt())(observed_rows(weights));
  z -= z.mean(), z /= std::sqrt(z.square().mean());
  return z.cube().mean() > kMostSkew || z.square().square().mean() < kLeastKurtosis;
}

/// Measures what noise gains as a bump, over what it would if it were white and of the given
/// weights. It goes by the lower gains, which a forest of peaks leaves alone.
class BumpLevels {
 public:
  static constexpr Index kFewestBins = 32;

  BumpLevels(ConstVectorRef residual, const Vector& weights) {
    const BumpScan scan(residual, weights);
    for (Index s = 0; s < scan.octaves(); ++s) gains_.push_back(scan.scores(s).cwiseAbs2());
  }

  /// Returns the level of an octave on some rows; or `expected`, if that is within its error.
  double in(Range rows, Index octave, double expected) const {
    constexpr double kErrors =
        6.0;  // Over the root of the bins: about two standard errors of the log.
    const auto own = slice(gains_[octave], {rows.begin >> octave, rows.end >> octave});
    const auto bins = static_cast<double>((own.array() > 0.0).count());
    if (2 * bins < kFewestBins) return expected;
    constexpr double kLow = 0.3,
                     kLowSquare = 0.1485;  // That quantile of the square of a standard normal.
    constexpr double kCut = 0.6;  // Weak peaks lift even that quantile, so the mean is cut lower.
    double level = truncated_mean(own, kCut * positive_quantile(own, kLow) / kLowSquare);
    // A fit takes some of the noise at the width of its peaks, but hardly any of the fastest.
    if (octave > 0) level = std::max(level, in(rows, 0, 1.0));
    return std::abs(std::log(level / expected)) < kErrors / std::sqrt(bins) ? expected : level;
  }

  /// Returns a level for each row, from windows that overlap by half.
  Vector along_x(Index octave, double expected) const {
    constexpr double kWindow = 150;  // Bins, which are 60 widths.
    const Index m = gains_[0].size(),
                halves =
                    std::max<Index>(std::lround(2 * double(gains_[octave].size()) / kWindow), 2);
    const Vector logs = Vector::NullaryExpr(halves - 1, [&](Index j) {
      return std::log(in({j * m / halves, (j + 2) * m / halves}, octave, expected));
    });
    return Vector::NullaryExpr(m,
                               [&](Index i) {
                                 const double place = std::clamp(double(i * halves) / double(m) - 1,
                                                                 0.0, double(halves - 2));
                                 const auto j = static_cast<Index>(place);
                                 return logs[j] + (place - double(j)) *
                                                      (logs[std::min(j + 1, halves - 2)] - logs[j]);
                               })
        .array()
        .exp();
  }

 private:
  std::vector<Vector> gains_;  // By octave.
};

/// The shared model measures the noise by the mean square of a residual, which missed peaks
/// inflate. A search under that noise would miss more. So its level is checked against the lower
/// gains of the residual's bumps, which a forest of peaks leaves alone.
struct PeakNoise {
  Vector
      weights;  ///< The inverse variances of a white noise that would stir the usual peak as much.
  double gain = 1.0;  ///< That variance over the shared model's, in the usual place.
  std::vector<double>
      colour{};  ///< The gain beyond that, for peaks of 1, 2, 4, ... rows; 1 or more.

  PeakNoise() = default;

  /// Takes the shared model's word.
  PeakNoise(const Working& working, double usual_rows)
      : gain(working.noise_gain(kWidthsSeen * usual_rows)) {
    weights = working.weights.col(0) / (working.variance * gain);
    for (double rows = 1.0; rows < 2 * double(weights.size()); rows *= 2)
      colour.push_back(std::max(working.noise_gain(kWidthsSeen * rows) / gain, 1.0));
  }

  /// Corrects the level and the colour where the residual of y clearly contradicts them. The level
  /// differs along x only if it `may_vary`.
  void check(ConstVectorRef residual, double usual_rows, double most_weight, bool may_vary,
             bool may_fall) {
    const Index m = weights.size(),
                last = std::ilogb(std::max(double(m) / BumpLevels::kFewestBins, 1.0));
    if (m < BumpLevels::kFewestBins) return;
    const Index usual = BumpScan::octave_of(usual_rows, m, BumpLevels::kFewestBins);
    const BumpLevels levels(residual, weights);
    const double least = may_fall ? positive_quantile(weights, 0.5) / most_weight : 1.0;
    const double level = std::max(levels.in({0, m}, usual, 1.0), least);
    // Octave s is for peaks of 2^(s + 1) rows or so.
    for (Index s = 0; s + 1 < count(colour); ++s)
      colour[s + 1] = s <= last ? std::max(levels.in({0, m}, s, level * colour[s + 1]) / level, 1.0)
                                : colour[s];
    gain *= level;
    weights =
        (weights.array() /
         (may_vary ? levels.along_x(usual, level) : Vector::Constant(m, level)).array().max(least))
            .min(most_weight);
  }

  /// Says whether a bump of y stands so far above this noise that the noise cannot consist of
  /// peaks.
  bool is_far_below(const Vector& y, double usual_rows) const {
    constexpr double kFar = 20.0;  // Deviations.
    return BumpScan(y, weights).scores(BumpScan::octave_of(usual_rows, y.size())).maxCoeff() >=
           kFar;
  }

 private:
  static constexpr double kWidthsSeen =
      1.5;  // A mean over so many widths sees noise as a peak does.
};

}  // namespace l0path::detail
