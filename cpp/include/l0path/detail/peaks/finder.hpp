// The whole of `peaks`: the checks, the units, the shared model, and the result.
#pragma once

#include "l0path/detail/entry/decompose.hpp"
#include "l0path/detail/events/input.hpp"
#include "l0path/detail/noise/readings.hpp"
#include "l0path/detail/peaks/events.hpp"

namespace l0path::detail {

/// The search gets an x from 0 to 1, and a y and weights of about 1. Its peaks point up.
class PeakFinder {
 public:
  PeakFinder(const ConstVectorRef& y, const PeakOptions& given, Monitor& monitor)
      : given_(given), monitor_(monitor), x_(checked_x(given.x, y.size())) {
    // A count may go with a noise here, so each is checked by itself.
    const bool lacks_count = is_left_to_data("n_peaks", given.n_peaks, {}, {});
    const bool is_free = is_left_to_data("n_peaks", {}, {}, given.noise) && lacks_count;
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
    const Readings readings(spectrum_.x, y_, spectrum_.weights, {}, has_outliers);
    Vector weights = Vector::Zero(y.size());  // Codes and fills would hide the tops.
    weights(readings.rows) = readings.weights;
    const UsualWidth usual = usual_width(y_, weights);
    rules_ = {
        given.shape,       {},          {},           given.n_peaks, {},         given.same_width,
        bool(given.noise), has_weights, has_outliers, given.threads, usual.rows, usual.is_narrow};
    if (given.baseline != BaselineKind::Auto)
      rules_.splines = given.baseline == BaselineKind::Constant;
    take_ties();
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
        checked_background(given.background, spectrum_.weights, is_free && is_automatic,
                           given.baseline != BaselineKind::None, span_);
    for (const double period : model_rules_.background.periods) {
      const Eigen::ArrayXd phases = spectrum_.x * (kTwoPi * span_ / period);
      spectrum_.waves.push_back({0, phases.sin()}), spectrum_.waves.push_back({0, phases.cos()});
    }
    model_rules_.y_unit = std::abs(size_) * std::sqrt(weight_);
  }

  Peaks run() { return decomposed(), finished(); }

  /// Fits only the heights of the peaks that another finder has, on a baseline of the same kind.
  Peaks run(const PeakFinder& bands) { return decomposed(&bands), finished(); }

  /// Finds the model of least score, and leaves out the last fit.
  void decomposed(const PeakFinder* bands = nullptr) {
    PeakSearch first(spectrum_, rules_, monitor_);
    if (bands) first.hold(bands->search());
    model_ = decompose(x_, y_, spectrum_.weights, model_rules_,
                       std::make_unique<PeakEvents>(std::move(first)), monitor_);
    model_.working.weights = model_.weights;
  }

  /// Searches on in several channels, the first of which is a cleaner y. They are in the caller's
  /// units.
  void join(const Matrix& channels) {
    Matrix& response = model_.working.response = channels / size_;
    response.col(0) -= model_.background.col(0);
    search().join(model_.working);
  }

  Peaks finished() {
    const Working& working = model_.working;
    // Where rounding is most of the noise, a slow rise becomes steps that look like low peaks.
    const double step = std::sqrt(6 * working.least_variance);
    Peaks fit = search().finish(
        working, !working.is_known && working.variance < step * step / 3 ? step : 0.0);
    fit.baseline += model_.background.col(0), fit.fitted += model_.background.col(0);
    fit.outliers = model_.outliers, fit.report = model_.report, fit.background = model_.parts[0];
    fit.outliers.insert(fit.outliers.end(), codes_.begin(), codes_.end());
    std::sort(fit.outliers.begin(), fit.outliers.end());
    set_clipped_aside(model_.ceiling, rules_.outliers, fit);
    fit.out_of_time = monitor_.out_of_time();
    fit.rss = fit.weights.dot((y_ - fit.fitted).cwiseAbs2());
    describe(search().model, fit);
    return in_units_of_caller(std::move(fit));
  }

  PeakSearch& search() const { return static_cast<PeakEvents&>(*model_.events).own; }

  /// Returns the cycles, the steps and the covariates, in the caller's units.
  Vector background() const { return size_ * model_.background.col(0); }

  /// Returns the weights of the samples, up to a factor, and the unit of the search's y.
  Vector weights() const { return model_.weights.col(0); }
  double unit() const { return size_; }

