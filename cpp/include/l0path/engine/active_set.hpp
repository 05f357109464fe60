// The one support that a search moves about.
#pragma once

#include "l0path/engine/gains.hpp"
#include "l0path/engine/support.hpp"

namespace l0path::detail {

/// An insertion or a removal, with the change of the rss that the unconstrained fit would see.
struct Move {
  Index atom = kNone;
  double change = 0.0;  ///< At least 0: the fall for an insertion, the rise for a removal.

  explicit operator bool() const { return atom != kNone; }
};

/// A projection under the model's constraints. Kept atoms never leave the support. Under a sign
/// constraint every move ends at a fit with positive values: atoms that reach zero on the way
/// leave, and a kept one rests at zero, outside the projection, until it can help again.
class ActiveSet {
 public:
  ActiveSet(GramCache& cache, const Signal& signal, const Options& options, MemoryGuard guard,
            Monitor& monitor)
      : cache_(cache),
        signal_(signal),
        monitor_(monitor),
        guard_(guard),
        nonnegative_(options.nonnegative),
        fit_(cache.design(), signal, monitor),
        gains_(fit_, options.nonnegative) {
    kept_ = options.keep;
    std::sort(kept_.begin(), kept_.end());
    for (const Index atom : kept_) flip(atom);
    load("keep", kept_);
  }
  ActiveSet(const ActiveSet&) = delete;
  ActiveSet& operator=(const ActiveSet&) = delete;

  Index size() const { return count(support_); }
  const Support& support() const { return support_; }
  const Support& kept() const { return kept_; }
  bool lacks(Index atom) const { return !holds(support_, atom); }
  Fingerprint key() const { return key_; }
  double rss() const { return fit_.rss(); }
  bool exact() const { return fit_.rss() <= fit_.rounding_level(); }
  bool nonnegative() const { return nonnegative_; }
  Projection& projection() { return fit_; }
  Gains& gains() { return gains_; }

  /// The insertion that lowers the rss most, if any does.
  Move best_insertion(const Support& barred = {}) {
    const Index atom = exact() ? kNone : gains_.best(barred);
    return atom == kNone ? Move{} : Move{atom, std::min(gains_.values()[atom], rss())};
  }

  /// The removal that raises the rss least, if by no more than `limit`. The lowest index wins a
  /// tie.
  Move best_removal(double limit, const Support& barred = {}) const {
    const double* x = fit_.values().data();
    const double* h = fit_.inverse_diagonal().data();
    Move best{kNone, limit};
    for (Index t = 0; t < fit_.size(); ++t) {
      if (x[t] * x[t] > (1.0 + kTie) * best.change * h[t]) continue;
      const Move move = removal(t);
      if (holds(kept_, move.atom) || contains(barred, move.atom)) continue;
      if (!best || move.change < (1.0 - kTie) * best.change || move.atom < best.atom) best = move;
    }
    return best;
  }

  Move removal(Index position) const {
    const double value = fit_.values()[position];
    return {fit_.atoms()[position], value * value / fit_.inverse_diagonal()[position]};
  }

  /// Calls action(position in the projection, atom) for each atom that is not kept.
  template <class Action>
  void for_each_free_atom(const Action& action) {
    for (Index t = 0; t < fit_.size(); ++t) {
      if (!holds(kept_, fit_.atoms()[t])) action(t, fit_.atoms()[t]);
      if (fit_.distances().size() > kLongScan) monitor_.poll();
    }
  }

  /// Whether the sign constraint would make room for this atom by driving another to zero.
  bool displaces(Index atom) { return nonnegative_ && !fit_.stays_positive(atom); }

  void apply(Move move) {
    remember_values();
    if (holds(support_, move.atom)) {
      leave(position_of(move.atom));
    } else {
      enter(move.atom);
    }
    settle();
  }

  /// Where a move leads, without making it.
  Candidate preview(Move move) {
    const bool present = holds(support_, move.atom);
    Candidate next{support_, rss() + (present ? move.change : -move.change)};
    if (!nonnegative_ || (!present && kept_.empty() && !displaces(move.atom))) {
      toggle(next.support, move.atom);
      return next;
    }
    const Support here = support_;
    apply(move);
    next = {support_, rss()};
    move_to(here);
    return next;
  }

  /// Goes to an ascending support that holds the kept atoms, by the difference. The constraints, or
  /// dependence between its atoms, may leave it at a subset.
  void move_to(const Support& target) {
    constexpr double kSlack = 2.0;  // For a support that was admitted in another order.
    remember_values();
    for (const Index atom : difference(support_, target)) leave(position_of(atom));
    for (const Index atom : difference(target, support_)) {
      if (fit_.admits(atom, kSlack)) enter(atom);
    }
    settle();
  }

