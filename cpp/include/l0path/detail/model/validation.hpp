// The checks of a caller's options.
#pragma once

#include "l0path/detail/core/basics.hpp"
#include "l0path/options.hpp"

namespace l0path::detail {

inline void require_nonnegative(const char* name, std::optional<double> value) {
  if (value) require(*value >= 0.0, name, " must be at least 0, got ", *value);
}

inline void require_moderate_norm(double norm) {
  require(
      norm == 0.0 || (1e-135 <= norm && norm <= 1e140),
      "y must have a (weighted) norm between 1e-135 and 1e140, so that its rss is a double, got ",
      norm);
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

inline void require_total(std::optional<double> total, const char* name, std::optional<Index> size,
                          bool nonnegative) {
  if (!total) return;
  require(1e-100 <= std::abs(*total) && std::abs(*total) <= 1e100,
          "total must be between 1e-100 and 1e100 in size, got ", *total);
  require(!nonnegative || *total > 0.0, "total must be above 0 under nonnegative, got ", *total);
  require(size.value_or(1) >= 1, name, " must allow an atom to take the total, got 0");
}

/// Says whether a fit needs more than linear least squares.
inline bool is_convex(const Options& options) {
  return options.loss != Loss::Squared || options.lower.size() > 0 || options.upper.size() > 0;
}

inline void validate_convex(const Options& options, Index m, Index n) {
  const Vector& offset = options.offset;
  require(offset.size() == 0 || options.loss != Loss::Squared,
          "offset must not be set under the squared loss: subtract it from y");
  if (!is_convex(options)) return;
  require(offset.size() == 0 || (offset.size() == m && offset.allFinite()), "offset must have ", m,
          " finite entries, got ", offset.array().isFinite().count(), " of ", offset.size());
  for (const Vector* bounds : {&options.lower, &options.upper}) {
    require(bounds->size() <= 1 || bounds->size() == n, "bounds must have 1 or ", n,
            " entries, got ", bounds->size());
    for (const double bound : *bounds)
      require(bounds == &options.lower ? bound <= 0.0 : bound >= 0.0,
              "bounds must have lower <= 0 <= upper, got ", bound);
  }
  require(options.groups.empty(), "groups must not be set under bounds or another loss");
  require(options.min_spacing == 1, "min_spacing must be 1 under bounds or another loss, got ",
          options.min_spacing);
  require(!options.n_samples || options.loss == Loss::Squared,
          "n_samples must not be set under another loss");
}

inline void validate(const Options& options, Index m, Index n) {
  validate_convex(options, m, n);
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
  require(options.groups.empty() || count(options.groups) == n,
          "groups must have a label for each of the ", n, " columns of A, got ",
          options.groups.size());
  require(options.groups.empty() || options.min_spacing == 1,
          "min_spacing must be 1 with groups, got ", options.min_spacing);
  if (options.max_size) {
    const Index kept =
        count(options.groups.empty() ? options.keep : labels_of(options.keep, options.groups));
    require(*options.max_size >= kept, "max_size must be at least ", kept,
            ", the number of atoms in keep, got ", *options.max_size);
  }
  require_total(options.total, "max_size", options.max_size, options.nonnegative);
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

/// The model of these options with a support kept too, and no stopping rule but its size.
inline Options keeping(const Support& support, Index n, Options options) {
  require_atoms("support", support, n, 1);
  Support all = support;
  for (const Index atom : options.keep) {
    if (!contains(support, atom)) all.push_back(atom);
  }
  require_atoms(options.keep.empty() ? "support" : "support, with keep,", all, n,
                options.min_spacing);
  require_total(options.total, "support", count(all), options.nonnegative);
  options.max_size = count(all);
  options.keep = std::move(all);
  return options;
}

}  // namespace l0path::detail
