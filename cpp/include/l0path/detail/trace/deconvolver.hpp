// The whole of `deconvolve`: first lengths for the kernels, the shared model, and the result.
#pragma once

#include "l0path/detail/background/drift.hpp"
#include "l0path/detail/entry/decompose.hpp"
#include "l0path/detail/events/input.hpp"
#include "l0path/detail/noise/outliers.hpp"
#include "l0path/detail/noise/readings.hpp"
#include "l0path/detail/trace/pulses.hpp"
#include "l0path/detail/trace/timing.hpp"

namespace l0path::detail {

inline void require_sound(const Kernel& kernel, bool is_alone) {
  const double width = kernel.width.value_or(kInfinity), rise = kernel.rise.value_or(0.0);
  require(kernel.kind != Kernel::Kind::Taps ||
              (kernel.taps.allFinite() && kernel.taps.any() && kernel.width),
          "kernel must be finite, and have a tap that is not zero");
  require(rise >= 0.0 && width > rise && std::isfinite(kernel.width.value_or(rise)),
          "kernel must have a finite width above its rise, and a rise of 0 or more, got ", width,
          " and ", rise);
  require(kernel.kind == Kernel::Kind::Decay || kernel.rise == 0.0,
          "kernel must be a decay to have a rise");
  require(kernel.rise || is_alone,
          "kernel must give each rise in a list of kernels, got rise=None");
}

class Deconvolver {
 public:
  Deconvolver(const ConstVectorRef& y, const std::vector<Kernel>& kernels,
              const DeconvolveOptions& given)
      : kernels_(kernels),
        given_(given),
        weights_(checked_weights(y, given.weights)),
        y_((weights_.array() > 0.0).select(y, 0.0)),
        x_(checked_x({}, y.size())),
        search_{given, monitor_, y.size()},
        monitor_(search_.time_for_drafts(), given.on_progress),
        rules_(checked_rules()) {
    require(!kernels.empty(), "kernel must be given, got an empty list");
    for (const Kernel& kernel : kernels) require_sound(kernel, kernels.size() == 1);
  }

  Deconvolution run() && {
    const Vector smooth = despiked();
    Decomposition best = fit(smooth, kernels_[0].rise.value_or(0.0));
    if (!kernels_[0].rise) find_rise(smooth, best);
    Deconvolution found = result(std::move(best));
    for (const Kernel& kernel : kernels_) {
      if (is_in_units_of_x(kernel, found.weights))
        found.report.warnings.push_back(
            message("widths are in samples, and the kernel's ", *kernel.width,
                    " seems to be in the units of x: divide it by their step, ", given_.x_step,
                    ", or leave it to be estimated"));
    }
    return found;
  }

 private:
  ModelRules checked_rules() const {
    constexpr double kShortestDrift =
        8.0;  // Two spans of four samples, which is what a cubic needs.
    const bool is_free = is_left_to_data("n_events", given_.n_events, given_.penalty, given_.noise);
    const std::optional<double> length = given_.drift_length;
    require(!length || (given_.baseline == BaselineKind::Auto && *length >= kShortestDrift),
            "drift_length must be 8 samples or more, and needs the baseline Auto, got ",
            length.value_or(0.0));
    const bool is_automatic = given_.baseline == BaselineKind::Auto && !length;
    ModelRules rules{{given_.outliers.value_or(is_free), is_free, is_free, {}}};
    if (given_.noise) rules.noise.variance = *given_.noise * *given_.noise;
    rules.trend = length         ? ModelRules::Trend::Drift
                  : is_automatic ? ModelRules::Trend::Auto
                                 : ModelRules::Trend::None;
    rules.span = length.value_or(0.0) /
                 2;  // Two spans can follow anything that is slower than they are long.
    rules.steps = is_free && is_automatic;
    rules.background = checked_background(given_.background, x_, weights_, is_free && is_automatic,
                                          search_.has_constant());
    require(given_.x_step > 0.0, "x_step must be above 0, got ", given_.x_step);
    rules.is_asked = search_.is_asked(), rules.x_unit = given_.x_step;
    return rules;
  }

  /// Returns y with lines across its gaps and its spikes, if a length is to be guessed from it.
  Vector despiked() const {
    if (std::all_of(kernels_.begin(), kernels_.end(), [](const Kernel& own) { return own.width; }))
      return {};
    const Readings readings(x_, y_, weights_, {}, rules_.noise.outliers);
    const double variance = variance_by_median(differences(readings.y).cwiseAbs2()) / 2;
    if (!rules_.noise.outliers || variance == 0.0) return interpolated(y_, readings.rows);
    return interpolated(
        y_,
        without(readings.rows, outliers_among(spikes_of(readings.y, {}).cwiseAbs2() / variance)));
  }

  Decomposition fit(const Vector& smooth, double first_rise) {
    std::vector<Pulse> pulses;
    for (const Kernel& kernel : kernels_) {
      const double rise = kernel.rise.value_or(first_rise);
      pulses.push_back({&kernel, kernel.width.value_or(0.0) - rise, rise});
      if (!kernel.width) pulses.back().width = first_width(pulses.back(), smooth);
    }
    return decompose(x_, y_, weights_, rules_, std::make_unique<Pulses>(pulses, search_), monitor_);
  }

