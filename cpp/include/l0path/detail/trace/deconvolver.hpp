// The whole of `deconvolve`: first lengths for the kernels, the shared model, and the result.
#pragma once

#include "l0path/detail/entry/decompose.hpp"
#include "l0path/detail/events/input.hpp"
#include "l0path/detail/search/stopping.hpp"
#include "l0path/detail/trace/first_guess.hpp"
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
  require(kernel.kind != Kernel::Kind::Learned || is_alone,
          "kernel must be alone to be learned, got a list");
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
        y_(without_gaps(y, weights_)),
        x_(checked_x({}, y.size())),
        search_{given_, monitor_, y.size()},
        monitor_(search_.time_for_drafts(), given.on_progress),
        rules_(checked_rules()) {
    require(!kernels.empty(), "kernel must be given, got an empty list");
    for (const Kernel& kernel : kernels) require_sound(kernel, kernels.size() == 1);
    given_.nonnegative |= learns();
  }

  Deconvolution run() && {
    Deconvolution found = result(best_model());
    if (sign_ < 0.0) turn_over(found), y_ *= -1;
    if (given_.with_path && found.path.size() == 0) found.path = path_of(found);
    found.out_of_time = found.path.stop_reason == StopReason::TimeLimit || monitor_.out_of_time();
    if (found.out_of_time) found.path.stop_reason = StopReason::TimeLimit;
    for (const Kernel& kernel : kernels_) {
      if (is_in_units_of_x(kernel, found.weights))
        found.report.warnings.push_back(
            message("widths are in samples, and the kernel's ", *kernel.width,
                    " seems to be in the units of x: divide it by their step, ", given_.x_step,
                    ", or leave it to be estimated"));
    }
    return found;
  }

  /// Returns the path of a fit that was found without one. Its data are the residual plus the
  /// events as a dictionary has them, on the mean of the baseline.
  CompactPath path_of(const Deconvolution& fit) const {
    Pulses train({}, search_);
    for (const Kernel& kernel : fit.kernels)
      train.pulses.push_back({&kernel, *kernel.width - *kernel.rise, *kernel.rise});
    for (Index j = 0; j < count(fit.positions); ++j)
      train.events.push_back(
          {fit.positions[j] * count(fit.kernels) + fit.shapes[j], fit.amplitudes[j]});
    const bool solves = !train.events.empty() && train.is_worth_solving() &&
                        fit.kernels[0].kind != Kernel::Kind::Taps;
    train.foldings = kAllFoldings;
    const Vector response = (y_ - fit.fitted + train.on_samples()).array() +
                            search_.has_constant() * fit.baseline.mean();
    Options rules;
    rules.max_size = auto_stop_size(count(fit.positions));
    return search_(*train.dictionary(), without_gaps(response, fit.weights).col(0), fit.weights,
                   rules, {solves ? Search::QuickSolve : Search::Csbr}, false);
  }

 private:
  bool learns() const { return kernels_[0].kind == Kernel::Kind::Learned; }

  ModelRules checked_rules() const {
    // This is two spans of four samples, which is what a cubic needs.
    constexpr double kShortestDrift = 8.0;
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
    // A spline follows any drift that is slower than two of its spans. A span longer than the trace
    // would change nothing, and could overflow an index.
    rules.span = std::min(length.value_or(0.0) / 2, double(y_.size()));
    rules.steps = is_free && is_automatic;
    rules.background = checked_background(given_.background, weights_, is_free && is_automatic,
                                          search_.has_constant(), x_[x_.size() - 1]);
    require(given_.x_step > 0.0, "x_step must be above 0, got ", given_.x_step);
    rules.is_asked = search_.is_asked(), rules.x_unit = given_.x_step;
    return rules;
  }

  /// Turns a fit of -y into one of y.
  static void turn_over(Deconvolution& fit) {
    fit.baseline *= -1, fit.fitted *= -1, fit.kernels[0].taps *= -1;
    fit.background.covariate_values *= -1, fit.background.slope *= -1,
        fit.background.waves.rightCols<2>() *= -1;
    for (double& level : fit.path.changes.baselines) level = -level;
  }

  /// Events that are all alike fail in two ways. If they are clean, they break into thousands, and
  /// slowly; and they cannot be told from smooth noise. So events that vary may be tried too.
  Decomposition best_model() {
    constexpr double kSmoothNoise = 0.5;  // A correlation of neighbours.
    FirstGuess guess(y_, weights_, rules_, search_, learns());
    const auto from = [&](const Pulses& start) {
      return decompose(x_, y_, weights_, rules_, start.clone(), monitor_);
    };
    if (learns()) {
      Pulses first = guess.learned(kernels_[0]);
      has_tops_ = first.simple_width.has_value(), sign_ = guess.tops().sign, y_ *= sign_;
      return from(first);
    }
    const Pulses first = guess.given(kernels_);
    if (search_.is_asked() || kernels_.size() > 1) return from(first);
    if (!is_pure_decay(first.pulses) && !first.pulses[0].is_gaussian() && guess.is_crowded(first) &&
        guess.tops().are_clear()) {
      Decomposition model = from(guess.varying(first.pulses[0]));
      if (!stands_clear(model)) return from(first);
      // Events that differ from their shape by more than its size have taken up background.
      const bool keep_shape = static_cast<const Pulses&>(*model.events).usual_difference() < 1.0;
      if (keep_shape && guess.is_crowded(first, model.working.response.col(0))) return model;
      Decomposition alike = from(first);  // It was the background that made them so many.
      return std::move(alike.report.score <= model.report.score ? alike : model);
    }
    Decomposition model = from(first);
    if (correlation_left(model) < kSmoothNoise || !guess.tops().are_clear()) return model;
    Decomposition other = from(guess.varying(first.pulses[0]));
    const bool has_more = other.events->counts().events > model.events->counts().events;
    const bool is_better = other.report.score < model.report.score && stands_clear(other);
    return std::move((model.is_filtered ? has_more : is_better) ? other : model);
  }

  /// Returns the correlation of neighbours in what the events and the background leave.
  static double correlation_left(const Decomposition& model) {
    if (model.working.variance <= model.working.least_variance)
      return 0.0;  // That is only rounding.
    const Pulses& train = static_cast<const Pulses&>(*model.events);
    const Vector residual = (model.working.response.col(0) - train.curve()).array() - train.level;
    const Vector errors = Vector(residual.cwiseProduct(model.weights.cwiseSqrt())(
                                     observed_rows(model.weights.col(0))))
                              .stableNormalized();
    return errors.size() > 1 ? errors.head(errors.size() - 1).dot(errors.tail(errors.size() - 1))
                             : 0.0;
  }

  /// Says whether the events lie apart, and explain most of what the background leaves.
  static bool stands_clear(const Decomposition& model) {
    constexpr double kExtentsApart = 3.0;
    const Pulses& train = static_cast<const Pulses&>(*model.events);
    const auto spread = [&](const Vector& all) {
      const Eigen::ArrayXd seen = all(observed_rows(model.weights.col(0)));
      return (seen - seen.mean()).square().sum();
    };
    const Vector response = model.working.response.col(0);
    return kExtentsApart * train.traits().extent * double(train.events.size()) < double(train.m) &&
           2 * spread(response - train.curve()) < spread(response);
  }

  Deconvolution result(Decomposition model) const {
    Pulses& train = static_cast<Pulses&>(*model.events);
    train.finish(model.working);
    const bool is_crowded =
        train.events.empty() && has_tops_ && correlation_left(model) > kCorrelated;
    Deconvolution fit;
    fit.weights = model.weights.col(0), fit.outliers = std::move(model.outliers);
    fit.report = std::move(model.report), fit.background = std::move(model.parts[0]);
    fit.baseline = model.background.col(0).array() + train.level;
    const Vector residual = (model.working.response.col(0) - train.curve()).array() - train.level;
    const double spare =
        std::max(double((fit.weights.array() > 0.0).count() - count(train.events)), 1.0);
    const std::unique_ptr<Dictionary> dictionary = train.dictionary();
    EventTiming timing(*dictionary, count(kernels_), residual, fit.weights,
                       fit.weights.dot(residual.cwiseAbs2()) / spare);
    shrink_hidden_events(train, fit.weights, timing);
    set_clipped_aside(model.ceiling, rules_.noise.outliers, fit);
    fit.positions = train.rows(), fit.amplitudes = train.amplitudes();
    const Index top =
        train.pulses[0].fits_rise ? train.shared_top() : 0;  // A rise fits only roughly.
    for (Index& row : fit.positions) row += top;
    fit.shifts = train.listed<Vector>(&Pulses::Event::shift);
    fit.activity = timing.activity(train.atoms(), fit.amplitudes);
    if (train.pulses[0].fits_rise)
      fit.activity = earlier(fit.activity, train.pulses[0].delay() - 1);
    fit.fitted = fit.baseline + train.curve();
    fit.rss = (fit.weights.array() > 0.0)
                  .select(fit.weights.array() * (y_ - fit.fitted).array().square(), 0.0)
                  .sum();
    for (const Index atom : train.atoms()) fit.shapes.push_back(atom % count(kernels_));
    for (const Pulse& pulse : train.pulses) {
      Kernel& kernel = fit.kernels.emplace_back(learns() ? Kernel::of(train.all_taps()[0].values)
                                                         : *pulse.kernel);
      kernel.width = kernel.width.value_or(pulse.width + pulse.rise), kernel.rise = pulse.rise;
    }
    if (!learns() && train.traits().sign > 0.0 && points_down(fit))
      fit.report.warnings.push_back(
          "y has dips and no peaks, but nonnegative=True allows only events of positive sign: pass "
          "-y, or nonnegative=False");
    if (is_crowded)
      fit.report.warnings.push_back(
          "y is one-sided, but no events stand apart enough to learn their shape from: give a "
          "kernel");
    if (train.path && (search_.is_asked() || agrees(*train.path, fit))) fit.path = *train.path;
    return fit;
  }

  /// Says whether a path has about the fit's rss at its count. It may date from another background.
  static bool agrees(const CompactPath& path, const Deconvolution& fit) {
    constexpr double kClose = 0.01;
    const Index j = path.PathSummary::at_size(count(fit.positions));
    return j != kNone && std::abs(path.rss[j] - fit.rss) <= kClose * fit.rss + path.rss_floor;
  }

  /// Returns the activity so many samples earlier, with the same sum. Under a rise that was
  /// estimated it lies at the onsets, so that it lines up with that of traces which show no rise.
  static Vector earlier(const Vector& activity, Index samples) {
    Vector moved = Vector::Zero(activity.size());
    for (Index i = 0; i < activity.size(); ++i)
      moved[std::max<Index>(i - samples, 0)] += activity[i];
    return moved;
  }

  /// Says whether the clearest tops of y, and their shape, point down. Events that leave white
  /// noise need no such look.
  bool points_down(const Deconvolution& fit) const {
    const Vector rest = (y_ - fit.fitted + fit.baseline)(observed_rows(fit.weights));
    if (detail::neighbour_correlation(rest.array() - rest.mean()) < kCorrelated) return false;
    FirstGuess guess(y_, fit.weights, rules_, search_, true);
    if (guess.tops().sign > 0.0 || !guess.tops().are_clear()) return false;
    const Vector taps = guess.learned(kernels_[0]).all_taps()[0].values;  // Those of -y.
    return taps.maxCoeff() > -taps.minCoeff();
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
  void shrink_hidden_events(Pulses& train, const Vector& weights, EventTiming& timing) const {
    Support rows = train.rows();
    for (Index j = 0; j < count(rows); ++j) {
      Pulses::Event& event = train.events[j];
      if (weights[rows[j]] > 0.0 || event.shift != 0.0 || event.own.size() > 0) continue;
      const auto [atom, value] = timing.smallest_like(event.atom, event.amplitude);
      const Index row = atom / count(kernels_), spacing = given_.min_spacing;
      if ((j == 0 || row - rows[j - 1] >= spacing) &&
          (j + 1 == count(rows) || rows[j + 1] - row >= spacing))
        rows[j] = row, event = {atom, value};
    }
  }

  const std::vector<Kernel>& kernels_;
  DeconvolveOptions given_;
  double sign_ = 1.0;      // By which y_ was multiplied.
  bool has_tops_ = false;  // A shape is to be learned, and y shows more than noise.
  Vector weights_, y_, x_;
  TraceSearch search_;
  Monitor monitor_;
  ModelRules rules_;
};

}  // namespace l0path::detail
