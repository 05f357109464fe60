// The search for the peaks of a spectrum: rounds of weights and moves.
#pragma once

#include "l0path/detail/peaks/count.hpp"
#include "l0path/detail/peaks/noise.hpp"
#include "l0path/detail/peaks/rivals.hpp"
#include "l0path/detail/peaks/table.hpp"
#include "l0path/detail/peaks/tolerance.hpp"
#include "l0path/detail/trace/drift.hpp"

namespace l0path::detail {

/// A first search is `Tolerant` of a wrong shape and of correlated noise. A second, from its
/// result, takes the model for `Exact`, and is kept if it leaves only white noise.
class PeakSearch {
 public:
  PeakSearch(const Spectrum& spectrum, const PeakOptions& options)
      : spectrum_(spectrum),
        options_(options),
        noise_(spectrum, options),
        monitor_(options.time_limit, options.on_progress) {}

  PeakTable run() {
    const PeakShape shape = options_.shape.value_or(PeakShape::Gaussian);
    model() = {{},
               shape,
               plain_profile(shape),
               std::make_shared<SplineBasis>(spectrum_.x, spectrum_.weights, 0),
               {},
               spectrum_.y};
    options_.seeds.rows() > 0 ? start_from_seeds() : start();
    if (options_.holds_seeds) return finish(Exact, true);
    converge(Tolerant);
    const Trust trust = try_exact() ? Exact : Tolerant;
    mark();
    if (options_.peaks && model().listed() != *options_.peaks) {
      meet_count(*options_.peaks);
      return finish(Tolerant, true);
    }
    return finish(trust, trust == Exact || options_.has_weights || options_.noise);
  }

 private:
  enum Trust { Tolerant, Exact };

  struct State {
    PeakModel model;
    Support outliers, spikes;  // The second lay beneath peaks that were too narrow.
    Variances variances;

    /// Weights follow the fit, so a peak at the edge of significance may come and go for ever.
    bool is_like(const State& other) const {
      constexpr double kSettled = 0.15;
      const auto are_near = [](auto a, auto b) {
        return std::abs(double(a) - double(b)) <= kSettled * double(a);
      };
      return model.shape == other.model.shape && are_near(variances.unit, other.variances.unit) &&
             are_near(model.basis->wanted(), other.model.basis->wanted()) &&
             are_near(model.peaks.size(), other.model.peaks.size()) &&
             are_near(outliers.size(), other.outliers.size());
    }
  };

  /// The first peaks are sought on a low, stiff baseline, and the shape is chosen on them, before a
  /// wrong one can buy more. The noise is then overrated, since it still holds the other peaks.
  void start() {
    constexpr double kOverrating = 4.0;
    const Vector smooth = smoothed(spectrum_.y);
    if (options_.outliers) state_.outliers = noise_.suspects(0.0);
    state_.variances = noise_(spectrum_.y, smooth, state_.outliers, false);
    set_low_baseline(objective_for(Exact));
    ceilings_ = colour_under(state_.variances.weights, model().residual, options_.sign);
    const auto bold = [&](const Vector& envelope) {
      Objective objective = tolerant(objective_for(Exact), envelope);
      objective.colour = colour_of(model().residual, objective, objective_for(Exact));
      for (double& gain : objective.colour) gain /= kOverrating;
      return spared(std::move(objective), objective_for(Exact), envelope);
    };
    const Objective first = bold(smooth - model().baseline());
    moves_under(first).insert_all(0.0, !options_.splines);
    moves_under(first).refit();
    const Objective second = bold(envelope_of(model(), spectrum_));
    moves_under(second).refit();
    Rivals(second, monitor_).choose_shape(model(), true);
    moves_under(second).sweep();
  }

  void start_from_seeds() {
    for (const auto& seed : options_.seeds.rowwise())
      model().peaks.push_back({seed[0], seed[1], *options_.width});
    state_.variances = noise_(spectrum_.y, spectrum_.y, {}, false);
    const Objective objective = objective_for(Exact);
    moves_under(objective).redraw();
    set_baseline(model(), objective, options_.splines.value_or(1), model().residual);
    weigh();
  }

