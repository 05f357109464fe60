// What a search for peaks minimises: the weighted rss, and a price for each number that is fitted.
#pragma once

#include "l0path/detail/peaks/floor.hpp"
#include "l0path/detail/peaks/model.hpp"

namespace l0path::detail {

/// How far an error in the shape of a peak may reach, as a share of its size at the top, u widths
/// from there. It is a half at one width, and falls as u^-4.
template <class Number>
auto error_envelope(const Number& u) {
  constexpr double kCore = 1.5;
  return 1 / ((1 + u * u / (kCore * kCore)) * (1 + u * u / (kCore * kCore)));
}

inline constexpr double kEnvelopeReach = 16.0;  ///< In widths. The envelope is then below 1e-4.

/// Returns the size of the peaks' errors of shape, for an error of 100%. It is the sum of their
/// envelopes, or of the peaks themselves where their tails reach further.
inline Vector envelope_of(const PeakModel& model, const Spectrum& spectrum, double usual_rows) {
  // A hump of more than twice the usual width is partly baseline, so its error shrinks as it
  // widens.
  const double broad = 2 * usual_rows / double(spectrum.x.size());
  Eigen::ArrayXd sum = Eigen::ArrayXd::Zero(spectrum.x.size());
  for (const Peak& peak : model.peaks) {
    if (!peak.is_whole()) continue;  // The splines mend a flank.
    peak.for_lines(spectrum, [&](double centre, double share, double) {
      const double reach = kEnvelopeReach * peak.width;
      const Range rows = spectrum.rows_between(centre - reach, centre + reach);
      slice(sum, rows) += share * peak.size() * std::min(1.0, broad / peak.width) *
                          error_envelope((slice(spectrum.x, rows).array() - centre) / peak.width);
    });
  }
  const auto is_line = [&](const Peak& peak) { return peak.is_whole() && peak.width < 2 * broad; };
  return sum.max(model.sum_of(spectrum, is_line).rowwise().norm().array());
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
        faint(kFaint / positive_quantile(roots, 0.9)),
        negligible(faint),
        number_price(
            std::log(std::max<double>(kFewestSamples, double((roots.array() > 0).count())))),
        sums_(Vector::Zero(weights.size() + 1)) {
    for (Index i = 0; i < weights.size(); ++i) sums_[i + 1] = sums_[i] + weights[i];
  }

  const Spectrum& spectrum;
  const PeakRules& options;
  Vector weights, roots;
  double faint;                  ///< The Jacobian leaves out the tails of a peak that are lower.
  double negligible;             ///< A peak ends where it is lower.
  double number_price;           ///< log m, as in BIC.
  double shape_error = 0.0;      ///< The share of a peak's height that its shape may be wrong by.
  double least_width = 0.0;      ///< No narrower peak is sought.
  std::vector<double> colour{};  ///< As in `PeakNoise`.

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
    const double numbers =
        3 + worth_of(peak.heights.size()) + (peak.own_profile ? Profile::kNumbers : 0);
    const Range rows = core(peak);
    const double own = numbers * number_price * noise_factor(static_cast<double>(rows.size()));
    // Without the bound, a tall narrow peak would be cheaper in two halves.
    return options.outliers && !options.has_narrow_lines
               ? own + std::min(gain_as_outlier(peak, rows), own)
               : own;
  }

  /// What the lower of two peaks could gain by only mending the shape of the taller. An error of
  /// shape is smooth, so a far narrower peak mends little. Beneath a line of less than half its
  /// width, a wing is baseline, and the splines mend that.
  double price(const Peak& a, const Peak& b) const {
    const double wider = std::max(a.width, b.width), gap = std::abs(a.centre - b.centre);
    if (gap > kEnvelopeReach * wider || std::min(a.width, b.width) * kUnlikeWidths < wider)
      return 0.0;
    const bool is_taller = a.size() > b.size();
    const Peak &tall = is_taller ? a : b, &low = is_taller ? b : a;
    if (tall.is_wing() && 2 * low.width < tall.width) return 0.0;

    const double both = low.size() + tall.size();
    const double error = shape_error * both * error_envelope(gap / wider);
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
    // A step is a choice as well as a number, and so counts twice.
    const double numbers = double(model.common_numbers() + bool(model.areas)) +
                           double(model.basis->size()) * (worth_of(model.channels()) - 1);
    double sum = weighted_squares(weights, model.residual) + numbers * number_price;
    // Taller peaks on a sunken baseline can imitate a wrong shape, so a dip that no sample shows
    // costs as much as a residual.
    const auto is_no_peak = [](const Peak& peak) {
      return !peak.is_whole() || peak.height() < 0.0;
    };
    const Vector baseline = (model.baseline() + model.sum_of(spectrum, is_no_peak)).col(0);
    const double floor = std::min({model.lowest, baseline[0], baseline.tail<1>()[0]});
    sum += weights.dot((floor - baseline.array()).max(0.0).square().matrix());
    for (Index j = 0; j < count(model.peaks); ++j) {
      const Peak& peak = model.peaks[j];
      sum += price(peak);
      for (Index l = within_reach(peak, model).begin; l < j; ++l)
        sum += price(peak, model.peaks[l]);
      if (peak.is_wing()) continue;
      // The splines, too, could mend the peak's shape, and the better the shorter their spans are.
      const double error = shape_error * peak.size() * peak.width / model.basis->span();
      sum += error * error * mass(peak);
      // So could a step, as well as one more peak.
      if (model.areas) sum += std::pow(shape_error * peak.size(), 2) * mass(peak);
    }
    return sum;
  }

 private:
  // Of the noise. Lower tails are smooth, and pass for baseline while the search lasts.
  static constexpr double kFaint = 0.2;
  static constexpr double kFewestSamples = 100;  // Among fewer, log m would let noise buy peaks.

  /// Returns how many numbers a height in each channel is worth. Noise gains about 1 by each, and
  /// the far tail of that gain grows by about half a price for each channel after the first.
  static double worth_of(Index channels) { return double(1 + channels) / 2; }

  /// A peak of a sample or two must also do better than an outlier at its top, which costs 2 log m.
  double gain_as_outlier(const Peak& peak, Range rows) const {
    double most = 0.0;
    for (Index i = rows.begin; rows.size() <= 2 && i < rows.end; ++i) {
      const double value = peak.height() * gaussian_at((spectrum.x[i] - peak.centre) / peak.width);
      most = std::max(most, weights[i] * value * value - 2 * number_price);
    }
    return most;
  }

  Range within_reach(const Peak& peak, const PeakModel& model) const {
    const double reach = shape_error == 0.0 ? 0.0 : kEnvelopeReach * kUnlikeWidths * peak.width;
    return model.peaks_between(peak.centre - reach, peak.centre + reach);
  }

  Vector sums_;  // Of the first i weights.
};

}  // namespace l0path::detail
