// The whole of `peaks`: the checks, the units, the shared model, and the result.
#pragma once

#include "l0path/detail/entry/decompose.hpp"
#include "l0path/detail/events/input.hpp"
#include "l0path/detail/noise/readings.hpp"
#include "l0path/detail/peaks/search.hpp"

namespace l0path::detail {

/// The search gets an x from 0 to 1, and a y and weights of about 1. Its peaks point up.
class PeakFinder {
 public:
  PeakFinder(const ConstVectorRef& y, const PeakOptions& given)
      : given_(given),
        monitor_(given.time_limit, given.on_progress),
        x_(checked_x(given.x, y.size())) {
    constexpr Index kSamplesAPeak =
        4;  // For its height, centre and width, and one to show the noise.
    const bool is_free = is_left_to_data("n_peaks", given.n_peaks, {}, {}) &
                         is_left_to_data("n_peaks", {}, {}, given.noise);
    spectrum_.weights = checked_weights(y, given.weights);
    Support rows = observed_rows(spectrum_.weights);
    const Index places = 1 + (differences(x_(rows)).array() > 0.0).count();
    require(places > kSamplesAPeak, "y must have samples at ", kSamplesAPeak + 1,
            " different x or more, got ", places);
    require(given.n_peaks.value_or(0) <= places / kSamplesAPeak, "n_peaks must be from 0 to ",
            places / kSamplesAPeak, ", got ", given.n_peaks.value_or(0));
    span_ = x_[y.size() - 1] - x_[0];
    require(std::isfinite(span_), "x must have a finite span, got ", span_);
    const std::optional<double> length = given.drift_length;
    require(!length || (given.baseline == BaselineKind::Auto && *length > 0.0),
            "drift_length must be above 0, and needs the baseline Auto, got ",
            length.value_or(0.0));

    // Codes are told by their digits, and so before y is scaled.
    const bool has_outliers = given.outliers.value_or(is_free),
               is_automatic = given.baseline == BaselineKind::Auto && !length;
    for (const Index i : has_outliers ? sentinels_of(y(rows)) : Support{})
      codes_.push_back(rows[i]);
    spectrum_.weights(codes_).setZero();
    const Vector seen = (spectrum_.weights.array() > 0.0).select(y, 0.0);
    const double largest = seen.cwiseAbs().maxCoeff();
    require(largest <= 1e290, "y must be at most 1e290 in size, got ", largest);
    size_ = (given.dips ? -1 : 1) * std::ldexp(1.0, std::ilogb(std::max(largest, 1e-300)));
    weight_ = spectrum_.weights.maxCoeff();
    spectrum_.x = (x_.array() - x_[0]) / span_, y_ = seen / size_, spectrum_.weights /= weight_;

    const bool has_weights = given.weights.size() > 0;
    rules_ = {given.shape,       {},          {},           given.n_peaks,
              bool(given.noise), has_weights, has_outliers, given.threads};
    if (given.baseline != BaselineKind::Auto)
      rules_.splines = given.baseline == BaselineKind::Constant;
    if (length) rules_.slowest = *length / span_;
    model_rules_.noise = {has_outliers, !has_weights && !given.noise, !given.noise, {}};
    if (given.noise) {
      const double deviation = *given.noise / std::abs(size_) / std::sqrt(weight_);
      require(deviation > 1e-100 && deviation < 1e100,
              "noise must be from 1e-100 to 1e100 times the size of y, got ", *given.noise);
      model_rules_.noise.variance = deviation * deviation;
    }
    model_rules_.steps = is_free && is_automatic;
    model_rules_.background =
        checked_background(given.background, x_, spectrum_.weights, is_free && is_automatic,
                           given.baseline != BaselineKind::None);
    model_rules_.y_unit = std::abs(size_) * std::sqrt(weight_);
  }

