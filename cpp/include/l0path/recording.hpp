// What `segment`, `deconvolve` and `peaks` share in their options and their results.
#pragma once

#include <optional>

#include "l0path/types.hpp"

namespace l0path {

/// What lies under events or peaks. Auto is a constant, a drift or steps, as the data ask.
enum class BaselineKind { Auto, None, Constant };

/// The parts of a background that all three functions offer.
struct BackgroundOptions {
  /// Whether to seek cycles. If unset, they are sought when the data decide everything else.
  std::optional<bool> seeks_periods{};
  std::vector<double> periods{};  ///< The lengths in x of cycles that are always fitted.
  Matrix covariates{};            ///< Columns that are always fitted, with a row for each sample.
};

/// Says what a fit assumed, and what its residual still shows.
struct Report {
  struct Line {
    std::string part, choice;
    double gain;  ///< How much the choice lowered the score; NaN if it had no rival.
  };
  std::vector<Line> lines;
  std::vector<std::string> warnings;  ///< Each names a way in which the model does not suit y.
  double score = 0.0;  ///< Of the model that the search ended with. Only differences mean anything.
};

/// The parts of a fitted background that can be evaluated at any x.
struct BackgroundFit {
  std::vector<double> periods;
  Eigen::MatrixX3d
      waves;  ///< A row (f, a, b) adds a cos(2 pi f t) + b sin(2 pi f t), t = x - x[0].
  double slope = 0.0;
  Vector covariate_values;
};

}  // namespace l0path
