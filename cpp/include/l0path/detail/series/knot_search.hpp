// The search for the knots of a spline.
#pragma once

#include <deque>

#include "l0path/detail/search/incumbents.hpp"
#include "l0path/detail/series/spline_fit.hpp"

namespace l0path::detail {

/// A knot is seldom in its best place once another has come or gone, so each move is followed by
/// sliding those near it. The search goes up and down the sizes while that improves any, and then
/// kicks the size that matters.
class KnotSearch {
 public:
  KnotSearch(const SeriesProblem& problem, Horizon horizon)
      : problem_(problem), fit_(problem), incumbents_(problem, fit_), set_(incumbents_.set()) {
    incumbents_.follow(horizon);
  }

  CompactPath run(std::optional<double> noise) {
    incumbents_.consider();
    incumbents_.bound(0, set_.rss());
    for (Index round = 0; round < problem_.options.width; ++round) {
      const bool rose = climb(), fell = descend();
      const Index size = is_automatic(problem_.options) ? incumbents_.chosen_size(noise)
                                                        : incumbents_.best_rss().end().size;
      if (!kick(size) && !rose && !fell) break;
    }
    incumbents_.look_beyond();
    CompactPath path = incumbents_.path(problem_.monitor.out_of_time());
    review_default_criterion(problem_, path, [&](Index j) { return solution(path.sizes[j]); });
    return path;
  }

  /// Of a size on the path, with each knot's exact atom where the path has its nearest row.
  Solution solution(Index size) {
    incumbents_.go_to(size);
    return set_.solution();
  }

 private:
  static constexpr Index kKnotsPerLook = 16;  // As `kSizesPerLook`, for dearer moves.
  static constexpr Index kLeastKicks = 96;    // For lines; a higher degree has fewer, dearer ones.
  static constexpr double kTrifle = 0.05;     // Of the noise variance: no criterion would notice.

  /// Some features pay only when several knots are spent on them, so the climb passes a size that
  /// the caller set by a quarter, and by a few knots more.
  Index top_beyond(Index end) const {
    constexpr Index kMoreKnots = 8;
    return end + (is_automatic(problem_.options) ? kOvershoot : end / 4 + kMoreKnots);
  }

  bool climb() {
    bool improved = false;
    incumbents_.go_to(0);
    for (Index goal = 0; !problem_.monitor.out_of_time() && grow();) {
      improved = keep_best() || improved;
      if (set_.size() < goal) continue;
      const BestRss::End end = incumbents_.best_rss().end();
      goal = end.reason ? top_beyond(end.size) : set_.size() + set_.size() / kKnotsPerLook + 1;
      if (set_.size() >= goal) break;
    }
    return improved;
  }

  bool descend() {
    bool improved = false;
    while (!problem_.monitor.out_of_time() && shrink()) improved = keep_best() || improved;
    return improved;
  }

  /// Returns whether the set was the best of its size, by more than a trifle. It is now.
  bool keep_best() {
    const bool improved = set_.rss() < incumbents_.best_rss().to_beat(set_.size()) - trifle();
    if (!incumbents_.consider() && !set_.exact()) incumbents_.go_to(set_.size());
    return improved;
  }

  double trifle() const {
    return std::max(kTrifle * set_.rss() / static_cast<double>(problem_.baseline.samples()),
                    fit_.least_gain());
  }

  /// Replaces up to two knots by a few drawn near them, and restores the size. Each knot has its
  /// turn.
  bool kick(Index size) {
    bool improved = false;
    for (Index turn = 0; turn < std::max(size, kLeastKicks / problem_.shape.degree) && size > 0 &&
                         !problem_.monitor.out_of_time();
         ++turn) {
      incumbents_.go_to(size);
      if (set_.exact()) break;
      const Index p = 1 + turn % size, first = p > 2 ? problem_.row_of(fit_.knot(p - 2)) : 0;
      const Index end = p + 2 <= size ? problem_.row_of(fit_.knot(p + 2)) : problem_.atoms();
      Support drawn;
      for (Index leaving = draw(3); leaving > 0 && fit_.knot(p) != kNone; --leaving)
        set_.move_by({fit_.knot(p)});
      for (Index more = 1 + draw(3); more > 0; --more) {
        const Index atom = first + draw(end - first);
        if (set_.lacks(atom)) set_.move_by({drawn.emplace_back(atom)});
      }
      slide(drawn);
      while (set_.size() < size && grow()) {
      }
      while (set_.size() > size && shrink()) {
      }
      improved = keep_best() || improved;
    }
    return improved;
  }

  Index draw(Index choices) {
    return static_cast<Index>(fingerprint(draws_++) % static_cast<Fingerprint>(choices));
  }

  bool grow() { return make(set_.best_insertion()); }
  bool shrink() { return make(set_.best_removal(kInfinity)); }

  bool make(Move move) {
    if (!move) return false;
    ++problem_.monitor.stats.explorations;
    set_.apply(move);
    slide({move.atom});
    return true;
  }

  /// Moves the knots near these places to their best, and then those near any that moved.
  void slide(const Support& places) {
    std::deque<Index> waiting;
    const auto wake = [&](Index place) {
      const Index p = fit_.piece_of(place), reach = problem_.shape.degree;
      for (Index q = p - reach; q <= p + reach; ++q) {
        const Index atom = fit_.knot(q);
        if (atom != kNone && std::find(waiting.begin(), waiting.end(), atom) == waiting.end())
          waiting.push_back(atom);
      }
    };
    for (const Index place : places) wake(place);
    for (; !waiting.empty() && !set_.exact(); waiting.pop_front()) {
      const Move move = fit_.best_place(waiting.front(), trifle());
      if (move.change <= trifle() || move.atom == waiting.front()) continue;
      const double before = set_.rss();
      set_.move_by({std::exchange(waiting.front(), move.atom), move.atom});
      if (set_.rss() < before) wake(move.atom);
    }
  }

  const SeriesProblem& problem_;
  SplineFit fit_;
  Incumbents incumbents_;
  ActiveSet& set_;
  Index draws_ = 0;
};

}  // namespace l0path::detail
