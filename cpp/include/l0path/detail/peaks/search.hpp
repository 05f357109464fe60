// The peaks of a spectrum, as the events of the shared model.
#pragma once

#include "l0path/detail/background/drift.hpp"
#include "l0path/detail/events/events.hpp"
#include "l0path/detail/peaks/count.hpp"
#include "l0path/detail/peaks/rivals.hpp"
#include "l0path/detail/peaks/table.hpp"

namespace l0path::detail {

/// Peaks, and the spline beneath them, which must move with each of them. The search tolerates a
/// slightly wrong shape. Its rival takes the shape for exact.
class PeakEvents final : public Events {
 public:
  PeakModel model;

  /// `usual_rows` is a first guess at the width of the peaks.
  PeakEvents(const Spectrum& spectrum, const PeakRules& rules, Monitor& monitor, double usual_rows)
      : spectrum_(&spectrum), rules_(&rules), monitor_(&monitor), first_rows_(usual_rows) {
    const PeakShape shape = rules.shape.value_or(PeakShape::Gaussian);
    const auto basis =
        std::make_shared<SplineBasis>(spectrum.x, spectrum.weights, rules.splines.value_or(1));
    model = {
        {}, shape, plain_profile(shape), basis, Vector::Zero(basis->size()), Vector::Zero(m())};
  }

  std::unique_ptr<Events> clone() const override { return std::make_unique<PeakEvents>(*this); }

  EventTraits traits() const override {
    constexpr double kNarrowing = 3.0,
                     kFewestRows = 2.0;  // The sharpest peak, beside the usual one.
    constexpr double kPrecision = 1e-5;  // A closer fit would chase the cut tails of the peaks.
    constexpr Index kReach = 12;
    const double end = kReach / std::clamp<double>(usual_rows() / kNarrowing, kFewestRows, kReach);
    return {true,       false,
            1.0,        usual_rows(),
            kPrecision, {Vector::LinSpaced(2 * kReach + 1, -end, end).unaryExpr(&gaussian_at)}};
  }

  /// Beside its place and its height, a peak pays for its width and for a centre between samples.
  EventCounts counts() const override {
    const auto own = std::count_if(model.peaks.begin(), model.peaks.end(),
                                   [](const Peak& peak) { return peak.own_profile != nullptr; });
    const Index numbers = model.basis->size() + free_numbers(model.shape) + own * Profile::kNumbers;
    return {count(model.peaks), m(), 1, double(numbers), std::log(double(m())), true};
  }

  Support rows() const override {
    Support all;
    for (const Peak& peak : model.peaks) all.push_back(spectrum_->row_of(peak.centre));
    return all;
  }

  bool search(const Working& working, Effort effort) override {
    if (effort != Effort::Draft) return false;
    take(working);
    if (!std::exchange(has_started_, true)) {
      start(working);
    } else {
      converge([&] { return objective_for(working, is_exact_); });
    }
    return true;
  }

  /// Only the search moves a centre or a width, so the columns are the peaks and the splines.
  Linearisation linearise(bool) const override {
    Linearisation linear;
    for (const Peak& peak : model.peaks) {
      linear.contrasts.push_back({count(linear.columns), Matrix::Ones(1, 1)});
      peak.add_to(
          linear.columns.emplace_back(Slice{peak.rows.begin, Vector::Zero(peak.rows.size())}), 1.0,
          *model.profile, spectrum_->x);
    }
    for (Index j = 0; j < model.basis->size(); ++j) linear.columns.push_back((*model.basis)[j]);
    return linear;
  }

  void remove(const Support& events) override { model.peaks = without(model.peaks, events); }

  /// One exact shape for all peaks is proposed if it leaves only white noise, where tolerance did
  /// not.
  std::vector<std::unique_ptr<Events>> rivals(const Working& working) const override {
    constexpr Index kFew = 10;
    std::vector<std::unique_ptr<Events>> all;
    PeakEvents first = *this;
    first.take(working);
    // An error of the shape passes for colour, and for noise that changes. It hardly bends.
    Vector weights = working.weights.col(0);
    if (working.noise_gain(usual_rows()) > 1.0)
      weights = spectrum_->weights.cwiseProduct(weights.cwiseSign());
    const double variance =
        working.is_known ? working.variance : bend_variance(first.model.residual, weights);
    const Objective objective(*spectrum_, *rules_,
                              weights / std::max(variance, working.least_variance));
    first.moves_under(objective).refit();
    if (model.peaks.empty() || is_exact_ ||
        (is_white(first.model.residual, objective) && model.shape == first.shape_of_all()))
      return all;
    PeakEvents exact = first;
    exact.is_exact_ = true;
    exact.moves_under(objective).redraw();
    exact.converge([&] { return objective; }, 4 * count(model.peaks) + kFew);
    if (!must_stop() && is_white(exact.model.residual, objective) &&
        beats(exact.model, first.model, objective))
      all.push_back(exact.clone());
    return all;
  }