  /// The means of three samples.
  static Vector smoothed(const Vector& y) {
    Vector means = y;
    for (Index i = 1; i + 1 < y.size(); ++i) means[i] = (y[i - 1] + y[i] + y[i + 1]) / 3;
    return means;
  }

  void set_low_baseline(const Objective& objective) {
    constexpr double kWidthsInSpan = 15.0, kLow = 0.2, kStiffness = 1.0;
    const Index m = spectrum_.y.size();
    const double least_span = options_.slowest.value_or(0.0) / 2 * static_cast<double>(m);
    const double span = std::max(kWidthsInSpan * usual_rows(objective), least_span);
    const auto spans = static_cast<Index>(static_cast<double>(m) / span);
    const Vector low =
        quantile_drift(DriftBasis(m, std::max<Index>(spans, 1), true), spectrum_.y,
                       state_.variances.weights, 0.5 - options_.sign * (0.5 - kLow), kStiffness);
    set_baseline(model(), objective, options_.splines.value_or(spans > 0 ? spans + 3 : 2), low);
  }

  /// The median width of the clear bumps of y, or all of its rows.
  double usual_rows(const Objective& objective) const {
    std::vector<double> rows;
    for (const auto& bump :
         BumpScan(spectrum_.y, objective.weights).summits(objective.peak_price())) {
      if (bump.height * options_.sign >= 0.0) rows.push_back(bump.rows());
    }
    return rows.empty() ? static_cast<double>(spectrum_.y.size())
                        : positive_quantile(Vector::Map(rows.data(), count(rows)), 0.5);
  }

  void converge(Trust trust, Index most_peaks = std::numeric_limits<Index>::max()) {
    constexpr int kMostRounds = 6;  // One to three are usual.
    const auto must_end = [&] { return must_stop() || count(model().peaks) > most_peaks; };
    std::optional<State> judged;  // Before it last met its rivals.
    for (int round = 0; round < kMostRounds && !must_end(); ++round) {
      if (options_.outliers) take_spikes_for_outliers();
      weigh();
      const Objective objective = objective_for(trust);
      PeakMoves moves(objective, model(), must_end);
      moves.refit();
      moves.settle();
      if (must_end() || (judged && state_.is_like(*judged))) return;
      judged = state_;
      const Rivals rivals(objective, monitor_);
      rivals.choose_baseline(model());
      rivals.choose_shape(model(), false);
    }
  }

  /// Seeks one shape for all peaks. Failing that, the first model may leave white noise as it is.
  bool try_exact() {
    constexpr Index kFew = 10;
    State first = state_;
    moves_under(objective_for(Exact)).redraw();
    converge(Exact, 4 * count(model().peaks) + kFew);
    weigh();
    const Objective objective = objective_for(Exact);
    PeakModel refitted = first.model;
    PeakMoves(objective, refitted, [&] { return must_stop(); }).refit();
    if (!must_stop() && is_white(model().residual, objective) &&
        beats(model(), refitted, objective))
      return true;
    state_ = std::move(first);
    return !must_stop() && is_white(refitted.residual, objective_for(Exact));
  }

  /// A peak that the tolerance hid stands apart from the others, or else gains very much at once.
  /// Peaks that mend a wrong shape lie within it, and their gains dwindle; so each further one
  /// within the same peak must gain as many times more.
  static bool beats(const PeakModel& exact, const PeakModel& first, const Objective& objective) {
    constexpr double kApart = 0.5, kMerged = 300.0;  // In prices: what each added peak must spare.
    const Index added = std::max<Index>(count(exact.peaks) - count(first.peaks), 0);
    const Index merged = std::clamp<Index>(exact.merged() - first.merged(), 0, added);
    const double rounds =
        std::max(1.0, double(merged) / double(std::max<Index>(count(first.peaks), 1)));
    const double margin = kApart * double(added) + std::pow(kMerged, rounds) * double(merged);
    return objective.cost(exact) + margin * objective.peak_price() < objective.cost(first);
  }

