// What a search for peaks minimises: the weighted rss, and a price for each number that is fitted.
#pragma once

#include <optional>

#include "l0path/detail/core/statistics.hpp"
#include "l0path/detail/peaks/bumps.hpp"
#include "l0path/detail/peaks/model.hpp"

namespace l0path::detail {

/// How far an error in the shape of a peak may reach, as a share of its size at the top, u widths
/// from there. It is a half at one width, and falls as u^-4.
inline double error_envelope(double u) {
  constexpr double kCore = 1.5;
  const double root = 1 + u * u / (kCore * kCore);
  return 1 / (root * root);
}

inline constexpr double kEnvelopeReach = 16.0;  ///< In widths. The envelope is then below 1e-4.

/// Returns the sum of the peaks' error envelopes, each times its height.
inline Vector envelope_of(const PeakModel& model, const Spectrum& spectrum) {
  Vector sum = Vector::Zero(spectrum.x.size());
  for (const Peak& peak : model.peaks) {
    if (!peak.is_whole()) continue;  // The splines will mend such a flank.
    const double reach = kEnvelopeReach * peak.width;
    const Range rows = spectrum.rows_between(peak.centre - reach, peak.centre + reach);
    for (Index i = rows.begin; i < rows.end; ++i)
      sum[i] += std::abs(peak.height) * error_envelope((spectrum.x[i] - peak.centre) / peak.width);
  }
  return sum;
}

/// Of two peaks whose widths differ by more than this factor, the wider is as good as a baseline.
inline constexpr double kUnlikeWidths = 8.0;

/// Costs are -2 log likelihoods, so the weights are inverse variances.
class Objective {
 public:
  Objective(const Spectrum& data, const PeakRules& given, Vector inverse_variances)
      : spectrum(data),
        options(given),
        weights(std::move(inverse_variances)),
        roots(weights.cwiseSqrt()),
        negligible(kNegligible / positive_quantile(roots, 0.9)),
        number_price(
            std::log(std::max<double>(kFewestSamples, double((roots.array() > 0).count())))),
        sums_(Vector::Zero(weights.size() + 1)) {
    for (Index i = 0; i < weights.size(); ++i) sums_[i + 1] = sums_[i] + weights[i];
  }

  const Spectrum& spectrum;
  const PeakRules& options;
  Vector weights, roots;
  double negligible;         ///< A peak ends where it is lower.
  double number_price;       ///< log m, as in BIC.
  double shape_error = 0.0;  ///< The share of a peak's height that its shape may be wrong by.
  double usual_gain = 1.0;   ///< That of the noise for the usual peak, which the weights allow for.
  std::vector<double> colour{};  ///< The gain of the noise beyond that, for 1, 2, 4, ... rows.

  double noise_factor(double rows) const {
    return colour.empty() ? 1.0
                          : colour[std::min<Index>(std::lround(std::log2(std::max(rows, 1.0))),
                                                   count(colour) - 1)];
  }

  /// Of a plain peak in white noise.
  double peak_price() const { return 4 * number_price; }

  /// Of a profile that one peak has to itself.
  Index own_numbers() const { return free_numbers(options.shape.value_or(PeakShape::Skewed)); }

  Range core(const Peak& peak) const {
    return spectrum.rows_between(peak.centre - peak.width / 2, peak.centre + peak.width / 2);
  }

  /// About the weighted sum of squares of the peak, over its squared height.
  double mass(const Peak& peak) const {
    constexpr double kGaussian = 0.75;  // The integral of f^2.
    const Range rows = core(peak);
    return kGaussian * (sums_[rows.end] - sums_[rows.begin]);
  }

  /// The price of a peak's numbers, of which its centre counts twice, since it is searched for.
  double price(const Peak& peak) const {
    const double numbers = 4 + (peak.own_profile ? Profile::kNumbers : 0);
    const Range rows = core(peak);
    const double own = numbers * number_price * noise_factor(static_cast<double>(rows.size()));
    // Without the bound, a tall narrow peak would be cheaper in two halves.
    return options.outliers ? own + std::min(gain_as_outlier(peak, rows), own) : own;
  }