  void describe(const AddLine&) const override {}

  /// Meets the caller's count, fits to the end, and fills the table. The fit is weighted by the
  /// noise alone if that leaves nothing to tolerate, or if the caller has said what the noise is.
  Peaks finish(const Working& working, double least_height) {
    take(working);
    const Objective exact = objective_for(working, true);
    PeakEvents trusting = *this;
    trusting.moves_under(exact).refit();
    const bool is_exact =
        working.noise_gain(usual_rows()) == 1.0 && is_white(trusting.model.residual, exact);
    if (is_exact) model = std::move(trusting.model);
    mark_baseline(model, *spectrum_, *rules_, least_height);
    const bool must_count = rules_->peaks && model.listed() != *rules_->peaks;
    if (must_count) meet_count(exact);
    Objective objective = objective_for(
        working, is_exact || must_count || rules_->has_weights || rules_->noise_is_known);
    // The tails of Gaussians are short, so the last fit can afford to follow them much further.
    if (shape_of_all() == PeakShape::Gaussian) objective.negligible /= 100;
    Peaks table;
    table.converged = moves_under(objective).refit(Refinement::kFine);
    if (!rules_->peaks) mark_baseline(model, *spectrum_, *rules_, least_height);
    const Index spare = (objective.weights.array() > 0.0).count() - model.numbers();
    const bool is_measured = is_exact && !must_count && !working.is_known && spare > 0;
    const double variance =
        is_measured ? objective.weights.dot(model.residual.cwiseAbs2()) / double(spare) : 1.0;
    fill_table(objective, model, variance, is_exact && !must_count, table);
    table.shape = shape_of_all();
    table.weights = objective.weights * (working.variance * objective.usual_gain);
    table.noise = std::sqrt(variance * working.variance);
    return table;
  }

  /// Returns the variance at weight 1 that second differences show, which a smooth curve hardly
  /// moves.
  static double bend_variance(const Vector& values, const Vector& weights) {
    const Support rows = observed_rows(weights);
    const Vector squares =
        differences(differences(values.cwiseProduct(weights.cwiseSqrt())(rows))).cwiseAbs2() / 6;
    return truncated_mean(squares, variance_by_median(squares));
  }

 private:
  Index m() const { return spectrum_->x.size(); }
  double usual_rows() const {
    return model.peaks.empty() ? first_rows_ : std::max(model.median_width() * double(m()), 1.0);
  }
  bool must_stop() const { return monitor_->poll(count(model.peaks)), monitor_->out_of_time(); }
  PeakMoves moves_under(const Objective& objective) {
    return {objective, model, [this] { return must_stop(); }};
  }

  PeakShape shape_of_all() const {
    const auto is_shared = [](const Peak& peak) { return peak.is_baseline || !peak.own_profile; };
    return std::all_of(model.peaks.begin(), model.peaks.end(), is_shared)
               ? model.shape
               : rules_->shape.value_or(PeakShape::Skewed);
  }

  void take(const Working& working) {
    Slice rest{0, working.response.col(0) - model.baseline()};
    for (const Peak& peak : model.peaks) peak.add_to(rest, -1.0, *model.profile, spectrum_->x);
    model.residual = std::move(rest.values);
    model.lowest = (working.weights.array() > 0.0).select(working.response, kInfinity).minCoeff();
  }

  /// The weights allow for the colour as the usual peak sees it. Unless the shape is exact, they
  /// also allow for its usual error, so that the misfit of a tall peak does not pull the baseline.
  Objective objective_for(const Working& working, bool is_exact,
                          std::optional<Vector> envelope = {}) const {
    constexpr double kShapeError =
        0.04;  // Of a height: what a shape may be wrong by, and buy no peak.
    constexpr double kUsualError = 0.01;  // What that of a real peak usually is wrong by.
    constexpr double kWidthsSeen = 1.5;   // A mean over so many widths sees noise as a peak does.
    const double gain = working.noise_gain(kWidthsSeen * usual_rows());
    Eigen::ArrayXd weights = working.weights.col(0) / (working.variance * gain);
    if (!is_exact)
      weights /=
          1 +
          weights *
              (kUsualError * envelope.value_or(envelope_of(model, *spectrum_)).array()).square();
    Objective objective(*spectrum_, *rules_, weights);
    objective.shape_error = is_exact ? 0.0 : kShapeError, objective.usual_gain = gain;
    for (double rows = 1.0; rows < 2 * double(m()); rows *= 2)
      objective.colour.push_back(std::max(working.noise_gain(kWidthsSeen * rows) / gain, 1.0));
    return objective;
  }

