// The search for the peaks of a spectrum, or for the bands of a series, under a noise that is
// given.
#pragma once

#include "l0path/detail/background/drift.hpp"
#include "l0path/detail/peaks/count.hpp"
#include "l0path/detail/peaks/exact.hpp"
#include "l0path/detail/peaks/keep.hpp"
#include "l0path/detail/peaks/table.hpp"

namespace l0path::detail {

/// Holds peaks and the spline beneath them, which must move with each of them. No formula fits a
/// real line, so the search tolerates errors of shape: it adds their variance to that of the noise,
/// and raises the price of a peak that could mend another. It drops the first once the residual
/// shows only noise ("trusted"), and both if a model of one exact shape wins ("exact").
class PeakSearch {
 public:
  PeakModel model;

  PeakSearch(const Spectrum& spectrum, const PeakRules& rules, Monitor& monitor)
      : spectrum_(&spectrum), rules_(&rules), monitor_(&monitor) {
    const Profile::Numbers mixed(0.3, 0.0, 0.0);  // Some tails, lest a tall line's buy peaks.
    const PeakShape shape = rules.shape.value_or(PeakShape::Voigt);
    const auto basis =
        std::make_shared<PeakBasis>(spectrum, spectrum.weights, rules.splines.value_or(1));
    model = {{},
             shape,
             shape == PeakShape::Voigt ? std::make_shared<Profile>(mixed) : plain_profile(shape),
             basis,
             Vector::Zero(basis->size()),
             Vector::Zero(m())};
  }

  const Spectrum& spectrum() const { return *spectrum_; }
  const PeakRules& rules() const { return *rules_; }
  bool is_held() const { return is_held_; }
  double usual_rows() const {
    return model.peaks.empty() ? rules_->usual_rows
                               : std::max(model.median_width() * double(m()), 1.0);
  }

  /// Finds peaks, or improves those that it has.
  void run(const Working& working) {
    constexpr int kMostRuns = 3;  // The noise model has settled by then.
    constexpr double kChange =
        25.0;  // In variances: a new background may need another baseline or shape.
    take(working);
    if (is_held_)
      return void(
          moves_under(objective_for({working, usual_rows()}, is_trusted_ ? 0.0 : kLastError))
              .refit());
    if (runs_ == 0) start(working);
    const bool is_new =
        runs_ == 0 || weighted_squares(working.weights.col(0), working.response - response_) >
                          kChange * working.variance;
    response_ = working.response;
    if (runs_ < kMostRuns) converge(working, is_new);
    ++runs_;
  }

  /// Returns a search with one exact shape for all peaks, if that leaves only white noise and this
  /// one does not.
  std::optional<PeakSearch> exact_rival(const Working& working) const {
    if (is_exact_ || is_held_ || must_stop()) return {};
    PeakSearch rival = *this;
    rival.take(working);
    // An error of the shape passes for colour, and for noise that changes. It hardly bends.
    Vector weights = working.weights.col(0);
    if (working.noise_gain(usual_rows()) > 1.0)
      weights = spectrum_->weights.cwiseProduct(weights.cwiseSign());
    const double variance =
        working.is_known ? working.variance : bend_variance(rival.model.residual.col(0), weights);
    std::optional<PeakModel> exact = with_exact_shape(
        rival.model, {*spectrum_, *rules_, weights / std::max(variance, working.least_variance)},
        *monitor_);
    if (!exact) return {};
    rival.model = std::move(*exact), rival.is_exact_ = rival.is_trusted_ = true;
    return rival;
  }

  /// Meets the caller's count, fits to the end, and fills the table. The fit is weighted by the
  /// noise alone if that leaves nothing to tolerate, or if the caller has said what the noise is.
  Peaks finish(const Working& working, double least_height) {
    take(working);
    const PeakNoise floor = floor_of(working);
    if (!is_held_)
      keep(objective_for(floor, search_error())),
          mark_baseline(model, *spectrum_, *rules_, least_height);
    const bool must_count = !is_held_ && rules_->peaks && model.listed() != *rules_->peaks;
    if (must_count) meet_count(objective_for(floor, 0.0));
    const bool is_exact = is_trusted_ && !must_count;
    Objective objective = objective_for(
        floor,
        is_exact || must_count || rules_->has_weights || rules_->noise_is_known ? 0.0 : kLastError);
    // The last fit follows the tails further. Those of Gaussians are short, so it can afford far
    // more.
    objective.negligible /= 20;
    if (shape_of_all() == PeakShape::Gaussian) objective.negligible /= 100, objective.faint /= 100;
    Peaks table;
    for (int round = 0; round < (model.areas ? 4 : 1);
         ++round)  // Shirley's step follows the peaks.
      table.converged =
          moves_under(objective).refit(is_exact ? Refinement::kFine : Refinement::kTolerant);
    if (!rules_->peaks && !is_held_) mark_baseline(model, *spectrum_, *rules_, least_height);
    const Index spare = (objective.weights.array() > 0.0).count() - model.numbers();
    const bool is_measured = is_exact && floor.gain == 1.0 && !working.is_known && spare > 0;
    const double variance =
        is_measured ? weighted_squares(objective.weights, model.residual.col(0)) / double(spare)
                    : 1.0;
    fill_table(objective, model, variance, is_exact, table);
    table.shape = shape_of_all();
    table.weights = objective.weights * (working.variance * floor.gain);
    table.noise = std::sqrt(variance * working.variance);
    return table;
  }

