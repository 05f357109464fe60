// What a caller may ask of a search.
#pragma once

#include <functional>
#include <optional>

#include "l0path/types.hpp"

namespace l0path {

/// Under the last two, A x is a linear predictor, and an rss is the deviance.
enum class Loss {
  Squared,
  Logistic,  ///< y is from 0 to 1, and the predictor is the log of its odds.
  Poisson    ///< y is at least 0, and the predictor is the log of its mean.
};

struct Options {
  // Stopping rules. With none of the first three, a path ends well past the default choice.
  std::optional<Index> max_size;      ///< No solution has more atoms.
  std::optional<double> min_penalty;  ///< Cover the penalties down to this; 0 covers them all.
  std::optional<double> min_rss;      ///< End at the first solution that fits this well.
  std::optional<double> time_limit;   ///< Seconds, after which the path so far is returned.

  // The model.
  bool fit_intercept = false;  ///< Fit an unpenalised constant, which is not an atom.
  Vector weights;              ///< rss = sum of weights[i] r[i]^2; empty means all ones.
  Support keep;                ///< Atoms in every support, counted in its size.
  bool nonnegative = false;    ///< No value is negative; only a kept atom's may be zero.

  /// How many supports of each size `solve` keeps; a quarter as many for shifts of a single hump.
  Index width = 4;

  /// Called about 20 times a second, on the caller's thread, with the largest size reached (in
  /// `batch`, the number of signals done). Throw from it to abandon the search.
  std::function<void(Index)> on_progress;

  /// Columns that are always fitted, with either sign, like the intercept; a row for each sample.
  Matrix covariates{};
  Index threads = 1;  ///< For one signal. The result does not depend on it.

  /// Called by `exact`, on the caller's thread, with a rough guess of the seconds that it needs.
  std::function<void(double)> on_forecast{};

  Index min_spacing = 1;  ///< Selected atoms differ by at least this in index.

  /// Adds ridge times the sum of |a_i|^2 x_i^2 to the rss, with the norms taken after weights and
  /// baseline.
  double ridge = 0.0;

  /// For the criteria, if the rows are a factor that stands for more samples than it has.
  std::optional<Index> n_samples{};

  /// A label for each column. The columns of one label enter and leave together, and count as one
  /// atom in sizes and costs. A column in `keep`, or in any other support given, stands for its
  /// group.
  std::vector<Index> groups{};

  std::optional<double> total{};  ///< The values sum to this, so a path starts at one atom.

  /// Classes that some atoms separate have no finite fit, unless `ridge` is above 0. Python's
  /// default under another loss than squares is 0.16 over the sum of the weights.
  Loss loss = Loss::Squared;
  Vector offset{};  ///< Is added to the linear predictor of such a loss.

  /// Bounds on the values, with lower <= 0 <= upper: empty for none, one for all, or one for each.
  Vector lower{}, upper{};
};

}  // namespace l0path
