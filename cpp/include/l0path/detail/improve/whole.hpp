// A beam of supports for every size, with swaps and pairs over the whole dictionary.
#pragma once

#include "l0path/detail/improve/exchanges.hpp"
#include "l0path/detail/improve/kicks.hpp"
#include "l0path/detail/search/incumbents.hpp"

namespace l0path::detail {

class WholeSearch {
 public:
  explicit WholeSearch(const LinearProblem& problem)
      : problem_(problem),
        monitor_(problem.monitor),
        fit_(problem, /*vectors_per_atom=*/1.0),
        set_(problem, fit_),
        best_rss_(problem) {}

  /// `hints` are the supports of a search among some of the atoms, to be checked against all. That
  /// search has made the 2-exchanges, which would here need a pass over A for each atom they try.
  CompactPath run(const std::vector<CompactPath>& seeds, Index width,
                  const std::vector<Candidate>& hints = {}) && {
    for (const CompactPath& each : seeds) seed(each);
    is_check_ = !hints.empty();
    fetch_columns(hints);
    for (const Candidate& hint : hints) {
      if (would_improve(hint.support, hint.rss, false)) visit(hint.support, false);
    }
    if (monitor_.out_of_time()) return path(true);
    neighbourhood_.emplace(problem_.design(), fit_.projection(), set_.nonnegative());
    exchanges_.emplace(problem_, set_, fit_, neighbourhood_->tables(), beam_);
    kicks_.emplace(set_, fit_, *neighbourhood_, beam_, monitor_);
    return path(!search(width));
  }

 private:
  /// On unimodal atoms the 2-exchanges leave little for width to find, so it is divided by this.
  static constexpr Index kUnimodalSaving = 4;

  void seed(const CompactPath& other) {
    DeltaReader read(other.changes);
    for (Index j = 0; j < other.size(); ++j) {
      Fitted solution{read(j), other.levels[j]};
      solution.rss = other.rss[j];
      beam_.admit({solution.support, ends_exact_at(other, j) ? 0.0 : solution.rss}, false);
      record(std::move(solution), ends_exact_at(other, j));
    }
    best_rss_.learn_from(other);
  }

  /// Columns that are wanted together share passes over A.
  void fetch_columns(const std::vector<Candidate>& hints) {
    Support wanted;
    const auto fetch = [&] {
      if (!wanted.empty() && !monitor_.out_of_time()) problem_.cache.compute(wanted);
      monitor_.stats.gram_columns += count(wanted);
      monitor_.poll();
      wanted.clear();
    };
    for (const Candidate& hint : hints) {
      for (const Index atom : hint.support) {
        if (!contains(wanted, atom) && !problem_.cache.find(atom)) wanted.push_back(atom);
        if (count(wanted) == problem_.cache.columns_per_pass()) fetch();
      }
    }
    fetch();
  }

  bool would_improve(const Support& support, double rss, bool exact) const {
    const double to_beat = best_rss_.to_beat(count(support));
    return to_beat == kInfinity ||
           Beam::better(support, exact ? 0.0 : rss, best_[support.size()].support, to_beat);
  }

  void record(Fitted solution, bool exact) {
    if (!would_improve(solution.support, solution.rss, exact)) return;
    const Index size = solution.size();
    best_rss_.record(size, solution.rss, exact);
    if (size >= count(best_)) best_.resize(size + 1);
    best_[size] = std::move(solution);
  }

  CompactPath path(bool out_of_time) const {
    return best_rss_.path(out_of_time,
                          [this](Index size, CompactPath& out) { append(out, best_[size]); });
  }

  /// Returns false if time ran out.
  bool search(Index width) {
    if (!explore_at(1)) return false;
    if (width == 1) return true;
    set_.move_to(best_[best_rss_.end().size].support);
    return widen_to(exchanges_->is_unimodal() ? width / kUnimodalSaving : width);
  }

  /// Searches at half the width first, so that doubling the width only adds to the same search.
  bool widen_to(Index width) {
    if (width <= 1) return true;
    if (!widen_to(width / 2)) return false;
    if (!beam_.any_full()) return true;  // Every support within reach has been explored.
    const CompactPath narrower = best_rss_.path(false, [](Index, CompactPath&) {});
    if (narrower.stop_reason == StopReason::MaxSize) best_rss_.cover(narrower.breakpoints.back());
    for (Index round = 0; round < width / 2; ++round) {
      if (!kick_every_size()) return false;
    }
    return explore_at(width);
  }