  void meet_count(Index wanted) {
    weigh();
    const Objective objective = objective_for(Exact);
    PeakMoves moves = moves_under(objective);
    moves.refit();
    shrink_to(wanted, model(), moves);
    grow_to(wanted, model(), objective, moves, [this] { return must_stop(); });
    moves.refit();
    Rivals(objective, monitor_).choose_shape(model(), true);
  }

  /// A spike of two or three samples passes for a peak, of the least width or about.
  void take_spikes_for_outliers() {
    constexpr double kFewestSteps = 1.8;
    Slice residual{0, std::move(model().residual)};
    const auto is_spike = [&](const Peak& peak) {
      if (peak.width >= kFewestSteps * spectrum_.step_at(peak.centre)) return false;
      peak.add_to(residual, 1.0, *model().profile, spectrum_.x);
      const Range rows = spectrum_.rows_between(peak.centre - peak.width, peak.centre + peak.width);
      for (Index i = rows.begin; i < rows.end; ++i) state_.spikes.push_back(i);
      return true;
    };
    std::vector<Peak>& peaks = model().peaks;
    peaks.erase(std::remove_if(peaks.begin(), peaks.end(), is_spike), peaks.end());
    model().residual = std::move(residual.values);
  }

  /// Measures the noise and the outliers on the present fit.
  void weigh() {
    const Vector& residual = model().residual;
    const Vector fitted = spectrum_.y - residual;
    state_.variances = noise_(residual, fitted, state_.outliers, true);
    if (!options_.outliers) return;
    Variances& variances = state_.variances;
    const double rows = model().median_width() * static_cast<double>(fitted.size());
    state_.outliers =
        noise_.outliers(rows, state_.spikes, residual, variances.of_all / variances.unit);
    variances.weights = variances.of_all;
    variances.weights(state_.outliers).setZero();
  }

  Objective objective_for(Trust trust) const {
    const Objective exact(spectrum_, options_, state_.variances.weights / state_.variances.unit);
    if (trust == Exact) return exact;
    const Vector envelope = envelope_of(state_.model, spectrum_);
    Objective objective = tolerant(exact, envelope);
    objective.colour = colour_of(state_.model.residual, objective, exact);
    // The noise is no more than y itself was. Else the peaks that it drove out would swell it.
    constexpr double kMargin = 2.0;
    for (Index s = 0; s < std::min(count(ceilings_), count(objective.colour)); ++s)
      objective.colour[s] =
          std::min(objective.colour[s], kMargin * ceilings_[s] / state_.variances.unit);
    return spared(std::move(objective), exact, envelope);
  }

  /// A `plain` fit is weighted by the noise alone.
  PeakTable finish(Trust trust, bool is_plain) {
    weigh();
    Objective objective = objective_for(is_plain ? Exact : Tolerant);
    PeakTable table;
    table.converged = moves_under(objective).refit(Refinement::kFine);
    if (!options_.peaks) mark();
    if (trust == Tolerant)
      objective.colour = colour_of(model().residual, objective, objective_for(Exact));
    const Variances& variances = state_.variances;
    const Index spare = (objective.weights.array() > 0.0).count() - model().numbers();
    const bool is_measured = trust == Exact && !variances.is_known && spare > 0;
    const double variance =
        is_measured ? objective.weights.dot(model().residual.cwiseAbs2()) / double(spare) : 1.0;
    fill_table(objective, model(), variance, trust == Exact, table);
    table.weights = is_plain ? variances.weights : Vector(objective.weights * variances.unit);
    table.noise = std::sqrt(variance * variances.unit);
    table.outliers = state_.outliers;
    table.out_of_time = monitor_.out_of_time();
    return table;
  }

  void mark() {
    mark_baseline(model(), spectrum_, options_, noise_.least_height(state_.variances));
  }
  PeakModel& model() { return state_.model; }
  bool must_stop() { return monitor_.poll(count(model().peaks)), monitor_.out_of_time(); }
  PeakMoves moves_under(const Objective& objective) {
    return {objective, model(), [this] { return must_stop(); }};
  }

  const Spectrum& spectrum_;
  const PeakOptions& options_;
  SpectrumNoise noise_;
  Monitor monitor_;
  State state_;
  std::vector<double> ceilings_;  // The mean gains of y less its low baseline, in its own units.
};

}  // namespace l0path::detail
