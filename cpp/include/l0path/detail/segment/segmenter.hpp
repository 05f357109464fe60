// The whole of `segment`: the shared model, and then the best changes of every count under it.
#pragma once

#include "l0path/detail/entry/decompose.hpp"
#include "l0path/detail/segment/input.hpp"
#include "l0path/detail/segment/steps.hpp"

namespace l0path::detail {

class Segmenter {
 public:
  Segmenter(const ConstMatrixRef& y, const SegmentOptions& given)
      : given_(given),
        shape_(checked_shape(y, given)),
        options_(search_options(given)),
        monitor_(options_),
        weights_(checked_weights(y, given.weights)),
        y_(without_gaps((given.direction == Direction::Down ? -1.0 : 1.0) * y, weights_)),
        rules_(model_rules(given, shape_, weights_)),
        search_{shape_, options_, given.noise, monitor_, shared_noise(y_, weights_)} {
    require(has_room(shape_, weights_), "y must have ",
            std::max(shape_.min_length, shape_.degree + 1),
            " samples for this degree and min_length, got ",
            observed_places(shape_.x, weights_, {0, y.rows()}, y.rows()));
  }

  Segmentation run() && {
    Segmentation fit = answer();
    if (given_.with_path && fit.path.size() == 0) fit.path = path_of(fit);
    return finished_fit(std::move(fit));
  }

  /// Returns the path of a fit that was found without one. That of recurring levels is the path of
  /// free ones, and is kept short, since its cost grows with the count.
  CompactPath path_of(const Segmentation& fit) {
    constexpr Index kLongestPath = 20;
    const Index k = count(fit.changes);
    const Matrix rest = without_gaps(y_ - fit.baseline, fit.weights);
    const bool recurs = fit.levels.size() > 0;
    if (recurs) options_.max_size = std::min(k, kLongestPath), options_.min_penalty.reset();
    if (!has_room(shape_, fit.weights)) return finished(monitor_, search_(y_, weights_).path);
    CompactPath path =
        search_(rest, fit.weights, recurs || given_.penalty ? nullptr : of_size(k)).path;
    if (fit.proven && path.sizes.back() < k && !monitor_.out_of_time())
      options_.max_size = k, options_.min_penalty.reset(), path = search_(rest, fit.weights).path;
    return finished(monitor_, std::move(path));
  }

 private:
  static Problem::Choice of_size(Index k) {
    return [k](const PathSummary& path) { return path.at_size(k); };
  }

  Segmentation answer() {
    const bool is_scaled = y_.cols() > 1 && !given_.penalty && !given_.noise;
    if (!rules_.noise.outliers && !is_scaled && !has_background() && !given_.levels) return plain();
    const std::optional<Levels> levels = empty_levels();
    Decomposition model = decompose(
        shape_.x * shape_.unit, y_, weights_, rules_,
        std::make_unique<Steps>(search_, y_.cols(), has_background(), levels ? &*levels : nullptr),
        monitor_);
    if (y_.cols() > 1 && given_.penalty) in_units_of_y(model.weights);
    const bool recurs = model.events->traits().recurs;
    if (!recurs && !has_room(shape_, model.weights)) return plain();
    // In the result the background has a mean of 0, and the pieces have the rest.
    Matrix baseline = model.background.rowwise() - model.background.colwise().mean();
    const Matrix rest = without_gaps(y_ - baseline, model.weights);
    Segmentation fit = recurs ? of_levels(static_cast<const Levels&>(*model.events), rest, model)
                              : of_steps(static_cast<const Steps&>(*model.events), rest, model);
    fit.fitted += baseline, fit.baseline = std::move(baseline);
    fit.outliers = std::move(model.outliers), fit.noise_changes = std::move(model.noise_changes);
    fit.backgrounds = std::move(model.parts), fit.report = std::move(model.report);
    if (given_.noise) fit.report.warnings.clear();
    return fit;
  }

  /// Levels are tried if the caller asks for them, or leaves everything to the data.
  std::optional<Levels> empty_levels() {
    if (!given_.levels && (rules_.is_asked || shape_.degree > 0 || y_.cols() > 1)) return {};
    const auto number = given_.levels == SegmentOptions::kAutoLevels ? std::nullopt : given_.levels;
    return Levels(shape_,
                  {number, shape_.min_length, rules_.noise.outliers, !rules_.is_asked,
                   rules_.noise.variance, given_.penalty, 0.0},
                  rules_.has_levels, monitor_);
  }

