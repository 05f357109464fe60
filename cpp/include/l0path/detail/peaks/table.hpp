// From a fitted model to a table of its peaks, with their standard errors.
#pragma once

#include "l0path/detail/peaks/refinement.hpp"

namespace l0path::detail {

/// Some curves are fitted as peaks, but count as baseline: a dip among peaks, the flank of a peak
/// beyond an end, and a hump that only lets the baseline bend in one place.
inline void mark_baseline(PeakModel& model, const Spectrum& spectrum, const PeakRules& options,
                          double least_height) {
  constexpr double kInside = 0.25;  // In widths. The peak is then seen to fall by a sixth.
  constexpr double kWidest = 0.5;   // Of the spectrum.
  constexpr double kHump = 16.0;    // Times the median width.
  // A hump is listed all the same if it has these shares of the tallest peak and of the spectrum.
  constexpr double kTall = 0.5, kBroadest = 0.25;
  if (options.splines) return;
  const Support rows = observed_rows(spectrum.weights);
  const double first = spectrum.x[rows.front()], last = spectrum.x[rows.back()];
  const double widest = options.slowest.value_or(std::min(kWidest, kHump * model.median_width()));
  const auto could_be_listed = [&](const Peak& peak) {
    return std::min(peak.centre - first, last - peak.centre) > kInside * peak.width &&
           peak.height() > least_height;
  };
  double tallest = 0.0;
  for (Peak& peak : model.peaks) {
    peak.is_baseline = !peak.anchor && (!could_be_listed(peak) || peak.width > widest);
    if (!peak.is_baseline) tallest = std::max(tallest, std::abs(peak.height()));
  }
  for (Peak& peak : model.peaks) {
    const bool is_band = std::abs(peak.height()) > kTall * tallest && peak.width < kBroadest;
    if (is_band && could_be_listed(peak) && !options.slowest) peak.is_baseline = false;
  }
}

/// Whether the dips hold more energy than the listed peaks.
inline bool is_contrary(const PeakModel& model) {
  double lead = 0.0;
  for (const Peak& peak : model.peaks) {
    const double energy = peak.height() * peak.height() * peak.width;
    lead += peak.height() < 0.0 ? energy : peak.is_baseline ? 0.0 : -energy;
  }
  return lead > 0.0;
}

/// Of those in the baseline that fall to half on both sides.
inline double widest_hump(const PeakModel& model) {
  double widest = 0.0;
  for (const Peak& peak : model.peaks) {
    if (peak.is_baseline && peak.is_whole() && peak.height() > 0.0)
      widest = std::max(widest, peak.width);
  }
  return widest;
}

/// The mean square of the weighted residual about a peak, pooled over halves of its width. It is 1
/// for white noise, and more where the shape is wrong.
inline double misfit_about(const Peak& peak, const Objective& objective, ConstVectorRef residual) {
  constexpr int kHalves = 4;  // On each side.
  double sum = 0.0, bins = 0.0;
  for (int half = -kHalves; half < kHalves; ++half) {
    const double start = peak.centre + half * peak.width / 2;
    const Range rows = objective.spectrum.rows_between(start, start + peak.width / 2);
    const auto weights = slice(objective.weights, rows);
    if (!(weights.sum() > 0.0)) continue;
    sum += std::pow(weights.dot(slice(residual, rows)), 2) / weights.sum();
    ++bins;
  }
  return sum / std::max(bins - 3, 1.0);
}

inline Profile::Numbers log_area_slopes(const Profile& profile) {
  constexpr double kNudge = 1e-4;
  return Profile::Numbers::NullaryExpr([&](Index j) {
    return std::log(profile.nudged(j, kNudge).area() / profile.area()) / kNudge;
  });
}

/// The errors are those of the linearised fit, in which the baseline, the shape and the other peaks
/// are unknown too. `variance` is that of a sample of weight 1 under the objective. An error grows
/// with the colour of the noise and, unless the shape is exact, with the misfit about its peak.
inline void fill_table(const Objective& objective, const PeakModel& model, double variance,
                       bool is_exact, Peaks& table) {
  const Unknowns unknowns = linearised(objective, model, true);
  const Profile& shared = *model.profile;
  table.values.resize(model.listed(), Peaks::kColumns);
  table.profiles.resize(model.listed(), Profile::kNumbers);
  const Profile::Numbers shared_slopes = log_area_slopes(shared);
  table.errors.resizeLike(table.values);
  table.twins.resize(model.listed());
  const Spectrum& spectrum = objective.spectrum;
  for (Index j = 0; j < count(model.peaks); ++j) {
    const Peak& peak = model.peaks[j];

    if (peak.is_baseline) continue;
    const auto own = [&](Index number) {
      const bool is_shared =
          number == Unknowns::kWidth
              ? model.has_one_width
              : number >= Unknowns::kProfile && number < Unknowns::kHeight && !peak.own_profile;
      return is_shared ? unknowns.shared(number) : unknowns.own(j, number);
    };
    const Profile& profile = peak.profile(shared);
    const Matrix covariance = Matrix::NullaryExpr(
        Unknowns::kHeight + 1, Unknowns::kHeight + 1,
        [&](Index a, Index b) { return unknowns.equations->covariance(own(a), own(b)); });
    const double extent = (1 + spectrum.twin_share) * peak.width * profile.area(),
                 area = peak.height() * extent;
    Vector slopes(Unknowns::kHeight + 1);
    slopes << 0.0, area / peak.width,
        area * (peak.own_profile ? log_area_slopes(profile) : shared_slopes), extent;
    const double factor =
        std::max(objective.noise_factor(double(objective.core(peak).size())),
                 is_exact ? 1.0 : misfit_about(peak, objective, model.residual.col(0)));
    const Index row = count(table.rows);
    table.values.row(row) << peak.height(), peak.centre, peak.width, area;
    table.errors.row(row) << covariance(Unknowns::kHeight, Unknowns::kHeight),
        covariance.diagonal().head<2>().transpose(), slopes.dot(covariance * slopes);
    table.errors.row(row) = (variance * factor * table.errors.row(row)).cwiseMax(0.0).cwiseSqrt();
    // An absent peak says nothing of its place and its width.
    if (peak.is_held)
      table.errors(row, Peaks::kLocation) = table.errors(row, Peaks::kWidth) = peak.width;
    if (covariance(Unknowns::kHeight, Unknowns::kHeight) == 0.0)  // It lies in a gap.
      table.errors(row, Peaks::kHeight) = table.errors(row, Peaks::kArea) = kInfinity;
    table.profiles.row(row) = profile.numbers();
    table.twins[row] = spectrum.spacing_at(peak.centre).value;
    table.rows.push_back(peak.rows);
  }

  table.baseline = (model.baseline() + model.sum_of(spectrum, [](const Peak& peak) {
                     return peak.is_baseline;
                   })).col(0);
  table.fitted = table.baseline +
                 model.sum_of(spectrum, [](const Peak& peak) { return !peak.is_baseline; }).col(0);
}

}  // namespace l0path::detail