  /// Adds the caller's atoms, which must be independent. `name` is the argument that holds them.
  void load(const char* name, const Support& atoms) {
    remember_values();
    for (const Index atom : atoms) {
      if (position_of(atom) < fit_.size()) continue;
      if (!fit_.admits(atom)) {
        throw std::invalid_argument(
            message(name, " must hold linearly independent atoms, but in ", to_text(atoms),
                    " atom ", atom, " is zero or depends on ", to_text(fit_.atoms()),
                    cache_.design().metric().centred() ? " and the intercept" : ""));
      }
      enter(atom);
    }
    settle();
  }

  /// The current fit, in the caller's units.
  Solution solution() {
    fit_.polish();
    const Design& design = cache_.design();
    Solution result{support_, Vector::Zero(size()), signal_.mean, rss()};
    if (places_.empty()) places_.resize(design.atoms());
    for (Index s = 0; s < size(); ++s) places_[support_[s]] = s;
    for (Index t = 0; t < fit_.size(); ++t) {
      const Index atom = fit_.atoms()[t];
      const double value = fit_.values()[t] * design.scales()[atom];
      require(std::isfinite(value), "A and y must be of sizes whose ratio is a double, but column ",
              atom, " gets the value ", value);
      result.values[places_[atom]] = value;
      result.intercept -= value * design.metric().mean(atom);
    }
    return result;
  }

 private:
  /// With more atoms than this, a pass over them outweighs a look at the clock.
  static constexpr Index kLongScan = 10000;

  Index position_of(Index atom) const {
    return std::find(fit_.atoms().begin(), fit_.atoms().end(), atom) - fit_.atoms().begin();
  }

  void flip(Index atom) {
    toggle(support_, atom);
    key_ ^= fingerprint(atom);
  }

  void enter(Index atom) {
    GramColumn column = cache_.find(atom);
    if (!column) column = compute_column(atom);
    guard_.admit(fit_.size() + 1, column.range().size());
    fit_.insert(atom, std::move(column));
    if (!holds(kept_, atom)) flip(atom);
    if (nonnegative_) feasible_.push_back(0.0);
    ++monitor_.stats.insertions;
  }

  void leave(Index position) {
    const Index atom = fit_.atoms()[position];
    fit_.remove(position);
    if (!holds(kept_, atom)) flip(atom);
    if (nonnegative_) feasible_.erase(feasible_.begin() + position);
    ++monitor_.stats.removals;
  }

  /// Fills the pass over the dictionary with the atoms most likely to enter next.
  GramColumn compute_column(Index atom) {
    const Index room = cache_.columns_per_pass();
    Support atoms{atom};
    for (const Index peak : room > 1 ? gains_.peaks(2 * room) : Support{}) {
      if (count(atoms) < room && peak != atom && !cache_.find(peak)) atoms.push_back(peak);
    }
    monitor_.stats.gram_columns += count(atoms);
    return cache_.compute(atoms);
  }

  void remember_values() {
    if (nonnegative_) feasible_.assign(fit_.values().begin(), fit_.values().end());
  }

  /// Under the sign constraint, Lawson and Hanson's method on the support as it stands: an atom
  /// that was dropped, or is resting, returns if it helps. Each round lowers the rss, so only
  /// rounding could keep that up for ever, and the bound on the rounds rules it out.
  void settle() {
    fit_.settle();
    if (!nonnegative_) return;
    const Support asked = support_;
    drop_negative_values();
    for (Index round = 0; round < 10 * count(asked) && fit_.size() < count(asked); ++round) {
      const Vector& gains = gains_.values();
      const auto helps = [&](Index atom) {
        return gains[atom] > gains_.threshold() && fit_.admits(atom);
      };
      const auto returning = std::find_if(asked.begin(), asked.end(), helps);
      if (returning == asked.end()) return;
      remember_values();
      enter(*returning);
      drop_negative_values();
    }
  }

  /// Walks from the last feasible values towards the unconstrained ones, and drops the first atom
  /// to reach zero, until the walk gets there. The rss falls all along it.
  void drop_negative_values() {
    while (true) {
      fit_.settle();
      fit_.polish();
      const auto x = fit_.values();
      Index first = kNone;
      double reach = kInfinity;
      for (Index t = 0; t < x.size(); ++t) {
        if (x[t] > 0.0 && removal(t).change > fit_.rounding_level()) continue;
        const double fraction =
            feasible_[t] > 0.0 ? feasible_[t] / (feasible_[t] - std::min(x[t], 0.0)) : 0.0;
        if (fraction < reach) first = t, reach = fraction;
      }
      if (first == kNone) return;
      for (Index t = 0; t < x.size(); ++t) feasible_[t] += reach * (x[t] - feasible_[t]);
      leave(first);
    }
  }

  GramCache& cache_;
  const Signal& signal_;
  Monitor& monitor_;
  MemoryGuard guard_;
  bool nonnegative_;
  Support kept_;

  Projection fit_;
  Gains gains_;
  Support support_;  // Ascending: the projection's atoms and the kept ones.
  Fingerprint key_ = 0;
  std::vector<double> feasible_;  // Values >= 0 for the projection's atoms.
  std::vector<Index> places_;     // Scratch: where each atom stands in the support.
};

}  // namespace l0path::detail
