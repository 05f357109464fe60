// The engine of the path searches, with the moves of a `FusedFit`.
#pragma once

#include "l0path/detail/search/active_set.hpp"

namespace l0path::detail {

class CarefulFit {
 public:
  CarefulFit(const Problem& problem, std::unique_ptr<Fit> fit)
      : monitor_(problem.monitor), fit_(std::move(fit)), set_(problem, *fit_) {}

  Index size() const { return set_.size(); }
  double rss() const { return set_.rss(); }
  const Support& atoms() const { return set_.support(); }

  /// An exact fit may have made some earlier atoms needless.
  Solution solution() {
    while (const Move move = set_.exact() ? set_.best_removal(set_.rounding_rss()) : Move{})
      set_.apply(move);
    return set_.solution();
  }

  Move best_insertion() { return monitor_.poll(), set_.best_insertion(); }
  Move best_removal() { return set_.best_removal(kInfinity); }
  void insert(Index atom, bool /*last*/ = false) { set_.apply({atom}); }
  void remove(Index atom) { set_.apply({atom}); }
  void exchange(Index atom, Index substitute) { set_.move_by({atom, substitute}); }
  void move_to(const Support& support) { set_.move_to(support); }

  Move best_substitute(Index atom, Support barred) {
    if (set_.exact()) return {};
    monitor_.poll();
    const double before = rss();
    barred.push_back(atom);
    fit_->remove(atom);
    fit_->settle();
    Move move = fit_->best_insertion(barred);
    move.change -= rss() - before;
    fit_->insert(atom);
    fit_->settle();
    return move.change > kTie * before + fit_->least_gain() ? move : Move{};
  }

 private:
  Monitor& monitor_;
  std::unique_ptr<Fit> fit_;
  ActiveSet set_;
};

}  // namespace l0path::detail
