// The arguments of `segment`, checked and put in the core's terms.
#pragma once

#include "l0path/detail/model/validation.hpp"
#include "l0path/detail/series/shape.hpp"
#include "l0path/segmentation.hpp"

namespace l0path::detail {

inline PieceShape checked_shape(const ConstMatrixRef& y, const SegmentOptions& given) {
  const Index m = y.rows();
  require(y.size() > 0, "y must have a row and a column, got ", m, " x ", y.cols());
  require(given.x.size() == 0 || given.x.size() == m, "x must have an entry for each of the ", m,
          " rows of y, got ", given.x.size());
  for (Index i = 0; i < given.x.size(); ++i) {
    require(std::isfinite(given.x[i]) && (i == 0 || given.x[i - 1] <= given.x[i]),
            "x must be finite and ascending, got ", given.x[i], " at index ", i);
  }
  require(given.min_length >= 1, "min_length must be at least 1, got ", given.min_length);
  const bool directed = given.direction != Direction::Any;
  require(!directed || given.degree == 0, "degree must be 0 with a direction, got ", given.degree);
  require(y.cols() == 1 || !(directed || given.continuous), "y must have one channel for ",
          directed ? "a direction" : "a continuous fit", ", got ", y.cols());
  const Vector x = given.x.size() > 0 ? given.x : Vector::LinSpaced(m, 0.0, double(m - 1));
  return {x, given.degree, given.continuous, given.min_length};
}

/// Shaped like y, with 0 in the gaps.
inline Matrix checked_weights(const ConstMatrixRef& y, const Matrix& given) {
  require(given.size() == 0 ||
              (given.rows() == y.rows() && (given.cols() == 1 || given.cols() == y.cols())),
          "weights must be ", y.rows(), " x 1 or shaped like y, got ", given.rows(), " x ",
          given.cols());
  Matrix weights(y.rows(), y.cols());
  for (Index c = 0; c < y.cols(); ++c) {
    for (Index i = 0; i < y.rows(); ++i) {
      const double weight = given.size() > 0 ? given(i, c % given.cols()) : 1.0;
      require(weight >= 0.0 && std::isfinite(weight), "weights must be finite and at least 0, got ",
              weight, " at row ", i);
      require(weight == 0.0 || !std::isinf(y(i, c)), "y must be finite or NaN, got ", y(i, c),
              " at row ", i);
      weights(i, c) = std::isnan(y(i, c)) ? 0.0 : weight;
    }
  }
  return weights;
}

/// All but the weights.
inline Options search_options(const SegmentOptions& given) {
  require(bool(given.n_changes) + bool(given.penalty) + bool(given.noise) <= 1,
          "only one of n_changes, penalty and noise may be set");
  require(given.n_changes.value_or(0) >= 0, "n_changes must be at least 0, got ",
          given.n_changes.value_or(0));
  require_nonnegative("penalty", given.penalty);
  require(given.noise.value_or(1.0) > 0.0 && std::isfinite(given.noise.value_or(1.0)),
          "noise must be finite and above 0, got ", given.noise.value_or(1.0));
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

/// How many distinct x have a sample in some channel.
inline Index observed_places(const Vector& x, const Matrix& weights) {
  Index places = 0;
  for (Index i = 0, last = kNone; i < x.size(); ++i) {
    if ((weights.row(i).array() > 0.0).any() && (last == kNone || x[i] != x[last]))
      ++places, last = i;
  }
  return places;
}

}  // namespace l0path::detail
