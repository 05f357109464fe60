// A beam of supports for every size, with swaps and pairs over the whole dictionary.
#pragma once

#include "l0path/detail/improve/beam_search.hpp"
#include "l0path/detail/improve/exchanges.hpp"
#include "l0path/detail/improve/kicks.hpp"

namespace l0path::detail {

class WholeSearch final : BeamSearch {
 public:
  /// The swap tables are one more vector for each atom of the empty `fit`.
  static constexpr double kVectorsPerAtom = 1.0;

  WholeSearch(const LinearProblem& problem, DenseFit& fit)
      : BeamSearch(problem, fit), problem_(problem), fit_(fit) {}

  /// `hints` are the supports of a search among some of the atoms, to be checked against all. That
  /// search has made the 2-exchanges, which would here need a pass over A for each atom they try.
  CompactPath run(const std::vector<CompactPath>& seeds, Index width,
                  const std::vector<Candidate>& hints = {}) && {
    for (const CompactPath& each : seeds) seed(each);
    is_check_ = !hints.empty();
    Support hinted;
    for (const Candidate& hint : hints)
      hinted.insert(hinted.end(), hint.support.begin(), hint.support.end());
    problem_.cache.fetch(hinted, monitor_);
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

  /// Returns false if time ran out.
  bool search(Index width) {
    if (!explore_at(1)) return false;
    if (width == 1) return true;
    set_.move_to(last_support());
    return widen_to(exchanges_->is_unimodal() ? width / kUnimodalSaving : width);
  }

  bool prepare_for(Index width) override {
    for (Index round = 0; round < width / 2; ++round) {
      if (!kick_every_size()) return false;
    }
    return true;
  }

  bool kick_every_size() {
    ++rounds_;
    for (Index size = size_limit() - kOvershoot; size >= 0; --size) {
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

  /// Pairs and kicks may propose any of several identical atoms; the beam holds only the first.
  void normalise() override {
    Support exchanged;
    fit_.for_each_free_atom([&](Index position, Index atom) {
      const Index copy = fit_.first_copy(position);
      if (copy != atom && set_.lacks(copy) && !fit_.spacing().applies())
        exchanged.insert(exchanged.end(), {atom, copy});
    });
    if (!exchanged.empty()) set_.move_to(toggled(set_.support(), exchanged));
  }

  void explore() override {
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

  void offer_pairs() {
    if (set_.size() + 2 > size_limit()) return;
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

  const LinearProblem& problem_;
  DenseFit& fit_;
  std::optional<Neighbourhood> neighbourhood_;
  std::optional<Exchanges> exchanges_;
  std::optional<Kicks> kicks_;
  bool is_check_ = false;
  Index rounds_ = 0;  // Of kicks.
};

}  // namespace l0path::detail
