// The search of `encode`: forward selection, and then swaps.
#pragma once

#include "l0path/codes.hpp"
#include "l0path/detail/search/stopping.hpp"

namespace l0path::detail {

/// Takes a new `FusedFit`, `FusedTotal` or `CarefulFit` to the solution that the options ask for.
template <class AnyFit>
class Pursuit {
 public:
  Pursuit(AnyFit& fit, const EncodeOptions& options) : fit_(fit), options_(options) {}

  /// `blank` describes the problem to the criterion.
  void run(const PathSummary& blank) {
    steps_back_ = 0;
    if (options_.size) {
      to_size(*options_.size);
      while (options_.total && options_.swaps && detour_helps(*options_.size)) continue;
      return;
    }
    if (options_.penalty) return to_penalty(*options_.penalty);
    if (options_.rss) return to_rss(*options_.rss);
    to_least_score(blank);
  }

 private:
  /// Under a sign constraint a swap may lose an atom, which makes room for another.
  void to_size(Index size) {
    do {
      while (fit_.size() < size && grow(0.0, fit_.size() + 1 == size && !options_.swaps)) continue;
    } while (swap_all() && fit_.size() < size);
  }

  /// Under a total the first atoms resemble the whole mixture and none of its parts, and no single
  /// swap replaces them. With room for a few more atoms the parts enter, and those first ones
  /// leave.
  bool detour_helps(Index size) {
    // On mineral spectra half as many miss parts, and twice as many find no more.
    constexpr Index kExtraAtoms = 8;
    const double before = fit_.rss();
    if (!(before > 0.0) || !may_step_back()) return false;
    best_ = fit_.atoms();
    to_size(fit_.size() + kExtraAtoms);
    for (Move move; fit_.size() > size && (move = fit_.best_removal());) {
      fit_.remove(move.atom);
      swap_all();
    }
    to_size(size);
    if (fit_.size() <= size && fit_.rss() < (1 - kTie) * before) return true;
    fit_.move_to(best_);
    return false;
  }

  void to_penalty(double penalty) {
    do {
      while (grow(penalty)) continue;
    } while (shrink([&](double loss) { return loss < (1 - kTie) * penalty; }) || swap_all());
  }

  void to_rss(double bound) {
    while (fit_.rss() > bound && grow(0.0)) continue;
    do {
      swap_all();
    } while (shrink([&](double loss) { return fit_.rss() + loss <= bound; }));
  }

  /// Goes as far past the best score as an automatic path does. Swaps are spent only near the best.
  void to_least_score(const PathSummary& blank) {
    constexpr Index kNear = 2, kMostLookedAt = 128;
    // Of the rss. A choice that leaves more may be a false start.
    constexpr double kMuch = 1.0 / 3;
    constexpr double kFullest = 0.75;  // Of the samples. Nearer to interpolation, all fits tie.
    const double first_rss = fit_.rss();
    const BayesCriterion bayes(blank, fit_.size(), first_rss, options_.noise, 0.0);
    double least = bayes(fit_.size(), first_rss), best_rss = first_rss;
    best_ = fit_.atoms();
    const auto goes_on = [&] {
      if (!options_.noise && bayes.values(fit_.size() + 1) >= bayes.samples()) return false;
      const bool is_doubted = best_rss > kMuch * first_rss && fit_.size() < kMostLookedAt &&
                              bayes.values(fit_.size()) < kFullest * bayes.samples();
      return is_doubted || fit_.size() < auto_stop_size(count(best_));
    };
    while (goes_on() && grow(0.0)) {
      double score = bayes.is_above(least, fit_.size(), fit_.rss())
                         ? kInfinity
                         : bayes(fit_.size(), fit_.rss());
      if ((score < least || fit_.size() <= count(best_) + kNear) && swap_all())
        score = bayes(fit_.size(), fit_.rss());
      if (score < least) least = score, best_rss = fit_.rss(), best_ = fit_.atoms();
    }
    fit_.move_to(best_);
    const auto scores_better = [&](double loss) {
      return bayes(fit_.size() - 1, fit_.rss() + loss) < bayes(fit_.size(), fit_.rss());
    };
    while (shrink(scores_better)) swap_all();
  }

  /// An atom that only displaces others must still lower the rss, or rounding could do so for ever.
  bool grow(double least_gain, bool last = false) {
    const Move move = fit_.best_insertion();
    if (!move || !(move.change > least_gain)) return false;
    const double before = fit_.rss();
    const Index size = fit_.size();
    fit_.insert(move.atom, last);
    return fit_.size() > size || (fit_.rss() < (1 - kTie) * before && may_step_back());
  }

  /// Removes the weakest atom if its loss is acceptable. Under a sign constraint the loss may turn
  /// out larger than was foreseen.
  template <class Predicate>
  bool shrink(const Predicate& is_acceptable) {
    const Move move = options_.swaps ? fit_.best_removal() : Move{};
    if (!move || !is_acceptable(move.change) || !may_step_back()) return false;
    const Index size = fit_.size();
    saved_ = fit_.atoms();
    fit_.remove(move.atom);
    if (fit_.size() + 1 == size) return true;
    fit_.move_to(saved_);
    return false;
  }

  /// Tries the atoms in turn, until none has a better substitute. Returns whether one had.
  bool swap_all() {
    if (!options_.swaps) return false;
    bool has_swapped = false;
    turns_ = fit_.atoms();
    for (Index j = 0, untried = count(turns_); untried-- > 0; j = (j + 1) % count(turns_)) {
      const Index substitute = swap(turns_[j]);
      if (substitute == kNone) continue;
      has_swapped = true;
      turns_[j] = substitute;
      untried = count(turns_) - 1;
      if (options_.nonnegative) turns_ = fit_.atoms(), untried = count(turns_);
      if (untried == 0) break;
    }
    return has_swapped;
  }

  /// Returns the substitute. A constraint, or rounding, may deny a swap the gain that was foreseen.
  Index swap(Index atom) {
    barred_.clear();
    while (contains(fit_.atoms(), atom)) {
      const Move move = fit_.best_substitute(atom, barred_);
      if (!move || !may_step_back()) break;
      const double before = fit_.rss();
      saved_ = fit_.atoms();
      fit_.exchange(atom, move.atom);
      const bool is_whole = options_.nonnegative || fit_.size() == count(saved_);
      if (is_whole && fit_.rss() < (1 - kTie / 2) * before) return move.atom;
      fit_.move_to(saved_);
      barred_.push_back(move.atom);
    }
    return kNone;
  }

  /// Each move lowers the cost, so only rounding could make them cycle. This bound rules that out.
  bool may_step_back() {
    constexpr Index kMost = 1000;  // For each atom. A few are usual.
    return ++steps_back_ <= kMost * (fit_.size() + 1);
  }

  AnyFit& fit_;
  const EncodeOptions& options_;
  Index steps_back_ = 0;                   // The moves in which an atom left.
  Support best_, saved_, turns_, barred_;  // Members, so that a signal allocates nothing.
};

}  // namespace l0path::detail
