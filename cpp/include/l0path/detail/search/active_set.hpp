// The one support that a search moves about.
#pragma once

#include "l0path/detail/model/problem.hpp"
#include "l0path/detail/search/fit.hpp"

namespace l0path::detail {

/// Where a move leads.
struct Outcome {
  Support toggles;
  Index size;
  Fingerprint key;
  double rss;
};

/// A fit under the model's constraints. Kept atoms never leave the support. Under a sign
/// constraint every move ends at a fit with positive values: atoms that reach zero on the way
/// leave, and a kept one rests at zero, outside the fit, until it can help again.
class ActiveSet {
 public:
  /// Takes an empty fit to the kept atoms or, if a total needs more, to the fewest that meet it.
  /// `name` is the caller's argument that holds the kept ones.
  ActiveSet(const Problem& problem, Fit& fit, const char* name = "keep")
      : problem_(problem), fit_(fit), support_(problem.atoms()) {
    for (const Index atom : kept()) flip(atom);
    load(name, kept());
    if (size() == 0 && problem.needs_an_atom()) apply(fit_.best_insertion({}));
    while (is_convex(problem.options) && rss() == kInfinity) apply(fit_.best_insertion({}));
  }
  ActiveSet(const ActiveSet&) = delete;
  ActiveSet& operator=(const ActiveSet&) = delete;

  Index size() const { return support_.size(); }
  const Support& support() const { return support_.ascending(); }
  Order order() const { return problem_.is_grouped() ? problem_.order(support()) : size(); }
  const Support& kept() const { return problem_.kept; }
  bool lacks(Index atom) const { return !support_.has(atom); }
  Fingerprint key() const { return support_.key(); }
  double rss() const { return fit_.rss(); }
  double rounding_rss() const { return fit_.rounding_rss(); }
  bool exact() const { return fit_.rss() <= fit_.rounding_rss(); }
  bool nonnegative() const { return problem_.options.nonnegative; }
  bool is_local() const { return fit_.is_local(); }
  double mean_gain() { return fit_.mean_gain(); }
  Fitted solution() { return fit_.solution(support()); }
  void record(CompactPath& path) { fit_.record(support_, path); }

  /// The atoms that have entered or left, from the first call on. The caller empties it.
  Support& history() {
    keeps_history_ = true;
    return history_;
  }

  /// The insertion that lowers the rss most, if any does.
  Move best_insertion(const Support& barred = {}) {
    const Move move = exact() ? Move{} : fit_.best_insertion(barred);
    return {move.atom, std::min(move.change, rss())};
  }

  /// The removal that raises the rss least, if by no more than `limit`.
  Move best_removal(double limit, const Support& barred = {}) {
    return fit_.best_removal(limit, barred);
  }

  /// An atom that is refused for precision alone, though it would gain more than the penalty, and
  /// more than the best of so many atoms could from noise.
  std::optional<Index> lost_atom(double penalty) {
    const auto m = static_cast<double>(problem_.samples());
    const auto n = static_cast<double>(problem_.atoms());
    const double spare = m - static_cast<double>(size()) - 2;
    if (exact() || spare < 1.0 || problem_.options.ridge > 0.0) return std::nullopt;
    return fit_.lost_atom(std::max(penalty, -rss() * std::expm1(-std::log(m * n * n) / spare)));
  }

  /// Whether the sign constraint would make room for this atom by driving another to zero.
  bool displaces(Index atom) { return nonnegative() && !fit_.stays_positive(atom); }

  void apply(Move move) {
    remember_values();
    if (lacks(move.atom)) {
      enter(move.atom);
    } else {
      leave(move.atom);
    }
    settle();
  }

  /// Under the sign constraint this may make the move, and take it back.
  Outcome preview(Move move) {
    const bool enters = lacks(move.atom);
    if (!nonnegative() || (enters && kept().empty() && !displaces(move.atom))) {
      return {{move.atom},
              size() + (enters ? 1 : -1),
              key() ^ fingerprint(move.atom),
              rss() + (enters ? -move.change : move.change)};
    }
    const bool kept_history = std::exchange(keeps_history_, true);
    const Index before = count(history_);
    apply(move);
    Outcome next{net_toggles({history_.begin() + before, history_.end()}), size(), key(), rss()};
    move_by(next.toggles);
    if (!(keeps_history_ = kept_history)) history_.clear();
    return next;
  }

