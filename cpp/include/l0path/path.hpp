// What a search returns: plain data that refers to neither A nor y.
#pragma once

#include <optional>

#include "l0path/types.hpp"

namespace l0path {

/// The least-squares fit on one support.
struct Solution {
  Support support;  ///< Ascending.
  Vector values;    ///< One for each atom of the support, in the units of the caller's A.
  double intercept = 0.0;
  double rss = 0.0;

  Index size() const { return detail::count(support); }
};

enum class StopReason { MaxSize, MinPenalty, MinRss, TimeLimit, Auto, ExactFit, Exhausted };

inline const char* to_string(StopReason reason) {
  constexpr const char* kNames[] = {"max_size", "min_penalty", "min_rss",  "time_limit",
                                    "auto",     "exact_fit",   "exhausted"};
  return kNames[static_cast<int>(reason)];
}

/// The work that a search did.
struct Stats {
  Index explorations = 0;  ///< Supports whose neighbours were compared.
  Index insertions = 0;
  Index removals = 0;
  Index gram_columns = 0;  ///< Computed, not found in the cache.
  double seconds = 0.0;
};

struct Path;

namespace detail {

/// A path without its supports and values: all that it takes to choose a solution. The fields are
/// those of `Path`. Each look-up returns a position, or kNone if the path has no answer.
struct Outline {
  std::vector<Index> sizes;
  std::vector<double> rss, breakpoints;
  StopReason stop_reason = StopReason::Exhausted;
  Index n_samples = 0;
  Index n_atoms = 0;
  bool fit_intercept = false;
  double rss_floor = 0.0;
  std::vector<double> levels{};
  double grid_variance = 0.0;
  bool prefers_robust = false;

  /// How many values every solution fits beside its atoms.
  Index unpenalised() const { return fit_intercept ? 1 : 0; }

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
};

inline Outline outline_of(const Path& path);

}  // namespace detail

/// Solution j is the answer for breakpoints[j] < penalty <= breakpoints[j - 1].
struct Path {
  std::vector<Solution> solutions;  ///< Starts with the empty, or kept, support.
  std::vector<double> breakpoints;  ///< Never increase; the last is 0 on a complete path.
  StopReason stop_reason = StopReason::Exhausted;
  Stats stats;

  // What order selection needs to know of the problem.
  Index n_samples = 0;  ///< Of positive weight.
  Index n_atoms = 0;
  bool fit_intercept = false;
  double rss_floor = 0.0;  ///< An rss below this is rounding error.

  /// For each solution, the mean gain of the atoms outside it: the noise variance as they see it.
  std::vector<double> levels{};
  double grid_variance = 0.0;   ///< Noise that coarse samples, such as counts, hide.
  bool prefers_robust = false;  ///< The atoms are steps or ramps, and drift may pass for them.

  /// An atom that would have helped, but lies too close to the span of others for a double.
  std::optional<Index> lost_atom{};

  const Solution& at_penalty(double penalty) const {
    const Index j = outline().at_penalty(penalty);
    detail::require(j != detail::kNone, "penalty must exceed ", breakpoints.back(), ", where ",
                    to_string(stop_reason), " ended the path, got ", penalty);
    return solutions[j];
  }

  /// The least rss with at most `size` atoms.
  const Solution& at_size(Index size) const {
    const Index j = outline().at_size(size);
    detail::require(j != detail::kNone, "size must reach that of the first solution, got ", size);
    return solutions[j];
  }

  /// The fewest atoms with at most this rss.
  const Solution& at_rss(double rss) const {
    const Index j = outline().at_rss(rss);
    detail::require(j != detail::kNone, "rss must be one that the path reaches, got ", rss);
    return solutions[j];
  }

 private:
  detail::Outline outline() const {
    detail::require(!solutions.empty(), "the path is empty");
    return detail::outline_of(*this);
  }
};

inline detail::Outline detail::outline_of(const Path& path) {
  Outline outline{{},
                  {},
                  path.breakpoints,
                  path.stop_reason,
                  path.n_samples,
                  path.n_atoms,
                  path.fit_intercept,
                  path.rss_floor,
                  path.levels,
                  path.grid_variance,
                  path.prefers_robust};
  for (const Solution& solution : path.solutions) {
    outline.sizes.push_back(solution.size());
    outline.rss.push_back(solution.rss);
  }
  return outline;
}

}  // namespace l0path