  /// Returns how many times as large as that of y the variance of a residual is, and at least 1.
  double excess_noise(const Vector& residual) const {
    return search().excess_noise(model_.working, residual / size_);
  }

  /// Returns the norm of each listed peak's heights, in the caller's units.
  Vector sizes() const {
    std::vector<double> all;
    for (const Peak& peak : search().model.peaks) {
      if (!peak.is_baseline) all.push_back(std::abs(size_) * peak.size());
    }
    return Vector::Map(all.data(), count(all));
  }

  /// Returns y in the caller's units, with lines across the gaps and the codes.
  Vector filled() const { return size_ * interpolated(y_, observed_rows(spectrum_.weights)); }

 private:
  // For its height, centre and width, and one to show the noise.
  static constexpr Index kSamplesAPeak = 4;

  void take_ties() {
    const double first = x_[0], last = x_[x_.size() - 1];
    for (const double place : given_.keep) {
      require(first <= place && place <= last,
              "keep must lie within the range of x, got a location ",
              place < first ? first - place : place - last, " beyond it");
      rules_.kept.push_back((place - first) / span_);
    }
    std::sort(rules_.kept.begin(), rules_.kept.end());
    require(std::adjacent_find(rules_.kept.begin(), rules_.kept.end()) == rules_.kept.end(),
            "keep must not repeat a location, got one twice");
    const Index most = given_.n_peaks.value_or(x_.size() / kSamplesAPeak);
    require(count(rules_.kept) <= most, "keep must have at most ", given_.n_peaks ? "n_peaks=" : "",
            most, " locations, got ", rules_.kept.size());
    if (!given_.doublet) return;
    const auto& [spacing, ratio] = *given_.doublet;
    require(ratio >= 1e-6 && ratio <= 1e6, "the ratio of doublet must be from 1e-6 to 1e6, got ",
            ratio);
    require(spacing.size() == 1 || spacing.size() == x_.size(),
            "the spacing of doublet must have 1 or ", x_.size(), " entries, got ", spacing.size());
    for (const double own : spacing)
      require(std::abs(own) < span_, "the spacing of doublet must be less than the range of x, ",
              span_, ", in size, got ", own);
    spectrum_.twin_spacings = spacing.replicate(x_.size() / spacing.size(), 1) / span_;
    spectrum_.twin_share = ratio;
  }

  void describe(const PeakModel& model, Peaks& fit) const {
    constexpr double kWide = 0.5;  // Of the range of x.
    const char* const shapes[] = {"Gaussian", "Lorentzian", "a mixture of Gaussian and Lorentzian",
                                  "skewed"};
    std::vector<Report::Line>& lines = fit.report.lines;
    const auto place = [&] { return lines.end() - (lines.back().part == "residual"); };
    if (!codes_.empty())
      lines.insert(place(), {"codes", message(codes_.size(), " marked as missing"), kNoRival});
    if (model.basis->splines() > 1)
      lines.insert(
          place(),
          {"baseline", message("a spline of ", model.basis->splines(), " numbers"), kNoRival});
    if (model.areas)
      lines.insert(place(),
                   {"baseline", "a step beneath each peak, as in Shirley's background", kNoRival});
    if (const double width = widest_hump(model); width > 0.0)
      lines.insert(place(), {"baseline",
                             message("a hump of width ", std::setprecision(3), width * span_,
                                     ", which a longer baseline would make a peak"),
                             kNoRival});
    if (model.listed() > 0) lines.insert(place(), {"shape", shapes[int(fit.shape)], kNoRival});
    if (search().is_held()) return;  // The mean of a series speaks for its bands.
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
    fit.twins *= span_;
    fit.baseline *= size_, fit.fitted *= size_, fit.weights *= weight_;
    fit.noise *= model_rules_.y_unit, fit.rss = fit.rss * model_rules_.y_unit * model_rules_.y_unit;
    fit.background.covariate_values *= size_, fit.background.waves.rightCols<2>() *= size_;
    return fit;
  }

  const PeakOptions& given_;
  Monitor& monitor_;
  Vector x_, y_;                 // The caller's x, and the scaled y.
  double span_, size_, weight_;  // The units of the search.
  Support codes_;
  Spectrum spectrum_;
  PeakRules rules_;
  ModelRules model_rules_;
  Decomposition model_;
};

}  // namespace l0path::detail
