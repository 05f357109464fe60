// The arguments of `segment`, checked and put in the core's terms.
#pragma once

#include "l0path/detail/entry/decompose.hpp"
#include "l0path/detail/events/input.hpp"
#include "l0path/detail/series/shape.hpp"
#include "l0path/segmentation.hpp"

namespace l0path::detail {

/// Returns how many distinct x have a sample in some channel, or `enough` if that is fewer.
inline Index observed_places(const Vector& x, const Matrix& weights, Range rows, Index enough) {
  Index places = 0;
  for (Index i = rows.begin, last = kNone; i < rows.end && places < enough; ++i) {
    if ((weights.row(i).array() > 0.0).any() && (last == kNone || x[i] != x[last]))
      ++places, last = i;
  }
  return places;
}

/// Says whether these rows, by default all, have the samples that one piece needs.
inline bool has_room(const PieceShape& shape, const Matrix& weights,
                     std::optional<Range> rows = {}) {
  const Index fewest = std::max(shape.min_length, shape.degree + 1);
  return observed_places(shape.x, weights, rows.value_or(Range{0, weights.rows()}), fewest) ==
         fewest;
}

inline PieceShape checked_shape(const ConstMatrixRef& y, const SegmentOptions& given) {
  const Index m = y.rows();
  require(y.size() > 0, "y must have a row and a column, got ", m, " x ", y.cols());
  require(given.min_length >= 1, "min_length must be at least 1, got ", given.min_length);
  const bool directed = given.direction != Direction::Any;
  require(!directed || given.degree == Index(given.continuous),
          "degree must be 0 with a direction, or 1 if continuous, got ", given.degree);
  if (given.levels) {
    require(0 <= *given.levels && *given.levels <= SegmentOptions::kMostLevels,
            "levels must be from 1 to ", SegmentOptions::kMostLevels, " or kAutoLevels, got ",
            *given.levels);
    require(y.cols() == 1 && given.degree == 0,
            "y must have one channel and degree be 0 for levels, got ", y.cols(), " and degree ",
            given.degree);
    require(!directed && !given.n_changes, "levels must not be set with ",
            directed ? "a direction" : "n_changes");
  }
  require(y.cols() == 1 || !(directed || given.continuous), "y must have one channel for ",
          directed ? "a direction" : "a continuous fit", ", got ", y.cols());
  return {checked_x(given.x, m), given.degree, given.continuous, given.min_length};
}

/// Returns the options of a search, but for its weights.
inline Options search_options(const SegmentOptions& given) {
  Options options;
  options.fit_intercept = true;
  options.nonnegative = given.direction != Direction::Any;
  options.max_size = given.n_changes;
  options.min_penalty = given.penalty;
  options.time_limit = given.time_limit;
  options.on_progress = given.on_progress;
  options.threads = given.threads;
  return options;
}

/// "Auto" means none where the caller has said what is wanted. Pieces that slope are their own
/// trend.
inline ModelRules model_rules(const SegmentOptions& given, const PieceShape& shape,
                              const Matrix& weights) {
  using Trend = ModelRules::Trend;
  const bool is_free = is_left_to_data("n_changes", given.n_changes, given.penalty, given.noise);
  const bool is_robust = given.outliers.value_or(is_free);
  ModelRules rules{{is_robust, is_robust, true, {}}};
  if (given.noise) rules.noise.variance = *given.noise * *given.noise, rules.noise.colour = false;
  rules.is_asked = !is_free || !is_robust || given.direction != Direction::Any;
  const bool is_automatic = !rules.is_asked && given.baseline == SeriesBaseline::Auto;
  rules.trend = is_automatic && shape.degree == 0                             ? Trend::Auto
                : given.baseline == SeriesBaseline::Line && shape.degree == 0 ? Trend::Line
                : given.baseline == SeriesBaseline::Drift                     ? Trend::Drift
                                                                              : Trend::None;
  rules.has_levels = given.levels.has_value();
  rules.background = checked_background(given.background, weights, is_automatic, true,
                                        (shape.x[shape.x.size() - 1] - shape.x[0]) * shape.unit);
  return rules;
}

}  // namespace l0path::detail