  Segmentation of_steps(const Steps& steps, const Matrix& rest, Decomposition& model) const {
    const bool is_solved = steps.last && steps.last->working.weights == model.weights &&
                           steps.last->working.response == rest &&
                           steps.last->found.places.size() == steps.places.size();
    // Least squares cannot improve on changes that were chosen under a filter or another response.
    bool keeps_places = !rules_.is_asked && (model.is_filtered || model.is_shifted);
    SeriesSearch::Found found = is_solved ? steps.last->found
                                : keeps_places && !shape_.continuous
                                    ? search_.without_path({})
                                    : last_search(steps, rest, model);
    keeps_places |=
        !rules_.is_asked && found.has_path() && found.path.sizes.back() < steps.places.size();
    return result(std::move(found), rest, std::move(model.weights),
                  keeps_places ? &steps : nullptr);
  }

  /// Each level is the mean of its samples.
  Segmentation of_levels(const Levels& found, const Matrix& rest, Decomposition& model) const {
    Segmentation fit;
    fit.changes = found.rows(), fit.locations = shape_.x(fit.changes) * shape_.unit;
    fit.states = found.states, fit.weights = std::move(model.weights);
    std::vector<Moments> pools(found.levels.size());
    for (Index i = 0; i < rest.rows(); ++i)
      pools[fit.states[i]] = pools[fit.states[i]] + Moments{fit.weights(i), rest(i), 0.0};
    fit.levels = found.levels.array() + model.background.mean();
    for (Index j = 0; j < count(pools); ++j) {
      if (pools[j].weight > 0.0) fit.levels[j] = pools[j].mean;
      fit.rss += pools[j].rss;
    }
    fit.fitted = fit.levels(fit.states);
    fit.coefficients = {
        (Vector(count(fit.changes) + 1) << fit.fitted(0), fit.fitted.col(0)(fit.changes))
            .finished()};
    return fit;
  }

  bool has_background() const {
    const BackgroundOptions& own = rules_.background;
    return rules_.trend != ModelRules::Trend::None || *own.seeks_periods || !own.periods.empty() ||
           own.covariates.size() > 0;
  }

  Segmentation plain() {
    SeriesSearch::Found found = search_.as_asked(y_, weights_);
    Segmentation fit = result(std::move(found), y_, std::move(weights_), nullptr);
    fit.baseline = Matrix::Zero(y_.rows(), y_.cols()), fit.backgrounds.resize(y_.cols());
    fit.report.lines.push_back({"noise", "white, and as the weights say", kNoRival});
    return fit;
  }

  /// A penalty is in the units of y, so each channel's usual sample gets the caller's weight back.
  void in_units_of_y(Matrix& weights) const {
    for (Index c = 0; c < weights.cols(); ++c) {
      const Vector factors = (weights_.col(c).array() > 0.0)
                                 .select(weights.col(c).cwiseQuotient(weights_.col(c)), 0.0);
      if (factors.any()) weights.col(c) /= positive_quantile(factors, 0.5);
    }
  }

  /// A change that a search finds beside a fitted background, or under weights that follow the
  /// levels, may be an echo of that fit.
  SeriesSearch::Found last_search(const Steps& steps, const Matrix& rest,
                                  const Decomposition& model) const {
    if (rules_.is_asked) return search_.as_asked(rest, model.weights);
    const EventCounts counts = steps.counts();
    const double variance = model.working.variance;
    const bool may_recount =
        y_.cols() == 1 && !model.is_filtered && !model.is_growing && model.background.isZero(0.0);
    const auto ask = [&](PenaltySearch& own) {
      return may_recount ? own.cheapest(counts, variance) : own.with_count(counts, variance);
    };
    return search_.answer(rest, model.weights, ask,
                          may_recount ? steps.cheapest(variance) : of_size(counts.events));
  }