  /// What the lower of two peaks could gain by only mending the shape of the taller. An error of
  /// shape is smooth, so a far narrower peak mends little.
  double price(const Peak& a, const Peak& b) const {
    const bool is_taller = std::abs(a.height) > std::abs(b.height);
    const Peak &tall = is_taller ? a : b, &low = is_taller ? b : a;
    const double wider = std::max(a.width, b.width);
    const double distance = std::abs(a.centre - b.centre) / wider;
    if (distance > kEnvelopeReach || std::min(a.width, b.width) * kUnlikeWidths < wider) return 0.0;
    const double both = std::abs(low.height) + std::abs(tall.height);
    const double error = shape_error * both * error_envelope(distance);
    const double smoothness = std::pow(std::min(2 * low.width / wider, 1.0), 2);
    return error * error * mass(low) * (tall.width / low.width) * smoothness;
  }

  /// Of a peak's pairs with those of the model that are not `members`.
  double price_among(const Peak& peak, const PeakModel& model, const Support& members) const {
    double sum = 0.0;
    const Range nearby = within_reach(peak, model);
    for (Index l = nearby.begin; l < nearby.end; ++l)
      sum += contains(members, l) ? 0.0 : price(peak, model.peaks[l]);
    return sum;
  }

  /// Of these peaks, alone, in pairs, and with the model's peaks that are not `members`.
  double price(const std::vector<Peak>& peaks, const PeakModel& model,
               const Support& members) const {
    double sum = 0.0;
    for (Index j = 0; j < count(peaks); ++j) {
      sum += price(peaks[j]);
      for (Index l = 0; l < j; ++l) sum += price(peaks[j], peaks[l]);
      sum += price_among(peaks[j], model, members);
    }
    return sum;
  }

  double cost(const PeakModel& model) const {
    const auto numbers = static_cast<double>(model.basis->size() + free_numbers(model.shape));
    double sum = weights.dot(model.residual.cwiseAbs2()) + numbers * number_price;
    // Taller peaks on a sunken baseline can imitate a wrong shape, so a dip that no sample shows
    // costs as much as a residual.
    Slice baseline{0, model.baseline()};
    for (const Peak& peak : model.peaks) {
      if (!peak.is_whole() || peak.height < 0.0)
        peak.add_to(baseline, 1.0, *model.profile, spectrum.x);
    }
    const double floor = std::min({model.lowest, baseline.values[0], baseline.values.tail<1>()[0]});
    sum += weights.dot((floor - baseline.values.array()).max(0.0).square().matrix());
    for (Index j = 0; j < count(model.peaks); ++j) {
      const Peak& peak = model.peaks[j];
      sum += price(peak);
      for (Index l = within_reach(peak, model).begin; l < j; ++l)
        sum += price(peak, model.peaks[l]);
      // The splines, too, could mend the peak's shape, and the better the shorter their spans are.
      const double error = shape_error * peak.height * peak.width / model.basis->span();
      sum += error * error * mass(peak);
    }
    return sum;
  }

 private:
  /// Of the noise. The time for Lorentzians grows as its inverse.
  static constexpr double kNegligible = 0.01;
  static constexpr double kFewestSamples = 100;  // Among fewer, log m would let noise buy peaks.

  /// A peak of a sample or two must also do better than an outlier at its top, which costs 2 log m.
  double gain_as_outlier(const Peak& peak, Range rows) const {
    double most = 0.0;
    for (Index i = rows.begin; rows.size() <= 2 && i < rows.end; ++i) {
      const double value = peak.height * gaussian_at((spectrum.x[i] - peak.centre) / peak.width);
      most = std::max(most, weights[i] * value * value - 2 * number_price);
    }
    return most;
  }

  static Range within_reach(const Peak& peak, const PeakModel& model) {
    const double reach = kEnvelopeReach * kUnlikeWidths * peak.width;
    return model.peaks_between(peak.centre - reach, peak.centre + reach);
  }

  Vector sums_;  // Of the first i weights.
};

}  // namespace l0path::detail