  /// Toggles distinct atoms that are not kept. The constraints, or dependence between the atoms,
  /// may leave the support at a subset.
  void move_by(const Support& toggles) {
    constexpr double kSlack = 2.0;  // For a support that was admitted in another order.
    remember_values();
    entering_.clear();
    for (const Index atom : toggles) {
      if (lacks(atom)) {
        entering_.push_back(atom);
      } else {
        leave(atom);
      }
    }
    if (fit_.splits_pieces()) scatter(entering_);
    for (const Index atom : entering_) {
      if (fit_.admits(atom, kSlack)) enter(atom);
    }
    settle();
  }

  /// The same, to an ascending support that holds the kept atoms.
  void move_to(const Support& target) {
    toggles_.clear();
    std::set_symmetric_difference(support().begin(), support().end(), target.begin(), target.end(),
                                  std::back_inserter(toggles_));
    move_by(toggles_);
  }

  /// Adds the caller's atoms, which must be independent. `name` is the argument that holds them.
  void load(const char* name, const Support& atoms) {
    remember_values();
    entering_ = atoms;
    if (fit_.splits_pieces()) scatter(entering_);
    for (const Index atom : entering_) {
      if (fit_.has(atom) || atom == problem_.baseline.constant_atom()) continue;
      if (!fit_.admits(atom, 1.0)) throw dependence(name, atoms, atom);
      enter(atom);
    }
    settle();
  }

 private:
  DependenceError dependence(const char* name, const Support& atoms, Index atom) const {
    Support fitted;
    std::copy_if(support().begin(), support().end(), std::back_inserter(fitted),
                 [this](Index other) {
                   return fit_.has(other) || other == problem_.baseline.constant_atom();
                 });
    const auto listed = [this](Support some) {
      for (Index& each : some) each = problem_.first_column(each);
      return to_text(some);
    };
    return DependenceError(
        message(name, " must hold linearly independent atoms, but in ", listed(atoms), " atom ",
                problem_.first_column(atom), " is zero or depends on ", listed(fitted),
                problem_.options.fit_intercept ? " and the intercept" : "",
                problem_.options.covariates.cols() > 0 ? " and the covariates" : ""));
  }

  /// Steps that enter from left to right would each split all the rest of the signal.
  static void scatter(Support& atoms) {
    std::sort(atoms.begin(), atoms.end(),
              [](Index a, Index b) { return fingerprint(a) < fingerprint(b); });
  }

  void flip(Index atom) {
    support_.flip(atom);
    if (keeps_history_) history_.push_back(atom);
  }

  void enter(Index atom) {
    fit_.insert(atom);
    if (!holds(kept(), atom)) flip(atom);
    ++problem_.monitor.stats.insertions;
  }

  void leave(Index atom) {
    fit_.remove(atom);
    if (!holds(kept(), atom)) flip(atom);
    ++problem_.monitor.stats.removals;
  }

  void remember_values() {
    if (nonnegative()) fit_.remember_values();
  }

  /// Under the sign constraint, Lawson and Hanson's method on the support as it stands: an atom
  /// that was dropped, or is resting, returns if it helps. Each round lowers the rss, so only
  /// rounding could keep that up for ever, and the bound on the rounds rules it out.
  void settle() {
    fit_.settle();
    if (!nonnegative()) return;
    constexpr Index kRoundsPerAtom = 10;  // One or two suffice in practice.
    const Index most_rounds = kRoundsPerAtom * size();
    const auto helps = [this](Index atom) {
      if (fit_.has(atom)) return false;
      const bool is_needed = rss() == kInfinity;  // An empty fit cannot meet a total.
      return (is_needed || fit_.gain(atom) > fit_.least_gain()) && fit_.admits(atom, 1.0);
    };
    Support waiting = kept();
    drop_negative_values(waiting);
    for (Index round = 0; round < most_rounds; ++round) {
      const auto returning = std::find_if(waiting.begin(), waiting.end(), helps);
      if (returning == waiting.end()) return;
      remember_values();
      enter(*returning);
      drop_negative_values(waiting);
    }
  }

  /// Walks from the last feasible values towards the unconstrained ones, and drops the first atom
  /// to reach zero, until the walk gets there. The rss falls all along it.
  void drop_negative_values(Support& dropped) {
    while (true) {
      fit_.settle();
      const Index atom = fit_.walk_to_boundary();
      if (atom == kNone) return;
      leave(atom);
      if (!holds(dropped, atom)) toggle(dropped, atom);
    }
  }

  const Problem& problem_;
  Fit& fit_;
  SupportSet support_;          // The fit's atoms and the kept ones.
  Support entering_, toggles_;  // Scratch.
  Support history_;
  bool keeps_history_ = false;
};

}  // namespace l0path::detail