  // A series of spectra.

  /// Takes over the peaks of another search, of which only the heights are then fitted.
  void hold(const PeakSearch& other) {
    model = other.model;
    model.basis =
        std::make_shared<PeakBasis>(*spectrum_, spectrum_->weights, model.basis->wanted());
    for (Peak& peak : model.peaks) peak.heights.setZero(), peak.is_held = true;
    model.coefficients = Vector::Zero(model.basis->size());
    model.set_channels(1, *spectrum_);
    is_held_ = true, is_trusted_ = other.is_trusted_;
  }

  /// Searches on in all the channels of a series, of which the first is the spectrum so far.
  void join(const Working& working) {
    model.set_channels(working.response.cols(), *spectrum_);
    is_exact_ = is_trusted_ = false;
    take(working);
    converge(working, true);
    if (std::optional<PeakSearch> exact = exact_rival(working)) *this = std::move(*exact);
  }

  /// Returns how many times as much as the model's residual another one stirs a peak, and at
  /// least 1.
  double excess_noise(const Working& working, const Vector& residual) const {
    PeakSearch other = *this;
    other.model.residual = residual;
    return std::max(other.floor_of(working).gain / floor_of(working).gain, 1.0);
  }

 private:
  // Shares of a peak's height. The search must not buy peaks to mend a shape that is wrong by the
  // first. The last fit tolerates less, so that the top of a tall peak still sets its area.
  static constexpr double kShapeError = 0.04, kLastError = 0.01;

  Index m() const { return spectrum_->x.size(); }
  bool must_stop() const { return monitor_->poll(count(model.peaks)), monitor_->out_of_time(); }
  PeakMoves moves_under(const Objective& objective) {
    return {objective, model, [this] { return must_stop(); }};
  }

  PeakShape shape_of_all() const {
    return model.has_one_shape() ? model.shape : rules_->shape.value_or(PeakShape::Skewed);
  }

  /// The shared model has taken over what the search added to the cycles.
  void take(const Working& working) {
    model.coefficients.bottomRows(count(spectrum_->waves)).setZero();
    model.residual = working.response - model.fitted(*spectrum_);
    model.lowest = (working.weights.col(0).array() > 0.0)
                       .select(working.response.col(0), kInfinity)
                       .minCoeff();
  }

  PeakNoise floor_of(const Working& working) const {
    PeakNoise floor(working, usual_rows());
    if (!rules_->noise_is_known)
      floor.check(model.residual.col(0), rules_->usual_rows,
                  spectrum_->weights.maxCoeff() / working.least_variance, !rules_->has_weights,
                  !working.is_known);
    return floor;
  }

  /// Returns the error of shape that the search tolerates. Neighbouring samples err together, so
  /// its variance grows with the samples on a peak, up to fourfold.
  double search_error() const {
    constexpr double kRows = 12.0;  // A width that shows all there is to a shape.
    return is_trusted_ ? 0.0
                       : kShapeError * std::sqrt(std::clamp(rules_->usual_rows / kRows, 1.0, 4.0));
  }

  /// The variance of a sample is that of the noise, plus (error * envelope)^2.
  Objective objective_for(const PeakNoise& floor, double error,
                          std::optional<Vector> envelope = {}) const {
    constexpr double kNarrow = 0.02;  // Of the range of x.
    Eigen::ArrayXd weights = floor.weights;
    if (error > 0.0)
      weights /=
          1 +
          weights *
              (error *
               (envelope ? *envelope : envelope_of(model, *spectrum_, rules_->usual_rows)).array())
                  .square();
    Objective objective(*spectrum_, *rules_, weights);
    objective.shape_error = is_exact_ ? 0.0 : kShapeError, objective.colour = floor.colour;
    // Before the noise model has seen a residual, a narrow bump may be an outlier.
    if (runs_ == 0) objective.least_width = std::min(rules_->usual_rows / 2 / double(m()), kNarrow);
    return objective;
  }

  /// Gives the model a stiff baseline along the low quantiles of y.
  void start_baseline(const Working& working, const Vector& y) {
    constexpr double kWidthsInSpan = 15.0, kLow = 0.2;
    const double span = std::max(kWidthsInSpan * rules_->usual_rows,
                                 rules_->slowest.value_or(0.0) / 2 * double(m()));
    const auto spans = static_cast<Index>(double(m()) / span);
    const Vector low =
        rough_baseline(y, std::lround(std::min(span / 3, double(m()) / 6) + 1), kLow);
    set_baseline(model, objective_for({working, 1.0}, 0.0),
                 rules_->splines.value_or(spans > 0 ? spans + 3 : 2), low);
  }

