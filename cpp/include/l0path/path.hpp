// What a search returns: plain data that refers to neither A nor y.
#pragma once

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

  const Solution& at_penalty(double penalty) const {
    detail::require(!solutions.empty(), "the path is empty");
    for (std::size_t j = 0; j < solutions.size(); ++j) {
      if (breakpoints[j] < penalty) return solutions[j];
    }
    detail::require(penalty == 0.0 && breakpoints.back() == 0.0, "penalty must exceed ",
                    breakpoints.back(), ", where ", to_string(stop_reason), " ended the path, got ",
                    penalty);
    return solutions.back();
  }

  /// The least rss with at most `size` atoms.
  const Solution& at_size(Index size) const {
    const Solution* best = nullptr;
    for (const Solution& solution : solutions) {
      if (solution.size() <= size && (!best || solution.rss < best->rss)) best = &solution;
    }
    detail::require(best != nullptr, "size must reach that of the first solution, got ", size);
    return *best;
  }

  /// The fewest atoms with at most this rss.
  const Solution& at_rss(double rss) const {
    Index size = detail::kNone;
    for (const Solution& solution : solutions) {
      if (solution.rss <= rss && (size < 0 || solution.size() < size)) size = solution.size();
    }
    if (size < 0 && rss >= 0.0 && stop_reason == StopReason::ExactFit) return solutions.back();
    detail::require(size >= 0, "rss must be one that the path reaches, got ", rss);
    return at_size(size);
  }
};

}  // namespace l0path
