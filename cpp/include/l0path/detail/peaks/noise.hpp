// The noise of a spectrum: how it grows with the signal and along x, and its outliers.
#pragma once

#include "l0path/detail/peaks/options.hpp"
#include "l0path/detail/trace/bad_frames.hpp"

namespace l0path::detail {

/// Sample i has the variance `unit` / weights[i].
struct Variances {
  Vector weights, of_all;  ///< The second has no zeros at the outliers.
  double unit = 1.0;
  bool is_known = false;  ///< Whether `unit` is, as for counts, and is not merely estimated.
};

/// Measures by the second differences of a residual, which a smooth error of the fit hardly moves.
class SpectrumNoise {
 public:
  SpectrumNoise(const Spectrum& spectrum, const PeakOptions& options)
      : spectrum_(spectrum), options_(options) {
    const Vector seen = spectrum.y(observed_rows(spectrum.weights));
    range_ = seen.maxCoeff() - seen.minCoeff();
    const double precision = kPrecision * (range_ > 0.0 ? range_ : 1.0);
    step_ = rounding_of(seen);
    floor_ = std::max(step_ * step_ / 12, precision * precision) *
             positive_quantile(spectrum.weights, 0.5);
  }

  /// Before any peak is fitted, a peak's own curvature would pass for more noise there.
  Variances operator()(const Vector& residual, const Vector& fitted, const Support& outliers,
                       bool has_peaks) const {
    Vector weights = spectrum_.weights;
    weights(outliers).setZero();
    const auto scaled = [&](const Vector& ratios, double unit, bool is_known) {
      return Variances{weights.cwiseQuotient(ratios), spectrum_.weights.cwiseQuotient(ratios), unit,
                       is_known};
    };
    Vector ratios = Vector::Ones(weights.size());  // Of the variances to the caller's.
    if (const auto& noise = options_.noise)
      return scaled(ratios, std::max(*noise * *noise, floor_ * kEpsilon), true);
    const Support rows = observed_rows(weights);
    const Index n = count(rows) - 2;
    if (n < 1) return scaled(ratios, floor_, false);
    const Vector r = residual(rows), v = weights(rows).cwiseInverse();
    const Vector bends = (r.head(n) - 2 * r.segment(1, n) + r.tail(n)).array() /
                         (v.head(n) + 4 * v.segment(1, n) + v.tail(n)).array().sqrt();
    const Support middles(rows.begin() + 1, rows.end() - 1);
    const Vector squares = bends.cwiseAbs2();
    if (const double one = options_.count; are_counts(squares, fitted(middles)))
      return scaled(fitted.cwiseMax(one) / one, one * one, true);
    if (!options_.has_weights && has_peaks && variance_of(squares) > floor_) {
      ratios = growth(squares, fitted, middles);
      ratios.array() *=
          stretches(bends.cwiseQuotient(ratios(middles).cwiseSqrt()), middles).array();
    }
    const double unit = std::max(variance_of(squares.cwiseQuotient(ratios(middles))), floor_);
    return scaled(ratios.cwiseMax(floor_ / unit), unit, false);
  }

  /// The samples that are sharper than a peak could be, among peaks that are so many rows wide.
  Support suspects(double usual_rows) const {
    constexpr double kNarrowing = 3.0, kFewestRows = 2.0;
    constexpr Index kReach = 12;
    const double end = kReach / std::clamp<double>(usual_rows / kNarrowing, kFewestRows, kReach);
    const Vector taps = Vector::LinSpaced(2 * kReach + 1, -end, end).unaryExpr(&gaussian_at);
    const Support rows = observed_rows(spectrum_.weights);
    const Vector y = spectrum_.y(rows);
    Vector weights = spectrum_.weights(rows);
    if (const double one = options_.count; one > 0.0) weights.array() *= one / y.array().max(one);
    Support found = bad_frames(y, weights, {taps}, options_.sign);
    for (Index& row : found) row = rows[row];
    return found;
  }

