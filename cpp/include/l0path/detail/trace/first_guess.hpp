// The pulses from which the shared model starts.
#pragma once

#include "l0path/detail/background/drift.hpp"
#include "l0path/detail/events/rules.hpp"
#include "l0path/detail/noise/outliers.hpp"
#include "l0path/detail/noise/readings.hpp"
#include "l0path/detail/trace/pulses.hpp"
#include "l0path/detail/trace/widths.hpp"

namespace l0path::detail {

/// Guesses from a copy of y without its covariates, and with lines across its gaps and spikes.
class FirstGuess {
 public:
  /// If `is_any_shape`, only a lone sample is a spike.
  FirstGuess(const Vector& y, const Vector& weights, const ModelRules& rules,
             const TraceSearch& search, bool is_any_shape)
      : weights_(weights), rules_(rules), search_(search), y_(y) {
    constexpr double kSpike = 0.75;    // No smooth event stands out by this share of its range.
    constexpr double kFinest = 0.005;  // Without noise, this share of the range stands in for it.
    const Readings readings(Vector::LinSpaced(m(), 0.0, 1.0), y, weights, {}, rules.noise.outliers);
    const Vector own = without_covariates(readings);
    step_ = std::max(readings.step,
                     readings.is_noisy ? 0.0 : kFinest * (own.maxCoeff() - own.minCoeff()));
    variance_ = variance_by_median(differences(own).cwiseAbs2()) / 2;
    Support rows = readings.rows;
    if (rules.noise.outliers && variance_ > 0.0 && own.size() >= kShortestEvent) {
      const Vector spikes =
          is_any_shape ? sharp_errors(own, 1, kSpike, kSpike) : spikes_of(own, {});
      rows = without(rows, outliers_among(spikes.cwiseAbs2() / variance_));
    }
    y_(readings.rows) = own;
    y_ = interpolated(y_, rows);
  }

  const Tops& tops() { return tops_ ? *tops_ : tops_.emplace(clearest_tops(y_, step_)); }

  /// Returns no events, in the shapes of these kernels.
  Pulses given(const std::vector<Kernel>& kernels) {
    std::vector<Pulse> pulses;
    for (const Kernel& kernel : kernels) {
      const double rise = kernel.rise.value_or(0.0);
      pulses.push_back(
          {&kernel, kernel.width.value_or(0.0) - rise, rise, !kernel.width && kernels.size() == 1});
      if (!kernel.width) pulses.back().width = first_width(pulses.back());
    }
    return {std::move(pulses), search_};
  }

  /// Returns the taller tops as events, in the shape that they have in y times their sign.
  Pulses learned(const Kernel& kernel) {
    constexpr double kTall = 0.4;  // Side lobes are below this share of the usual height.
    const double least = kTall * usual_size(tops().heights);
    const Vector upright = tops().sign * y_;
    std::vector<Pulses::Event> seeds;
    for (Index j = 0; j < count(tops().rows); ++j) {
      const bool is_apart =
          seeds.empty() || tops().rows[j] - seeds.back().atom >= search_.given.min_spacing;
      if (tops().heights[j] > least && is_apart)
        seeds.push_back({tops().rows[j], tops().heights[j]});
    }
    Pulses first({{&kernel, 0.0, 0.0}}, search_);
    first.pulses[0].learn(
        {{0, Vector::Ones(1)}, {-1, 0, 1}, kInfinity});  // Without events, it is one tap.
    if (tops().are_clear() || tops().is_skewed)
      first.simple_width = kMemoriesInDecay * memory_of(y_);
    const Index gap = m() / std::max<Index>(count(seeds), 1);
    first.learn_from(std::move(seeds), upright - rough_baseline(upright, gap, 0.5), weights_);
    return first;
  }

  /// Returns the same events in the shape of a pulse, whose free lengths start from theirs.
  Pulses varying(Pulse pulse) {
    Pulses first = learned(*pulse.kernel);
    if (pulse.fits_width)
      pulse.width = first.traits().extent / (pulse.is_gaussian() ? std::sqrt(kTwoPi) : 1.0);
    if (!pulse.kernel->rise) pulse.start_rise(double(tops().scale) / 2);
    first.pulses[0] = std::move(pulse), first.simple_width.reset();
    first.follow({0, 1 / first.all_taps()[0].values.cwiseAbs().maxCoeff()});
    return first;
  }

  /// Says whether events that are all alike would overlap everywhere, by the noise of the
  /// differences.
  /// Unless the `response` is given, it is y less a rough baseline.
  bool is_crowded(const Pulses& train, std::optional<Vector> response = {}) const {
    constexpr double kClearEvent = 25.0;  // Variances.
    constexpr double kExtentsInBlock = 9.0;
    const double extent = train.traits().extent;
    Options rules;
    rules.max_size = std::lround(double(m()) / extent / 2) + kManyReadings;
    rules.min_penalty = kClearEvent * variance_ * weights_.mean();
    if (!response) response = without_drift(kExtentsInBlock * extent);
    return *rules.max_size < m() &&
           search_(*train.dictionary(), *response, weights_, rules, {Search::Csbr}).stop_reason ==
               StopReason::MaxSize;
  }

 private:
  // A decay starts about twice too long: too short a one would leave weak events to the drift.
  static constexpr double kMemoriesInDecay = 3.0;

  Index m() const { return y_.size(); }

  Vector without_drift(double span) const {
    return span > 0.0 ? y_ - rough_baseline(y_, std::lround(span), 0.5) : y_;
  }

  /// The covariates are fitted to the differences of the readings, which events and drift hardly
  /// sway.
  Vector without_covariates(const Readings& readings) const {
    const Matrix& table = rules_.background.covariates;
    if (table.size() == 0) return readings.y;
    std::vector<Slice> columns;
    for (const auto& column : table.colwise())
      columns.push_back({0, differences(column(readings.rows))});
    const Vector values =
        NormalEquations(columns, {0, differences(readings.y)}).step(Vector::Zero(table.cols()));
    return readings.y - (table * values)(readings.rows);
  }

  /// Least squares finds a lone pure decay's width from afar. Any other needs a scan.
  double first_width(Pulse pulse) {
    constexpr double kSamplesEnough = 1 << 14, kWidthsEnough = 128;
    pulse.width =
        memory_of(without_drift(rules_.span)) * (pulse.is_gaussian() ? 1.0 : kMemoriesInDecay);
    if (pulse.fits_width && pulse.decay() < 1.0) return pulse.width;
    double widest = std::min(search_.given.drift_length.value_or(kInfinity), double(m())) / 2;
    if (pulse.is_gaussian() && tops().are_clear()) {
      pulse.width = double(tops().scale), widest = std::min(widest, 2 * pulse.width);
    }
    const Index length =
        std::min(m(), static_cast<Index>(std::max(kSamplesEnough, kWidthsEnough * pulse.width)));
    const Vector rest = without_drift(
        rules_.trend == ModelRules::Trend::Auto ? 3 * pulse.extent(m()) : rules_.span);
    Index top = 0;  // The scan takes the part about the largest sample.
    (rest.array() - rest.mean()).abs().cwiseProduct(weights_.array().sign()).maxCoeff(&top);
    const Index begin = std::clamp<Index>(top - length / 2, 0, m() - length);
    return scanned_width(pulse, widest, rest.segment(begin, length),
                         weights_.segment(begin, length), search_);
  }

  const Vector& weights_;
  const ModelRules& rules_;
  const TraceSearch& search_;
  Vector y_;
  double step_, variance_;  // The step of the rounding, and the variance that differences show.
  std::optional<Tops> tops_;
};

}  // namespace l0path::detail