  bool explore_at(Index width) {
    beam_.widen(width);
    update_size_limit();
    return drain();
  }

  bool kick_every_size() {
    ++rounds_;
    for (Index size = size_limit_ - kOvershoot; size >= 0; --size) {
      const std::optional<Support> best = beam_.best(size);
      if (!best) continue;
      kicks_->kick_from(*best, rounds_, [&] {
        offer({}, set_.size(), set_.rss());
        offer_removals();
        offer_insertions();
      });
      if (monitor_.out_of_time() || !drain()) return false;
    }
    return true;
  }

  /// Explores the beam until nothing in it is new. Returns false if time ran out first.
  bool drain() {
    while (const std::optional<Support> support = beam_.next(size_limit_)) {
      if (monitor_.out_of_time()) return false;
      if (visit(*support)) explore();
    }
    return true;
  }

  void update_size_limit() { size_limit_ = best_rss_.end().size + kOvershoot; }

  /// Moves to a support and returns whether it, or what the constraints left of it, is in the beam.
  bool visit(const Support& support, bool is_explored = true) {
    set_.move_to(support);
    take_first_copies();
    if (would_improve(set_.support(), set_.rss(), set_.exact())) {
      Fitted solution = set_.solution();
      record(std::move(solution), set_.exact());
      update_size_limit();
    }
    if (set_.support() != support && beam_.seen(set_.key())) return false;
    return beam_.admit({set_.support(), set_.exact() ? 0.0 : set_.rss()}, is_explored);
  }

  /// Pairs and kicks may propose any of several identical atoms; the beam holds only the first.
  void take_first_copies() {
    Support exchanged;
    fit_.for_each_free_atom([&](Index position, Index atom) {
      const Index copy = fit_.first_copy(position);
      if (copy != atom && set_.lacks(copy) && !fit_.spacing().applies())
        exchanged.insert(exchanged.end(), {atom, copy});
    });
    if (!exchanged.empty()) set_.move_to(toggled(set_.support(), exchanged));
  }

  void explore() {
    ++monitor_.stats.explorations;
    offer_removals();
    if (set_.exact()) return;
    offer_swaps();
    offer_insertions();
    offer_pairs();
    if (!is_check_) exchanges_->offer_all();
  }

  void offer_removals() {
    fit_.for_each_free_atom([&](Index position, Index atom) {
      offer({atom}, set_.size() - 1, set_.rss() + fit_.removal(position).change);
    });
  }

  void offer_swaps() {
    const auto wanted = [&](Index atom, Index leaving) {
      return set_.lacks(atom) && fit_.spacing().is_open_without(atom, leaving) &&
             is_new({leaving, atom});
    };
    const Support& positions = fit_.positions_without(set_.kept());
    const double bar = beam_.bar(set_.size());
    offer_all(neighbourhood_->best_swaps(positions, bar, fit_.greatest_gain(), wanted),
              set_.size());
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

  void offer_pairs() {
    if (set_.size() + 2 > size_limit_) return;
    const auto wanted = [&](Index atom, Index other) {
      return set_.lacks(atom) && set_.lacks(other) && fit_.has_room_for_pair(atom, other) &&
             is_new({atom, other});
    };
    offer_all(neighbourhood_->best_pairs(beam_.bar(set_.size() + 2), wanted), set_.size() + 2);
  }

  void offer_all(const std::vector<Scan>& moves, Index size) {
    for (const Found& move : moves) {
      if (move) offer({move.atom, move.other}, size, move.rss);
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

  const LinearProblem& problem_;
  Monitor& monitor_;
  DenseFit fit_;
  ActiveSet set_;
  std::optional<Neighbourhood> neighbourhood_;
  std::optional<Exchanges> exchanges_;
  std::optional<Kicks> kicks_;
  Beam beam_;
  BestRss best_rss_;
  std::vector<Fitted> best_;  // By size.
  bool is_check_ = false;
  Index size_limit_ = 0;
  Index rounds_ = 0;  // Of kicks.
};

}  // namespace l0path::detail
