// The part of a beam search that does not depend on the fit.
#pragma once

#include "l0path/detail/improve/beam.hpp"
#include "l0path/detail/search/incumbents.hpp"

namespace l0path::detail {

/// Moves a set through the supports of a beam, and keeps the best solution of each size. A derived
/// class says what the neighbours of a support are.
class BeamSearch {
 public:
  BeamSearch(const Problem& problem, Fit& fit)
      : monitor_(problem.monitor), set_(problem, fit), best_rss_(problem) {}
  virtual ~BeamSearch() = default;

 protected:
  /// Offers neighbours of the set's support, and may leave the set anywhere.
  virtual void explore() = 0;

  /// May move the set to a support of the same span, which stands for it in the beam.
  virtual void normalise() {}

  /// Looks further afield before the beam grows to this width. Returns false if time ran out.
  virtual bool prepare_for(Index /*width*/) { return true; }

  void seed(const CompactPath& other) {
    DeltaReader read(other.changes);
    for (Index j = 0; j < other.size(); ++j) {
      Fitted solution{read(j), other.levels[j], other.ranks.empty() ? kNone : other.ranks[j]};
      solution.rss = other.rss[j];
      beam_.admit({atoms_of(solution), ends_exact_at(other, j) ? 0.0 : solution.rss}, false);
      record(std::move(solution), ends_exact_at(other, j));
    }
    best_rss_.learn_from(other);
  }

  CompactPath path(bool out_of_time) const {
    return best_rss_.path(out_of_time,
                          [this](Index size, CompactPath& out) { append(out, best_[size]); });
  }

  const Support& last_support() const { return atoms_of(best_[best_rss_.end().size]); }
  Index size_limit() const { return size_limit_; }

  bool would_improve(const Support& support, double rss, bool exact) const {
    const double to_beat = best_rss_.to_beat(count(support));
    return to_beat == kInfinity ||
           Beam::better(support, exact ? 0.0 : rss, atoms_of(best_[support.size()]), to_beat);
  }

  /// Each of the next three returns false if time ran out.
  bool explore_at(Index width) {
    beam_.widen(width);
    update_size_limit();
    return drain();
  }

  /// Searches at half the width first, so that doubling the width only adds to the same search.
  bool widen_to(Index width) {
    if (width <= 1) return true;
    if (!widen_to(width / 2)) return false;
    if (!beam_.any_full()) return true;  // Every support within reach has been explored.
    const CompactPath narrower = best_rss_.path(false, [](Index, CompactPath&) {});
    if (narrower.stop_reason == StopReason::MaxSize) best_rss_.cover(narrower.breakpoints.back());
    return prepare_for(width) && explore_at(width);
  }

  /// Explores the beam until nothing in it is new.
  bool drain() {
    while (const std::optional<Support> support = beam_.next(size_limit_)) {
      if (monitor_.out_of_time()) return false;
      if (!visit(*support)) continue;
      ++monitor_.stats.explorations;
      explore();
    }
    return true;
  }

  /// Moves to a support and returns whether it, or what the constraints left of it, is in the beam.
  bool visit(const Support& support, bool is_explored = true) {
    set_.move_to(support);
    normalise();
    if (would_improve(set_.support(), set_.rss(), set_.exact())) {
      Fitted solution = set_.solution();
      record(std::move(solution), set_.exact());
      update_size_limit();
    }
    if (set_.support() != support && beam_.seen(set_.key())) return false;
    return beam_.admit({set_.support(), set_.exact() ? 0.0 : set_.rss()}, is_explored);
  }

  /// Only the best new one: the swaps of that support include every other insertion here.
  void offer_insertions() {
    Support barred;
    for (Move move; (move = set_.best_insertion(barred)); barred.push_back(move.atom)) {
      const double rss = set_.rss() - move.change;
      if (rss >= beam_.bar(set_.size() + 1)) return;
      if (is_new({move.atom})) return offer({move.atom}, set_.size() + 1, rss);
    }
  }

  bool is_new(std::initializer_list<Index> toggled) const {
    Fingerprint key = set_.key();
    for (const Index atom : toggled) key ^= fingerprint(atom);
    return !beam_.seen(key);
  }

  /// Offers the current support with these atoms toggled, which gives it this size and rss.
  void offer(std::initializer_list<Index> atoms, Index size, double rss) {
    if (rss >= beam_.bar(size) || !is_new(atoms)) return;
    beam_.offer({toggled(set_.support(), atoms), rss});
  }

  Monitor& monitor_;
  ActiveSet set_;
  Beam beam_;

 private:
  void record(Fitted solution, bool exact) {
    if (!would_improve(atoms_of(solution), solution.rss, exact)) return;
    const Index size = solution.size();
    best_rss_.record(solution.order(), solution.rss, exact);
    if (size >= count(best_)) best_.resize(size + 1);
    best_[size] = std::move(solution);
  }

  void update_size_limit() { size_limit_ = best_rss_.end().size + kOvershoot; }

  BestRss best_rss_;
  std::vector<Fitted> best_;  // By size.
  Index size_limit_ = 0;
};

}  // namespace l0path::detail
