// Single Best Replacement: Table I of Soussen, Idier, Duan and Brie (2015).
#pragma once

#include "l0path/detail/search/active_set.hpp"
#include "l0path/detail/search/fingerprint_set.hpp"

namespace l0path::detail {

/// Descends on the cost J(S) = rss(S) + penalty |S|, by inserting or removing one atom at a time.
class Sbr {
 public:
  Sbr(ActiveSet& set, Monitor& monitor) : set_(set), monitor_(monitor) {}

  /// Moves the set from S_init, where it stands, to a local minimum. The `entering` atom may not
  /// leave in the first step. `moved` is called after each step. Returns false if time ran out.
  bool descend(double penalty, Index entering = kNone, const std::function<void()>& moved = {}) {
    start(penalty, entering);
    while (!monitor_.out_of_time()) {
      // Compute J(S +- i) for every atom i, and find the least. End if that is not below J(S).
      const Move move = best_replacement();
      if (!move) return true;

      // S becomes S +- l. If that move is refused, the next best has its turn.
      if (take(move)) {
        barred_.clear();
        if (moved) moved();
      } else {
        barred_.push_back(move.atom);
      }
    }
    return false;
  }

  /// Returns the best insertion into the set: the table's l_add, with its gain.
  Move explore() {
    ++monitor_.stats.explorations;
    return insertion_ = set_.best_insertion(barred_);
  }

  /// Returns the same where `descend` ended. Its last step has usually found that already.
  Move next_insertion() {
    const auto is_outside = [&](Index atom) { return set_.lacks(atom); };
    return std::any_of(barred_.begin(), barred_.end(), is_outside) ? set_.best_insertion()
                                                                   : insertion_;
  }

 private:
  void start(double penalty, Index entering) {
    if (!(std::abs(penalty - penalty_) <= kTie * penalty)) visited_.clear();
    penalty_ = penalty;
    visited_.insert(set_.key());
    barred_.assign(entering != kNone && !set_.lacks(entering) ? 1 : 0, entering);
  }

  /// A gain is the square of a length that errs by the root of the rounding rss. Without that term,
  /// a search would wander for ever among the tied supports of a smooth signal on a large offset.
  double tolerance() const {
    const double gain = std::min(set_.rss(), penalty_);
    return kRssAccuracy * gain + std::sqrt(gain) * std::sqrt(set_.rounding_rss());
  }

  /// Returns the move that lowers J most, or none if no move lowers J by more than rounding.
  Move best_replacement() {
    explore();
    const Move removal = set_.best_removal(penalty_, barred_);
    // An atom that takes another's place does not raise the size.
    const double by_insertion =
        insertion_ ? insertion_.change - (set_.displaces(insertion_.atom) ? 0.0 : penalty_) : 0.0;
    const double by_removal = removal ? penalty_ - removal.change : 0.0;
    if (std::max(by_insertion, by_removal) <= tolerance()) return {};
    if (std::abs(by_insertion - by_removal) <= 0.5 * tolerance()) {
      return insertion_.atom < removal.atom ? insertion_ : removal;
    }
    return by_insertion > by_removal ? insertion_ : removal;
  }

  /// Refuses a return to a support, which only rounding can propose, and a move that the sign
  /// constraint makes a loss.
  bool take(Move move) {
    Fingerprint key = set_.key() ^ fingerprint(move.atom);
    if (set_.nonnegative()) {
      const Outcome next = set_.preview(move);
      const double price = penalty_ * static_cast<double>(next.size - set_.size());
      if (next.rss - set_.rss() + price >= -tolerance()) return false;
      key = next.key;
    }
    if (!visited_.insert(key)) return false;
    set_.apply(move);
    return true;
  }

  ActiveSet& set_;
  Monitor& monitor_;
  double penalty_ = kInfinity;
  FingerprintSet visited_;  // At this penalty.
  Support barred_;          // Atoms that may not move in this step.
  Move insertion_;
};

/// The path whose one solution is the set's.
inline CompactPath path_of_one(const Problem& problem, ActiveSet& set, double penalty) {
  CompactPath path = problem.empty_path();
  append(path, set.solution());
  path.breakpoints = {penalty};
  return path;
}

/// The fit of the kept atoms, which the caller knows as `support`.
inline CompactPath least_squares(const Problem& problem, Fit& fit) {
  ActiveSet set(problem, fit, "support");
  CompactPath path = path_of_one(problem, set, kInfinity);
  // A group enters even if some of its columns are refused.
  const std::optional<Index> lost = problem.is_grouped() ? set.lost_atom(0.0) : std::nullopt;
  if (lost && !set.lacks(problem.atoms_holding({*lost})[0])) path.lost_atom = lost;
  return path;
}

inline CompactPath sbr_from(const Problem& problem, Fit& fit, double penalty, Support init) {
  require(penalty >= 0.0 && std::isfinite(penalty), "penalty must be finite and at least 0, got ",
          penalty);
  require_atoms("init", init, problem.columns(), 1);
  init = problem.atoms_holding(init);
  Support all = init;
  std::copy_if(problem.kept.begin(), problem.kept.end(), std::back_inserter(all),
               [&](Index atom) { return !contains(init, atom); });
  require_atoms("init, with keep,", all, problem.atoms(), problem.options.min_spacing);
  ActiveSet set(problem, fit);
  if (problem.needs_an_atom() && !init.empty()) set.move_to(problem.kept);
  set.load("init", init);
  Sbr(set, problem.monitor).descend(penalty);
  CompactPath path = path_of_one(problem, set, penalty);
  path.lost_atom = set.lost_atom(penalty);
  return path;
}

}  // namespace l0path::detail
