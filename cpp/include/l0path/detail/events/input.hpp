// The checks that `segment`, `deconvolve` and `peaks` share.
#pragma once

#include "l0path/detail/model/validation.hpp"
#include "l0path/recording.hpp"

namespace l0path::detail {

/// Returns x, or 0, 1, ... if that is empty.
inline Vector checked_x(const Vector& x, Index m) {
  require(x.size() == 0 || x.size() == m, "x must have an entry for each of the ", m,
          " rows of y, got ", x.size());
  for (Index i = 0; i < x.size(); ++i) {
    require(std::isfinite(x[i]) && (i == 0 || x[i - 1] <= x[i]),
            "x must be finite and ascending, got ", x[i], " at index ", i);
  }
  return x.size() > 0 ? x : Vector::LinSpaced(m, 0.0, double(m - 1));
}

/// Returns the weights shaped like y, with 0 in the gaps.
inline Matrix checked_weights(const ConstMatrixRef& y, const Matrix& given) {
  require(given.size() == 0 ||
              (given.rows() == y.rows() && (given.cols() == 1 || given.cols() == y.cols())),
          "weights must be ", y.rows(), " x 1 or shaped like y, got ", given.rows(), " x ",
          given.cols());
  if (given.size() == 0 && std::isfinite(y.sum())) return Matrix::Ones(y.rows(), y.cols());
  Matrix weights(y.rows(), y.cols());
  for (Index c = 0; c < y.cols(); ++c) {
    for (Index i = 0; i < y.rows(); ++i) {
      const double weight = given.size() > 0 ? given(i, c % given.cols()) : 1.0;
      require(weight >= 0.0 && weight <= 1e200, "weights must be from 0 to 1e200, got ", weight,
              " at row ", i);
      require(weight == 0.0 || !std::isinf(y(i, c)), "y must be finite or NaN, got ", y(i, c),
              " at row ", i);
      weights(i, c) = std::isnan(y(i, c)) ? 0.0 : weight;
    }
  }
  require((weights.array() > 0.0).any(),
          "y must have a sample that is not NaN and has a weight, got none of ", y.size());
  return weights;
}

/// Returns y with 0 wherever the weight is.
inline Matrix without_gaps(Matrix y, const Matrix& weights) {
  for (Index i = 0; i < y.size(); ++i) y(i) = weights(i) > 0.0 ? y(i) : 0.0;
  return y;
}

/// Checks the three ways to say how many events are wanted. Returns whether that is left to the
/// data.
inline bool is_left_to_data(const char* name, std::optional<Index> number,
                            std::optional<double> penalty, std::optional<double> noise) {
  require(bool(number) + bool(penalty) + bool(noise) <= 1, "only one of ", name,
          ", penalty and noise may be set");
  require(number.value_or(0) >= 0, name, " must be at least 0, got ", number.value_or(0));
  require_nonnegative("penalty", penalty);
  require(noise.value_or(1.0) >= 1e-140 && noise.value_or(1.0) <= 1e140,
          "noise must be from 1e-140 to 1e140, got ", noise.value_or(1.0));
  return !number && !penalty && !noise;
}

/// Checks the options for samples over this span of x, and settles whether periods are sought.
inline BackgroundOptions checked_background(BackgroundOptions given, const Matrix& weights,
                                            bool is_automatic, bool has_constant, double span) {
  const Index m = weights.rows();
  Matrix& table = given.covariates;
  require(table.size() == 0 || table.rows() == m, "covariates must have a row for each of the ", m,
          " samples, got ", table.rows());
  require((table.array().abs() <= 1e50).all(),
          "covariates must be finite, and at most 1e50 in size");
  const double step = span / double(std::max<Index>(m - 1, 1));
  for (const double period : given.periods) {
    require(std::isfinite(period) && period >= 2 * (1 - kTie) * step && step > 0.0,
            "period must be finite and two steps of x or more, got ", period / step, " steps");
  }
  const Index columns = table.cols() + 2 * count(given.periods),
              samples = (weights.array() > 0.0).count();
  require(columns == 0 || columns + 1 < samples, "y must have more samples than the ", columns + 1,
          " numbers that covariates and period need, got ", samples);
  // Beside a constant, a large offset would only cost digits.
  if (has_constant && table.size() > 0) table.rowwise() -= table.colwise().mean().eval();
  given.seeks_periods = given.seeks_periods.value_or(is_automatic && given.periods.empty());
  return given;
}

}  // namespace l0path::detail
