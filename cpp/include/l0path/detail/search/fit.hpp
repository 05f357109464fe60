// What a search needs from least squares.
#pragma once

#include <functional>
#include <memory>

#include "l0path/compact_path.hpp"
#include "l0path/detail/search/support.hpp"

namespace l0path::detail {

/// A support counts as independent while the trace of its inverse Gram matrix is below this.
/// Refinement then gains three digits or more a step; and every subset is independent too.
inline constexpr double kMaxInverseTrace = 1e12;

/// So an atom whose squared distance to the span is below this cannot enter.
inline constexpr double kMinDistance = 1.0 / kMaxInverseTrace;

/// Iterative refinement ends when a step changes the values by this fraction, or is not half as
/// large as the step before.
inline constexpr double kRefined = 1e-9;

/// An insertion or a removal, with the change of the rss that the unconstrained fit would see.
struct Move {
  Index atom = kNone;
  double change = 0.0;  ///< At least 0: the fall for an insertion, the rise for a removal.

  explicit operator bool() const { return atom != kNone; }
};

/// A solution, and what order selection needs to know of it.
struct Fitted : Solution {
  double mean_gain = 0.0;
  Index rank = kNone;  ///< Under groups.

  Order order() const { return {size(), rank == kNone ? size() : rank}; }
};

/// Makes room for a snapshot of each size up to this.
inline void reserve(CompactPath& path, Index size) {
  Deltas& deltas = path.changes;
  for (auto* each : {&path.sizes, &deltas.ends, &deltas.snapshots}) each->reserve(size + 1);
  for (auto* each : {&path.rss, &path.levels, &path.breakpoints, &deltas.baselines})
    each->reserve(size + 1);
  deltas.atoms.reserve(size * (size + 1) / 2);
  deltas.values.reserve(size * (size + 1) / 2);
}

/// Adds a snapshot to a path of rank 0.
inline void append(CompactPath& path, const Fitted& fitted) {
  Deltas& deltas = path.changes;
  deltas.atoms.insert(deltas.atoms.end(), fitted.support.begin(), fitted.support.end());
  deltas.values.insert(deltas.values.end(), fitted.values.data(),
                       fitted.values.data() + fitted.values.size());
  if (deltas.signals == 1) deltas.close(true, fitted.intercept, fitted.covariate_values);
  if (deltas.signals > 1) deltas.close(true, fitted.intercepts, fitted.covariate_values);
  if (fitted.rank != kNone) path.ranks.push_back(fitted.rank);
  path.sizes.push_back(fitted.size());
  path.rss.push_back(fitted.rss);
  path.levels.push_back(fitted.mean_gain);
}

/// Keeps so many of the first solutions.
inline void truncate(CompactPath& path, Index solutions) {
  Deltas& deltas = path.changes;
  const Index entries = deltas.ends[solutions - 1];
  const auto keep = [](auto& numbers, Index size) {
    numbers.resize(size), numbers.shrink_to_fit();
  };
  keep(deltas.baselines, count(deltas.baselines) / path.size() * solutions);
  keep(deltas.shifts, deltas.rank * solutions);
  keep(deltas.atoms, entries);
  keep(deltas.values, deltas.numbers_per_entry() * entries);
  if (!path.ranks.empty()) keep(path.ranks, solutions);
  for (auto* each : {&path.sizes, &deltas.ends, &deltas.snapshots}) keep(*each, solutions);
  for (auto* each : {&path.rss, &path.levels, &path.breakpoints}) keep(*each, solutions);
}

/// The least-squares fit of one signal on a set of atoms, at first empty, that changes one atom at
/// a time. It prices moves and makes them; `ActiveSet` enforces the constraints. In every choice
/// the lowest index wins a tie.
class Fit {
 public:
  Fit() = default;
  Fit(const Fit&) = delete;
  Fit& operator=(const Fit&) = delete;
  virtual ~Fit() = default;

  virtual bool has(Index atom) const = 0;
  virtual double rss() const = 0;

  /// The rss that rounding in y and in A x would leave of an exact fit.
  virtual double rounding_rss() const = 0;

  /// The mean gain of the atoms outside the span, of either sign; 0 if the fit is exact.
  virtual double mean_gain() = 0;

  /// A smaller gain is rounding error.
  double least_gain() const { return std::max(kLeastGain * rss(), rounding_rss()); }

  /// The fall of the rss if this atom entered; 0 if it is in the span or, under a sign constraint,
  /// would enter with a negative value.
  virtual double gain(Index atom) = 0;

  /// Whether the atoms stay independent with this one, by a bound `slack` times the usual.
  virtual bool admits(Index atom, double slack) = 0;

  /// The admitted atom of greatest gain, if that is above `least_gain`.
  virtual Move best_insertion(const Support& barred) = 0;

  /// The atom, other than a kept one, whose removal raises the rss least, if by at most `limit`.
  virtual Move best_removal(double limit, const Support& barred) = 0;

  /// The atom must be admitted.
  virtual void insert(Index atom) = 0;
  virtual void remove(Index atom) = 0;

  /// Follows a run of moves: undoes their rounding, if it could matter to a comparison of supports.
  virtual void settle() = 0;

  /// In the caller's units, on an ascending support. An atom that the fit lacks has the value 0.
  virtual Fitted solution(const Support& support) = 0;

  /// Whether a move, and its record, cost far less than a whole solution does.
  virtual bool is_local() const { return false; }

  /// Whether an insertion costs the length of the piece of the signal that it splits.
  virtual bool splits_pieces() const { return false; }

  /// Adds the solution to a path, which gets its breakpoint from the search. A fit serves one path.
  virtual void record(const SupportSet& support, CompactPath& path) {
    append(path, solution(support.ascending()));
  }

  /// An atom that would gain more than this, and is refused although it is not in the span.
  virtual std::optional<Index> lost_atom(double least_gain) = 0;

  // The rest serves a sign constraint, and is not asked of a fit that is never chosen under one.

  /// Whether every value would stay positive if this admitted atom entered.
  virtual bool stays_positive(Index /*atom*/) { return true; }

  /// Takes the present values, which are positive, as the feasible ones. An atom that enters later
  /// has the feasible value 0.
  virtual void remember_values() {}

  /// Moves the feasible values towards the fitted ones, and returns the first atom to reach zero on
  /// the way, or kNone.
  virtual Index walk_to_boundary() { return kNone; }
};

/// Makes an empty fit, for a search that needs several.
using NewFit = std::function<std::unique_ptr<Fit>()>;

/// The share of the way from a feasible value to a fitted one at which it reaches zero.
inline double share_to_zero(double feasible, double fitted) {
  return feasible > 0.0 ? feasible / (feasible - std::min(fitted, 0.0)) : 0.0;
}

/// Moves feasible values towards the fitted ones, until the first of those that `must_leave`
/// reaches zero. Returns its position; or kNone, and moves nothing.
template <class Feasible, class Fitted, class Test>
Index walk_to_first_zero(Index size, Feasible&& feasible, const Fitted& fitted,
                         const Test& must_leave) {
  Index first = kNone;
  double reach = kInfinity;
  for (Index t = 0; t < size; ++t) {
    const double share = must_leave(t) ? share_to_zero(feasible[t], fitted(t)) : kInfinity;
    if (share < reach) first = t, reach = share;
  }
  if (first == kNone) return kNone;
  for (Index t = 0; t < size; ++t) feasible[t] += reach * (fitted(t) - feasible[t]);
  return first;
}

}  // namespace l0path::detail