  /// Least squares finds a lone pure decay's width from afar. Any other needs a scan.
  double first_width(Pulse pulse, const Vector& smooth) const {
    // A decay starts about twice too long: too short a one would leave weak events to the drift.
    constexpr double kMemoriesInDecay = 3.0;
    constexpr double kSamplesEnough = 1 << 14, kWidthsEnough = 128;
    const auto without_drift = [&](double span) -> Vector {
      return span > 0.0 ? smooth - rough_baseline(smooth, std::lround(span), 0.5) : smooth;
    };
    pulse.width =
        memory_of(without_drift(rules_.span)) * (pulse.is_gaussian() ? 1.0 : kMemoriesInDecay);
    if (kernels_.size() == 1 && pulse.decay() < 1.0) return pulse.width;
    const Index m = smooth.size(),
                length = std::min(
                    m, static_cast<Index>(std::max(kSamplesEnough, kWidthsEnough * pulse.width)));
    const Vector rest =
        without_drift(rules_.trend == ModelRules::Trend::Auto ? 3 * pulse.extent(m) : rules_.span);
    Index top = 0;  // The scan takes the part about the largest sample.
    (rest.array() - rest.mean()).abs().cwiseProduct(weights_.array().sign()).maxCoeff(&top);
    const Index begin = std::clamp<Index>(top - length / 2, 0, m - length);
    return scanned_width(pulse, rest.segment(begin, length), weights_.segment(begin, length),
                         search_);
  }

  /// The rise doubles until that has failed twice, and is then refined.
  void find_rise(const Vector& smooth, Decomposition& best) {
    constexpr double kLeastRise = 0.5;  // In samples. A faster one shows in hardly any.
    const auto pulse = [&] { return static_cast<const Pulses&>(*best.events).pulses[0]; };
    const auto consider = [&](double rise) {
      if (rise >= pulse().width + pulse().rise || monitor_.out_of_time()) return;
      Decomposition other = fit(smooth, rise);
      other.report.score += std::log(double(y_.size()));
      if (other.report.score < best.report.score) best = std::move(other);
    };
    for (double rise = kLeastRise; rise <= 4 * std::max(pulse().rise, kLeastRise); rise *= 2)
      consider(rise);
    for (const double step : {std::pow(2.0, 0.5), std::pow(2.0, 0.25)}) {
      if (const double rise = pulse().rise; rise > 0.0)
        consider(rise * step), consider(rise / step);
    }
  }

  Deconvolution result(Decomposition model) const {
    Pulses& events = static_cast<Pulses&>(*model.events);
    Deconvolution fit;
    fit.weights = model.weights.col(0), fit.outliers = std::move(model.outliers);
    fit.report = std::move(model.report), fit.background = std::move(model.parts);
    fit.baseline = model.background.col(0).array() + events.level;
    const Vector residual = model.working.response.col(0) - events.curve(false) -
                            Vector::Constant(y_.size(), events.level);
    const double spare =
        std::max(double((fit.weights.array() > 0.0).count() - count(events.atoms)), 1.0);
    const std::unique_ptr<Dictionary> dictionary = events.dictionary();
    EventTiming timing(*dictionary, count(kernels_), residual, fit.weights,
                       fit.weights.dot(residual.cwiseAbs2()) / spare);
    shrink_hidden_events(events, fit.weights, timing);
    set_clipped_aside(model.ceiling, rules_.noise.outliers, fit);
    fit.activity = timing.activity(events.atoms, events.amplitudes);
    fit.fitted = fit.baseline + events.curve(false);
    fit.rss = (fit.weights.array() > 0.0)
                  .select(fit.weights.array() * (y_ - fit.fitted).array().square(), 0.0)
                  .sum();
    fit.positions = events.rows(), fit.shifts = events.shifts, fit.amplitudes = events.amplitudes;
    for (const Index atom : events.atoms) fit.shapes.push_back(atom % count(kernels_));
    for (const Pulse& pulse : events.pulses) {
      Kernel& kernel = fit.kernels.emplace_back(*pulse.kernel);
      kernel.width = kernel.width.value_or(pulse.width + pulse.rise), kernel.rise = pulse.rise;
    }
    if (events.traits().sign > 0.0 && reaches_down(y_(observed_rows(fit.weights))))
      fit.report.warnings.push_back(
          "y has dips and no peaks, but nonnegative=True allows only events of positive sign: pass "
          "-y, or nonnegative=False");
    fit.path = *events.path;
    if (monitor_.out_of_time()) fit.path.stop_reason = StopReason::TimeLimit;
    return fit;
  }

  /// Says whether a width suits the trace only when it is divided by the step of x.
  bool is_in_units_of_x(const Kernel& kernel, const Vector& weights) const {
    const double mismatch =
        std::log(3.0);  // Neither noise nor the roughness of a guess explains it.
    const double step = std::log(given_.x_step);
    if (kernel.kind == Kernel::Kind::Taps || !kernel.width || std::abs(step) < 2 * mismatch)
      return false;
    const double memory = memory_of(interpolated(y_, observed_rows(weights)));
    const double excess =
        std::log(*kernel.width / memory) - (kernel.kind == Kernel::Kind::Decay) * mismatch / 2;
    return std::abs(excess - step) < mismatch && std::abs(excess) > 2 * mismatch;
  }

  /// An event in a gap is as small as it can be.
  void shrink_hidden_events(Pulses& events, const Vector& weights, EventTiming& timing) const {
    Support rows = events.rows();
    for (Index j = 0; j < count(rows); ++j) {
      if (weights[rows[j]] > 0.0 || events.shifts[j] != 0.0) continue;
      const auto [atom, value] = timing.smallest_like(events.atoms[j], events.amplitudes[j]);
      const Index row = atom / count(kernels_), spacing = given_.min_spacing;
      if ((j == 0 || row - rows[j - 1] >= spacing) &&
          (j + 1 == count(rows) || rows[j + 1] - row >= spacing))
        rows[j] = row, events.atoms[j] = atom, events.amplitudes[j] = value;
    }
  }

  const std::vector<Kernel>& kernels_;
  const DeconvolveOptions& given_;
  Vector weights_, y_, x_;
  TraceSearch search_;
  Monitor monitor_;
  ModelRules rules_;
};

}  // namespace l0path::detail
