// What a caller may ask of a search.
#pragma once

#include <cmath>
#include <functional>
#include <optional>

#include "l0path/types.hpp"

namespace l0path {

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
};

namespace detail {

inline void require_nonnegative(const char* name, std::optional<double> value) {
  if (value) require(*value >= 0.0, name, " must be at least 0, got ", *value);
}

inline void require_atoms(const char* name, Support atoms, Index n, Index spacing) {
  std::sort(atoms.begin(), atoms.end());
  for (Index i = 0; i < count(atoms); ++i) {
    require(0 <= atoms[i] && atoms[i] < n, name, " must hold indices from 0 to ", n - 1, ", got ",
            atoms[i]);
    require(i == 0 || atoms[i] != atoms[i - 1], name, " must not repeat an index, got ", atoms[i],
            " twice");
    require(i == 0 || atoms[i] - atoms[i - 1] >= spacing, name,
            " must hold atoms at least min_spacing = ", spacing, " apart, got ",
            atoms[std::max<Index>(i - 1, 0)], " and ", atoms[i]);
  }
}

inline void validate(const Options& options, Index m, Index n) {
  require(m > 0 && n > 0, "A must have at least one row and one column, got ", m, " x ", n);
  require_nonnegative("min_penalty", options.min_penalty);
  require_nonnegative("min_rss", options.min_rss);
  require_nonnegative("time_limit", options.time_limit);
  require(0.0 <= options.ridge && options.ridge <= 1e12, "ridge must be from 0 to 1e12, got ",
          options.ridge);
  require(options.n_samples.value_or(1) >= 1, "n_samples must be at least 1, got ",
          options.n_samples.value_or(1));
  require(options.width >= 1, "width must be at least 1, got ", options.width);
  require(options.threads >= 1, "threads must be at least 1, got ", options.threads);
  require(options.covariates.cols() == 0 || options.covariates.rows() == m,
          "covariates must have one row for each of the ", m, " rows of A, got ",
          options.covariates.rows());
  require(1 <= options.min_spacing && options.min_spacing <= Index{1} << 48,
          "min_spacing must be from 1 to 2^48, got ", options.min_spacing);
  require_atoms("keep", options.keep, n, options.min_spacing);
  if (options.max_size) {
    require(*options.max_size >= count(options.keep), "max_size must be at least ",
            options.keep.size(), ", the number of atoms in keep, got ", *options.max_size);
  }
  const Vector& weights = options.weights;
  if (weights.size() == 0) return;
  require(weights.size() == m, "weights must have one entry for each of the ", m,
          " rows of A, got ", weights.size());
  for (Index i = 0; i < m; ++i) {
    require(weights[i] >= 0.0 && std::isfinite(weights[i]),
            "weights must be finite and at least 0, got ", weights[i], " at index ", i);
  }
  const double largest = weights.maxCoeff();
  require(1e-200 <= largest && largest <= 1e200,
          "weights must have their largest entry between 1e-200 and 1e200, got ", largest);
}

}  // namespace detail
}  // namespace l0path