  Segmentation result(SeriesSearch::Found found, const Matrix& y, Matrix weights,
                      const Steps* own) const {
    Segmentation fit;
    const bool has_path = found.has_path();
    if (has_path) fit.path = finished(monitor_, std::move(found.path));
    fit.changes = has_path ? fit.path[found.chosen].support : found.changes;
    fit.proven = !own && (!has_path || fit.path.proven(found.chosen));
    if (own && !shape_.continuous)
      found.places = own->places, fit.changes = first_samples(own->rows(), weights, found.places);
    snap(found.places, fit.changes);
    fit.locations = found.places * shape_.unit;
    fit.weights = std::move(weights);
    fit.fitted.resizeLike(y);
    const bool is_rising_line = shape_.continuous && options_.nonnegative;
    if (is_rising_line) {
      const auto line = RisingFit(shape_, y.col(0), fit.weights.col(0)).with_corners(found.places);
      fit.fitted = line.at(shape_.x);
      fit.coefficients = {(Matrix(line.corners() + 1, 2) << line.heights.head(line.corners() + 1),
                           line.slopes() / shape_.unit)
                              .finished()};
    }
    for (Index c = 0; c < y.cols() && !is_rising_line; ++c) {
      // Taken out first, the mean costs the pieces no digits.
      const double mean = fit.weights.col(c).dot(y.col(c)) / fit.weights.col(c).sum();
      const Curve curve(shape_, y.col(c), fit.weights.col(c), found.places, mean);
      curve.evaluate(fit.fitted.col(c));
      fit.coefficients.push_back(curve.coefficients());
    }
    fit.rss =
        (fit.weights.array() * without_gaps(y - fit.fitted, fit.weights).array().square()).sum();
    return fit;
  }

  /// Moves each change past any outliers, to the first sample of its piece, and drops those that
  /// leave a piece too short.
  Support first_samples(const Support& rows, const Matrix& weights, Vector& places) const {
    Support starts;
    for (Index row : rows) {
      while (row < weights.rows() && !weights.row(row).any()) ++row;
      const Range left{starts.empty() ? 0 : starts.back(), row};
      if (has_room(shape_, weights, left) && has_room(shape_, weights, Range{row, weights.rows()}))
        starts.push_back(std::lower_bound(shape_.x.begin(), shape_.x.end(), shape_.x[row]) -
                         shape_.x.begin());
    }
    places = shape_.x(starts);
    return starts;
  }

  /// A corner that only rounding parts from a sample lies on it.
  void snap(Vector& places, const Support& nearest) const {
    constexpr double kRoundingOfSpan = 1e-12;
    for (Index j = 0; j < places.size(); ++j) {
      if (std::abs(places[j] - shape_.x[nearest[j]]) < kRoundingOfSpan)
        places[j] = shape_.x[nearest[j]];
    }
  }

  Segmentation finished_fit(Segmentation fit) const {
    constexpr double kFarAbove = 2.0;  // Times the noise that the caller stated.
    if (given_.noise) {
      const double deviation = std::sqrt(fit.rss / double((fit.weights.array() > 0.0).count()));
      if (deviation > kFarAbove * *given_.noise)
        fit.report.warnings.push_back(noise_is_unmet(*given_.noise, deviation));
    }
    if (given_.direction == Direction::Down) turn_over(fit);
    fit.out_of_time = fit.path.size() > 0 ? fit.path.stop_reason == StopReason::TimeLimit
                                          : monitor_.out_of_time();
    fit.background = fit.backgrounds[0];
    return fit;
  }

  /// A falling curve was sought as the rising one of -y.
  static void turn_over(Segmentation& fit) {
    fit.fitted *= -1, fit.baseline *= -1, fit.coefficients[0] *= -1;
    BackgroundFit& own = fit.backgrounds[0];
    own.slope *= -1, own.covariate_values *= -1, own.waves.rightCols<2>() *= -1;
    for (auto* numbers : {&fit.path.changes.values, &fit.path.changes.baselines}) {
      for (double& number : *numbers) number = -number;
    }
  }

  const SegmentOptions& given_;
  PieceShape shape_;
  Options options_;
  Monitor monitor_;
  Matrix weights_, y_;  // Both are 0 in the gaps.
  ModelRules rules_;
  SeriesSearch search_;
};

}  // namespace l0path::detail