  Peaks run() && {
    Decomposition model = decompose(
        x_, y_, spectrum_.weights, model_rules_,
        std::make_unique<PeakEvents>(spectrum_, rules_, monitor_, usual_rows()), monitor_);
    PeakEvents& events = static_cast<PeakEvents&>(*model.events);
    model.working.weights = model.weights;
    // Where rounding is most of the noise, a slow rise becomes steps that look like low peaks.
    const double step = std::sqrt(6 * model.working.least_variance);
    Peaks fit = events.finish(
        model.working,
        !model.working.is_known && model.working.variance < step * step / 3 ? step : 0.0);
    fit.baseline += model.background.col(0), fit.fitted += model.background.col(0);
    fit.outliers = std::move(model.outliers), fit.report = std::move(model.report),
    fit.background = std::move(model.parts[0]);
    fit.outliers.insert(fit.outliers.end(), codes_.begin(), codes_.end());
    std::sort(fit.outliers.begin(), fit.outliers.end());
    set_clipped_aside(model.ceiling, rules_.outliers, fit);
    fit.out_of_time = monitor_.out_of_time();
    fit.rss = fit.weights.dot((y_ - fit.fitted).cwiseAbs2());
    describe(events.model, fit);
    return in_units_of_caller(std::move(fit));
  }

 private:
  /// Returns the median width of the clear bumps of y, or all of its rows.
  double usual_rows() const {
    const double variance = PeakEvents::bend_variance(y_, spectrum_.weights) + kEpsilon;
    const Objective objective(spectrum_, rules_, spectrum_.weights / variance);
    std::vector<double> rows;
    for (const auto& bump : BumpScan(y_, objective.weights).summits(objective.peak_price())) {
      if (bump.height > 0.0) rows.push_back(bump.rows());
    }
    return rows.empty() ? double(y_.size()) : quantile(Vector::Map(rows.data(), count(rows)), 0.5);
  }

  void describe(const PeakModel& model, Peaks& fit) const {
    constexpr double kWide = 0.5;  // Of the range of x.
    const char* const shapes[] = {"Gaussian", "Lorentzian", "a mixture of Gaussian and Lorentzian",
                                  "skewed"};
    std::vector<Report::Line>& lines = fit.report.lines;
    const auto place = [&] { return lines.end() - (lines.back().part == "residual"); };
    if (!codes_.empty())
      lines.insert(place(), {"codes", message(codes_.size(), " marked as missing"), kNoRival});
    if (model.basis->size() > 1)
      lines.insert(place(), {"baseline", message("a spline of ", model.basis->size(), " numbers"),
                             kNoRival});
    if (model.listed() > 0) lines.insert(place(), {"shape", shapes[int(fit.shape)], kNoRival});
    std::vector<std::string>& warnings = fit.report.warnings;
    if (!fit.converged && !fit.out_of_time)
      warnings.push_back(
          "the fit of the peaks did not converge, so the table and its errors are rough. Give a "
          "shape or a baseline, or fit a shorter range");
    if (widest_hump(model) > kWide && model.listed() == 0)
      warnings.push_back(
          "y has no peak but one hump that fills half of x, which was taken for baseline. If it is "
          "a peak, pass baseline=\"constant\" or n_peaks=1");
    if (is_contrary(model) || reaches_down(y_(observed_rows(fit.weights))))
      warnings.push_back(message(
          "y mostly has ", given_.dips ? "peaks" : "dips",
          ", but the opposite was sought: pass direction=", given_.dips ? "'up'" : "'down'"));
  }

  Peaks in_units_of_caller(Peaks fit) const {
    const Eigen::Array<double, 1, Peaks::kColumns> units(size_, span_, span_, size_ * span_);
    fit.values.array().rowwise() *= units, fit.errors.array().rowwise() *= units.abs();
    fit.values.col(Peaks::kLocation).array() += x_[0];
    fit.baseline *= size_, fit.fitted *= size_, fit.weights *= weight_;
    fit.noise *= model_rules_.y_unit, fit.rss = fit.rss * model_rules_.y_unit * model_rules_.y_unit;
    fit.background.covariate_values *= size_, fit.background.waves.rightCols<2>() *= size_;
    return fit;
  }

  const PeakOptions& given_;
  Monitor monitor_;
  Vector x_, y_;                 // The caller's x, and the scaled y.
  double span_, size_, weight_;  // The units of the search.
  Support codes_;
  Spectrum spectrum_;
  PeakRules rules_;
  ModelRules model_rules_;
};

}  // namespace l0path::detail