  /// The suspects that a fit leaves unexplained, under these inverse variances.
  Support outliers(double usual_rows, const Support& spikes, const Vector& residual,
                   const Vector& weights) const {
    Vector squares = Vector::Zero(residual.size());
    for (const Support& rows : {suspects(usual_rows), spikes}) {
      for (const Index i : rows) squares[i] = weights[i] * residual[i] * residual[i];
    }
    return outliers_among(squares);
  }

  /// Where rounding is most of the noise, a slow rise becomes steps that look like low peaks.
  double least_height(const Variances& variances) const {
    return !variances.is_known && variances.unit < 2 * floor_ ? step_ : 0.0;
  }

 private:
  /// Of the range of y. A closer fit would chase the cut tails of the peaks.
  static constexpr double kPrecision = 1e-5;

  /// The step to which y was rounded, if that shows in equal neighbours; or else 0.
  static double rounding_of(const Vector& y) {
    constexpr Index kOften = 5;
    const Eigen::ArrayXd steps = (y.tail(y.size() - 1) - y.head(y.size() - 1)).cwiseAbs();
    const double least = positive_quantile(steps, 0.0);
    const Index ties = (steps == 0.0).count(), single = (steps < 1.5 * least).count() - ties;
    return std::min(ties, single) >= kOften ? least : 0.0;
  }

  static double variance_of(const Vector& squares) {
    const double share =
        static_cast<double>((squares.array() > 0.0).count()) / double(squares.size());
    return share * tame_mean(squares, variance_by_median(squares));
  }

  /// Whether the variances are the means, within what sampling and a detector's dead time allow.
  bool are_counts(const Vector& squares, const Vector& means) const {
    constexpr double kWild = 16.0, kLeeway = 1.4;
    const double one = options_.count;
    if (one == 0.0) return false;
    const Eigen::ArrayXd mu = means.array().max(0.0) / one;
    const double telling = (mu / (mu + 1)).sum();  // About the samples whose mean is not near 0.
    const double ratio = (squares.array() / (one * one) / (mu + 1)).min(kWild).sum() / telling;
    constexpr double kFewest = 10.0,
                     kErrors = 6.0;  // The second: three standard errors of the log.
    return std::abs(std::log(ratio)) <
           std::log(kLeeway) + kErrors / std::sqrt(std::max(telling, kFewest));
  }

  /// 1 + b (fitted - its least), for the likeliest b, as for counts that were scaled or shifted.
  Vector growth(const Vector& squares, const Vector& fitted, const Support& rows) const {
    constexpr double kSteepest = 1e5;  // The ratio of the largest variance to the least.
    const Eigen::ArrayXd above = (fitted.array() - fitted(rows).minCoeff()).max(0.0) / range_;
    const auto cost = [&](double b) {
      const Eigen::ArrayXd ratios = 1 + b * above(rows), z = squares.array() / ratios;
      const double unit = variance_of(z);
      return ((z / unit).min(kWildSquare + (1 + z / unit).log()) + (unit * ratios).log()).sum();
    };
    // Neighbouring second differences share samples, so b pays as three numbers would.
    double best = 0.0, least = cost(0.0) - 3 * std::log(static_cast<double>(rows.size()));
    for (double b = 1.0; b < kSteepest; b *= 3) {
      if (const double own = cost(b); own < least) best = b, least = own;
    }
    return 1 + best * above;
  }

  /// The variance along x, over its median.
  Vector stretches(const Vector& bends, const Support& rows) const {
    Vector variances = stretch_variances(bends.cwiseAbs2(), stretch_price(bends));
    variances /= positive_quantile(variances, 0.5);
    Vector all(spectrum_.x.size());
    for (Index i = 0, j = 0; i < all.size(); ++i) {
      j += j + 1 < count(rows) && rows[j + 1] <= i;
      all[i] = variances[j];
    }
    return all;
  }

  const Spectrum& spectrum_;
  const PeakOptions& options_;
  double range_, step_;  // Of y, and of its rounding.
  double floor_;         // Under the variance of a sample of weight 1.
};

}  // namespace l0path::detail
