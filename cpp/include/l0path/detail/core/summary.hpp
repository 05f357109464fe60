// The summary of a path, and the look-ups on it.
#pragma once

#include "l0path/detail/core/basics.hpp"
#include "l0path/stats.hpp"

namespace l0path::detail {

/// A solution is proven if its rss is within this fraction of its lower bound: a few ties.
inline constexpr double kProofGap = 10 * kTie;

inline bool meets(double rss, double bound) { return rss <= (1.0 + kProofGap) * bound; }

/// What a support spends: a search is paid for by its atoms, and a fit by its independent columns.
/// The two differ only under groups.
struct Order {
  Index size, rank;

  Order(Index atoms, Index columns) : size(atoms), rank(columns) {}
  Order(Index atoms) : Order(atoms, atoms) {}

  /// The least with one more atom.
  Order next() const { return {size + 1, rank + 1}; }
};

/// What the `Scout` found out about where an automatic path should end. A search takes it from its
/// seed, and hands it on with its own path.
struct Horizon {
  Index far_choice = 0;  ///< A size with a good score, beyond a stretch of bad ones.
  Index last_size = std::numeric_limits<Index>::max();  ///< No choice lies further.
};

/// A path without its supports and values: all that it takes to choose a solution. The fields are
/// those of `Path`. Each look-up returns a position, or kNone if the path has no answer.
struct PathSummary {
  std::vector<Index> sizes;
  std::vector<double> rss, breakpoints;
  StopReason stop_reason = StopReason::Exhausted;
  Index n_samples = 0;
  Index n_atoms = 0;
  bool fit_intercept = false;
  double rss_floor = 0.0;
  std::vector<double> levels{};  ///< The mean gains, under their public name.
  double grid_variance = 0.0;
  bool prefers_robust = false;
  Index n_covariates = 0;
  Index values_per_atom = 1, values_per_intercept = 1;  ///< More for polynomial pieces.
  std::vector<Index> ranks{};                           ///< Empty if they are the sizes.
  Index n_signals = 1;
  double small_error = 0.0;
  double dispersion = 0.0;

  Order order(Index j) const { return {sizes[j], ranks.empty() ? sizes[j] : ranks[j]}; }

  /// How many values every solution fits to each signal beside its atoms.
  Index unpenalised() const { return n_covariates + (fit_intercept ? values_per_intercept : 0); }

  double floored(double value) const {
    return std::max({value, rss_floor, std::numeric_limits<double>::min()});
  }

  Index at_penalty(double penalty) const {
    for (Index j = 0; j < count(breakpoints); ++j) {
      if (breakpoints[j] < penalty) return j;
    }
    return penalty == 0.0 && breakpoints.back() == 0.0 ? count(sizes) - 1 : kNone;
  }

  Index at_size(Index size) const {
    Index best = kNone;
    for (Index j = 0; j < count(sizes); ++j) {
      if (sizes[j] <= size && (best == kNone || rss[j] < rss[best])) best = j;
    }
    return best;
  }

  /// What is left of an exact fit is rounding error, and meets any bound.
  Index at_rss(double bound) const {
    Index size = stop_reason == StopReason::ExactFit && bound >= 0.0 ? sizes.back() : kNone;
    for (Index j = 0; j < count(sizes); ++j) {
      if (rss[j] <= bound && (size == kNone || sizes[j] < size)) size = sizes[j];
    }
    return at_size(size);
  }

  // The same, for a caller who gets an error instead of kNone.

  Index answer_for_penalty(double penalty) const {
    const Index j = at_penalty(penalty);
    require(j != kNone, "penalty must exceed ", breakpoints.back(), ", where ",
            to_string(stop_reason), " ended the path, got ", penalty);
    return j;
  }

  Index answer_for_size(Index size) const {
    const Index j = at_size(size);
    require(j != kNone, "size must reach that of the first solution, got ", size);
    return j;
  }

  Index answer_for_rss(double bound) const {
    const Index j = at_rss(bound);
    require(j != kNone, "rss must be one that the path reaches, got ", bound);
    return j;
  }
};

inline bool ends_exact_at(const PathSummary& path, Index j) {
  return path.stop_reason == StopReason::ExactFit && j + 1 == count(path.sizes);
}

/// Between a `Path` and a summary, in either direction.
template <class From, class To>
void copy_shared_fields(const From& from, To& to) {
  to.breakpoints = from.breakpoints;
  to.stop_reason = from.stop_reason;
  to.n_samples = from.n_samples;
  to.n_atoms = from.n_atoms;
  to.fit_intercept = from.fit_intercept;
  to.rss_floor = from.rss_floor;
  to.levels = from.levels;
  to.grid_variance = from.grid_variance;
  to.prefers_robust = from.prefers_robust;
  to.n_covariates = from.n_covariates;
  to.values_per_atom = from.values_per_atom;
  to.values_per_intercept = from.values_per_intercept;
  to.ranks = from.ranks;
  to.n_signals = from.n_signals;
  to.small_error = from.small_error;
  to.dispersion = from.dispersion;
}

}  // namespace l0path::detail