  /// The first peaks are sought on a low, stiff baseline, and the shape is chosen on them, before a
  /// wrong one can buy more. Differences miss smooth noise, so narrow bumps give a first colour.
  void start(Working working) {
    constexpr double kWidthsInSpan = 15.0, kLow = 0.2;
    constexpr double kWhiteBends =
        -2.0 / 3;  // The correlation of the second differences of white noise.
    const Vector y = working.response.col(0), weights = working.weights.col(0);
    const double span =
        std::max(kWidthsInSpan * first_rows_, rules_->slowest.value_or(0.0) / 2 * double(m()));
    const auto spans = static_cast<Index>(double(m()) / span);
    const Vector filled = interpolated(y, observed_rows(weights));
    const Vector low =
        rough_baseline(filled, std::lround(std::min(span / 3, double(m()) / 6) + 1), kLow);
    set_baseline(model, objective_for(working, true),
                 rules_->splines.value_or(spans > 0 ? spans + 3 : 2), low);
    const bool is_smooth = neighbour_correlation(differences(differences(y))) > kWhiteBends / 2;
    const double gain =
        rules_->noise_is_known
            ? 1.0
            : BumpScan(model.residual, weights / working.variance).usual_gain(is_smooth ? 3 : 1);
    working.noise_gain = [gain](double) { return gain; };
    const Objective first = objective_for(working, false, filled - model.baseline());
    moves_under(first).insert_all(0.0, !rules_->splines);
    moves_under(first).refit();
    const Objective second = objective_for(working, false);
    moves_under(second).refit();
    Rivals(second, *monitor_).choose_shape(model, true);
    converge([&] { return objective_for(working, false); });
  }

  /// Makes moves, and tries other baselines and shapes, until those change nothing.
  template <class Make>
  void converge(const Make& make_objective, Index most_peaks = std::numeric_limits<Index>::max()) {
    constexpr int kMostRounds = 3;  // One or two are usual.
    const auto must_end = [&] { return must_stop() || count(model.peaks) > most_peaks; };
    for (int round = 0;; ++round) {
      const Objective objective = make_objective();
      PeakMoves moves(objective, model, must_end);
      moves.refit();
      moves.settle();
      if (round == kMostRounds || must_end()) break;
      const auto before = std::pair(model.shape, model.basis->wanted());
      const Rivals rivals(objective, *monitor_);
      rivals.choose_baseline(model);
      rivals.choose_shape(model, false);
      if (before == std::pair(model.shape, model.basis->wanted())) break;
    }
    if (rules_->outliers) drop_spikes();
  }

  /// A spike of two or three samples passes for a peak, of the least width or about.
  void drop_spikes() {
    constexpr double kFewestSteps = 1.8;
    Slice residual{0, std::move(model.residual)};
    const auto is_spike = [&](const Peak& peak) {
      if (peak.width >= kFewestSteps * spectrum_->step_at(peak.centre)) return false;
      return peak.add_to(residual, 1.0, *model.profile, spectrum_->x), true;
    };
    model.peaks.erase(std::remove_if(model.peaks.begin(), model.peaks.end(), is_spike),
                      model.peaks.end());
    model.residual = std::move(residual.values);
  }

  static bool is_white(const Vector& residual, const Objective& objective) {
    return BumpScan(residual, objective.weights).summits(objective.peak_price()).empty();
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

  void meet_count(const Objective& objective) {
    PeakMoves moves = moves_under(objective);
    moves.refit();
    shrink_to(*rules_->peaks, model, moves);
    grow_to(*rules_->peaks, model, objective, moves, [this] { return must_stop(); });
    moves.refit();
    Rivals(objective, *monitor_).choose_shape(model, true);
  }

  const Spectrum* spectrum_;
  const PeakRules* rules_;
  Monitor* monitor_;
  double first_rows_;
  bool has_started_ = false, is_exact_ = false;
};

}  // namespace l0path::detail