  /// Finds the first peaks, and chooses the shape on them before a wrong one can buy more.
  void start(const Working& working) {
    const Vector weights = working.weights.col(0),
                 y = interpolated(working.response.col(0), observed_rows(weights));
    start_baseline(working, y);
    PeakNoise floor = floor_of(working);
    floor.colour.clear();
    const PeakModel empty = model;
    const auto insert_first = [&] {
      const Objective first = objective_for(floor, search_error(), y - model.baseline().col(0));
      moves_under(first).insert_all(!rules_->splines);
      moves_under(first).refit(Refinement::kGlance);
    };
    insert_first();
    // Peaks that fill the range pass for noise. The search then starts again, under twice the white
    // noise.
    const double white = rules_->noise_is_known
                             ? kInfinity
                             : std::max(white_variance(y, weights), working.least_variance);
    if (white < kInfinity && !floor.is_far_below(y, rules_->usual_rows)) {
      const Vector shares = objective_for(floor, search_error())
                                .weights.cwiseQuotient(floor.weights.cwiseMax(kLeastSquare));
      if (is_crowded(model.residual.col(0), shares.cwiseProduct(weights), white,
                     rules_->usual_rows))
        model = empty, floor.weights = weights / (2 * white), insert_first();
    }
    const Objective objective = objective_for(floor, search_error());
    // A tall wing would impose its shape on the lines, so it starts with one of its own.
    for (Peak& peak : model.peaks) {
      if (peak.is_wing() && !rules_->shape) peak.own_profile = model.profile;
    }
    // Beside the gain of a wing, a rough fit would stop far above the noise.
    const bool has_wing =
        std::any_of(model.peaks.begin(), model.peaks.end(), std::mem_fn(&Peak::is_wing));
    moves_under(objective).refit(has_wing ? Refinement::kTolerant : Refinement::kRough);
    Rivals(objective, *monitor_).choose_shape(model);
    if (!rules_->same_width) return;
    model.has_one_width = true;
    moves_under(objective).redraw(
        [width = model.median_width()](Peak& peak) { peak.width = width; });
  }

  /// Makes moves, and tries other baselines and shapes, until those change nothing.
  void converge(const Working& working, bool with_rivals) {
    constexpr int kMostRounds = 3;  // One or two are usual.
    const Index first_count = count(model.peaks);
    for (int round = 0;; ++round) {
      const PeakNoise floor = floor_of(working);
      const Objective tolerant = objective_for(floor, search_error());
      moves_under(tolerant).refit();
      moves_under(tolerant).settle();
      trust(objective_for(floor, 0.0));
      // The baseline may have stood in for peaks that only the second run finds.
      with_rivals |= runs_ == 1 && count(model.peaks) > first_count + first_count / 10;
      if (!with_rivals || round == kMostRounds || must_stop()) break;
      const auto before = std::pair(model.shape, model.basis->wanted());
      Objective objective = objective_for(floor, search_error());
      if (is_trusted_) objective.shape_error = 0.0;
      const Rivals rivals(objective, *monitor_);
      rivals.choose_baseline(model);
      rivals.choose_shape(model);
      if (before == std::pair(model.shape, model.basis->wanted())) break;
    }
    if (rules_->outliers) drop_spikes();
  }

  /// Refits under the noise alone, unless the residual then shows more than noise.
  void trust(const Objective& noise_alone) {
    PeakSearch trusting = *this;
    const double excess =
        weighted_squares(noise_alone.weights, model.residual) - 2 * double(model.residual.size());
    if (!is_trusted_) trusting.moves_under(noise_alone).refit(Refinement::kRough, {}, -excess);
    is_trusted_ = count_bumps(trusting.model, noise_alone) == 0;
    if (is_trusted_) model = std::move(trusting.model);
  }

  /// A spike of two or three samples passes for a peak, of the least width or about.
  void drop_spikes() {
    const double steps =
        rules_->has_narrow_lines ? std::min(rules_->usual_rows / 2, kNarrowRows) : kNarrowRows;
    model.drop(*spectrum_, [&](const Peak& peak) {
      return !peak.anchor && peak.width < steps * spectrum_->step_at(peak.centre);
    });
  }

  /// Gives each kept place a peak, which may make others needless.
  void keep(const Objective& objective) {
    constexpr double kWidest = 0.05;  // Of the range of x, where no peak shows the width.
    if (rules_->kept.empty()) return;
    PeakMoves moves = moves_under(objective);
    const double width =
        model.peaks.empty() ? std::min(usual_rows() / double(m()), kWidest) : model.median_width();
    keep_places(rules_->kept, width, model, objective, moves);
    moves.refit();
    if (moves.remove_all()) moves.refit();
  }

  void meet_count(Objective objective) {
    objective.shape_error = 0.0;
    PeakMoves moves = moves_under(objective);
    moves.refit();
    shrink_to(*rules_->peaks, model, moves);
    grow_to(*rules_->peaks, model, objective, moves, [this] { return must_stop(); });
    moves.refit();
    Rivals(objective, *monitor_).choose_shape(model);
  }

  const Spectrum* spectrum_;
  const PeakRules* rules_;
  Monitor* monitor_;
  int runs_ = 0;
  bool is_held_ = false, is_exact_ = false, is_trusted_ = false;
  Matrix response_;  // That of the last run.
};

}  // namespace l0path::detail
