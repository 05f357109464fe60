// The objective of a search that does not trust its model: the shape of the peaks may be slightly
// wrong, and the noise may correlate.
#pragma once

#include "l0path/detail/peaks/objective.hpp"

namespace l0path::detail {

/// Shares of a peak's height: what its shape may be wrong by without buying another peak, and what
/// the shape of a real peak usually is wrong by.
inline constexpr double kShapeError = 0.04, kUsualError = 0.01;

/// The sum of the peaks' error envelopes, each times its height.
inline Vector envelope_of(const PeakModel& model, const Spectrum& spectrum) {
  Vector sum = Vector::Zero(spectrum.x.size());
  for (const Peak& peak : model.peaks) {
    const double reach = kEnvelopeReach * peak.width;
    const Range rows = spectrum.rows_between(peak.centre - reach, peak.centre + reach);
    for (Index i = rows.begin; i < rows.end; ++i)
      sum[i] += std::abs(peak.height) * error_envelope((spectrum.x[i] - peak.centre) / peak.width);
  }
  return sum;
}

/// The usual error of the `envelope` is added to the noise, so that the misfit of a tall peak does
/// not pull the baseline, and the small peaks with it.
inline Objective tolerant(const Objective& exact, const Vector& envelope) {
  const Eigen::ArrayXd weights = exact.weights, errors = kUsualError * envelope;
  Objective objective(exact.spectrum, exact.options, weights / (1 + weights * errors.square()));
  objective.shape_error = kShapeError;
  return objective;
}

/// The mean gains of the noise in each octave. Peaks that are yet to be found may fill a spectrum,
/// and pass for noise. But they leave the low tail of the residual alone, which so gives the
/// variance v of the noise; and that gains at most about v in each row of a bin.
inline std::vector<double> colour_under(const Vector& weights, const Vector& residual,
                                        double sign) {
  constexpr double kLow = 0.2, kLower = 0.04;
  constexpr double kGap = 0.91;  // Between those quantiles of a Gaussian.
  Vector errors = weights.cwiseSqrt().cwiseProduct(residual)(observed_rows(weights));
  if (errors.size() == 0) return {};
  if (sign < 0.0) errors = -errors;
  const auto quantile = [&](double share) {
    const auto place = errors.begin() + static_cast<Index>(share * double(errors.size()));
    std::nth_element(errors.begin(), place, errors.end());
    return *place;
  };
  const double variance = std::pow((quantile(kLow) - quantile(kLower)) / kGap, 2);
  std::vector<double> gains = BumpScan(residual, weights).mean_gains();
  for (Index s = 0; s < count(gains); ++s)
    gains[s] = std::min(gains[s], std::ldexp(variance, int(s)));
  return gains;
}

/// Tolerant weights hide the colour beneath the peaks, so it is measured away from those too.
inline std::vector<double> colour_of(const Vector& residual, const Objective& objective,
                                     const Objective& exact) {
  constexpr double kAway = 0.25;  // The share of its weight that a sample keeps.
  if (exact.options.noise) return {};
  const Eigen::ArrayXd weights = exact.weights;
  const Vector away = (objective.weights.array() > kAway * weights).select(weights, 0.0);
  std::vector<double> gains = colour_under(objective.weights, residual, exact.options.sign);
  const std::vector<double> others = colour_under(away, residual, exact.options.sign);
  for (Index s = 0; s < std::min(count(gains), count(others)); ++s)
    gains[s] = std::max(gains[s], others[s]);
  return gains;
}

/// The tolerance bounds the gain of any peak. Under strongly coloured noise it is eased, lest no
/// peak can pay.
inline Objective spared(Objective objective, const Objective& exact, const Vector& envelope) {
  constexpr double kStrong = 100.0;  // The bound, 1e4 for each sample, is then still some prices.
  const double excess = objective.noise_factor(1) / kStrong;
  if (excess <= 1.0) return objective;
  Objective eased = tolerant(exact, envelope / std::sqrt(excess));
  eased.colour = std::move(objective.colour);
  return eased;
}

/// Whether nothing is left to tolerate.
inline bool is_white(const Vector& residual, const Objective& exact) {
  constexpr double kFaintColour = 1.5;
  const BumpScan scan(residual, exact.weights);
  const std::vector<double> gains = scan.mean_gains();
  return scan.summits(exact.peak_price()).empty() &&
         std::all_of(gains.begin(), gains.end(), [](double gain) { return gain < kFaintColour; });
}

}  // namespace l0path::detail
