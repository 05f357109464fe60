// l0 regularisation path descent: Table IV of Soussen, Idier, Duan and Brie (2015).
#pragma once

#include "l0path/detail/search/fingerprint_set.hpp"
#include "l0path/detail/search/polygon.hpp"
#include "l0path/detail/search/stopping.hpp"
#include "l0path/detail/search/undo_tree.hpp"

namespace l0path::detail {

/// Lowers a concave polygon, whose edges are the costs of supports S_j as functions of the penalty,
/// until no single insertion or removal at any edge lowers it further.
class L0pd {
 public:
  L0pd(const Problem& problem, Fit& fit, Horizon horizon)
      : monitor_(problem.monitor),
        set_(problem, fit),
        undo_(set_),
        path_(problem.empty_path()),
        rule_(problem),
        max_size_(problem.options.max_size),
        first_(set_.size()) {
    rule_.follow(path_.horizon = horizon);
  }

  CompactPath run() && { return *std::move(*this).run_below(std::numeric_limits<Index>::max()); }

  /// Takes the polygon of another search's solutions, and descends from it in linear time.
  CompactPath run_from(const CompactPath& known, Index atoms) && {
    include_set();
    for_each_step(known, set_.support(), atoms,
                  [&](Index, const Support& toggles) { set_.move_by(toggles), include_set(); });
    known_size_ = known.sizes.back();
    undo_.go_to(UndoTree::kRoot);
    return std::move(*this).run();
  }

  /// Gives up at an edge of this size.
  std::optional<CompactPath> run_below(Index too_large) && {
    // The polygon starts as one unexplored edge, S_0, which holds the kept atoms.
    include_set();
    std::optional<Ending> ending = descend(too_large, overshoot());
    if (ending && rule_.too_large(ending->last)) {
      cut_back();
      ending = descend(too_large, 0);
    }
    return ending ? std::optional(path_to(*ending)) : std::nullopt;
  }

 private:
  /// The last edge of a path, and what its best insertion would gain.
  struct Ending {
    Index last;
    StopReason reason;
    double next_gain = 0.0;
  };

  /// Removals from denser supports improve the last sizes of a path. So the descent first runs this
  /// far past `max_size`. The search of a polygon that was taken over has done so already.
  Index overshoot() const { return max_size_ && known_size_ == 0 ? *max_size_ / 4 + 1 : 0; }

  /// The loop of Table IV. The rule on the size is put off by `extra` atoms.
  std::optional<Ending> descend(Index too_large, Index extra) {
    // While some S_j is unexplored, take the sparsest.
    for (Index size; (size = first_unexplored()) != kNone;) {
      if (const auto reason = ends_before(size)) return Ending{polygon_.previous(size), *reason};
      if (size >= too_large && !rule_.too_large(size)) return {};
      if (!visit(size)) continue;
      size = set_.size();  // The constraints may have dropped an atom.

      // Find l_add and l_rmv, and mark S_j as explored. A path ends at a support that meets a rule.
      ++monitor_.stats.explorations;
      const Move insertion = set_.best_insertion();
      rule_.observe(set_.order(), set_.rss());
      if (const auto reason = rule_.ends_at(size - extra, set_.rss()); reason && insertion)
        return Ending{size, *reason, insertion.change};
      const Move removal = set_.best_removal(polygon_.upper_breakpoint(size));
      mark_explored(size);
      if (size < known_size_ && Index(explored_.size()) > kDescentsPerEdge * size) continue;

      // Descend with S_j + l_add, and then with S_j - l_rmv. By Lemma 1, a line that crosses that
      // of S_j outside its interval lies above the polygon, and is skipped.
      if (insertion && insertion.change >= polygon_.breakpoint(size)) offer(insertion);
      if (removal) offer(removal);
    }
    return conclude();
  }

  /// Erases the edges above `max_size`. The lines that they hid return, and are unexplored.
  void cut_back() {
    Index last = first_;
    while (polygon_.next(last) != kNone && polygon_.next(last) <= *max_size_)
      last = polygon_.next(last);
    while (polygon_.next(last) != kNone) polygon_.erase(polygon_.next(last));
    for (Index size = last; size <= *max_size_; ++size) {
      edges_[size].explored = false;
      if (size > last && edges_[size].rss < kInfinity) polygon_.descend(size, edges_[size].rss);
    }
    explored_.clear(), explored_below_ = last;
  }

  /// Within a polygon that was taken over, the descent pauses while it has met so many supports for
  /// each size.
  static constexpr Index kDescentsPerEdge = 10;

  /// What goes with an edge of the polygon. It is kept when the edge is hidden.
  struct Edge {
    UndoTree::Node node;
    Fingerprint key;
    double rss = kInfinity;
    bool explored = false, exact = false;
    std::unique_ptr<Fitted> solution{};  // From its visit, unless the fit is local.
  };

  Index first_unexplored() {
    Index size = polygon_.first_from(explored_below_);
    while (size != kNone && edges_[size].explored) size = polygon_.next(size);
    return explored_below_ = size;
  }

  /// Says why the path needs no edge of this size, if it does not.
  std::optional<StopReason> ends_before(Index size) const {
    if (size <= first_) return std::nullopt;
    if (rule_.covered(polygon_.upper_breakpoint(size))) return StopReason::MinPenalty;
    if (size > known_size_ && monitor_.out_of_time()) return StopReason::TimeLimit;
    return std::nullopt;
  }

  void mark_explored(Index size) {
    constexpr double kBytesPerKey = 32.0;  // The table has up to four slots for each.
    edges_[size].explored = true;
    edges_[size].exact = set_.exact();
    explored_.insert(set_.key());
    guard_.admit(undo_.bytes() + kBytesPerKey * static_cast<double>(explored_.size()), size);
  }

  /// A support that was explored and then hidden stays hidden, since the polygon only descends.
  void offer(Move move) {
    const Outcome line = set_.preview(move);
    if (polygon_.is_lowered_by(line.size, line.rss) && !explored_.has(line.key)) include(line);
  }

  bool include_set() { return include({{}, set_.size(), set_.key(), set_.rss()}); }

  bool include(const Outcome& line) {
    if (!polygon_.descend(line.size, line.rss)) return false;
    if (line.size >= count(edges_)) edges_.resize(line.size + 1);
    edges_[line.size] = {undo_.branch(undo_.here(), line.toggles), line.key, line.rss};
    explored_below_ = std::min(explored_below_, line.size);
    return true;
  }

  /// Moves to an edge and replaces its predicted line by the true one. Returns whether that is an
  /// edge.
  bool visit(Index size) {
    undo_.go_to(edges_[size].node);
    std::unique_ptr<Fitted> solution =
        set_.is_local() ? nullptr : std::make_unique<Fitted>(set_.solution());
    explored_.insert(edges_[size].key);
    polygon_.erase(size), edges_[size].rss = kInfinity;
    if (!include_set()) return false;
    edges_[set_.size()].solution = std::move(solution);
    return true;
  }

  /// Every edge is explored: the path ends at the first that meets a rule, or else at the last.
  Ending conclude() const {
    Index size = first_;
    for (; polygon_.next(size) != kNone; size = polygon_.next(size)) {
      if (edges_[size].exact) return {size, StopReason::ExactFit};
      if (rule_.covered(polygon_.breakpoint(size))) return {size, StopReason::MinPenalty};
    }
    return {size, natural_end(edges_[size].exact)};
  }

  CompactPath path_to(const Ending& ending) {
    const auto [last, reason, next_gain] = ending;
    for (Index size = first_; size != kNone && size <= last; size = polygon_.next(size)) {
      if (edges_[size].solution) {
        append(path_, *std::exchange(edges_[size].solution, nullptr));
      } else {
        undo_.go_to(edges_[size].node);
        set_.record(path_);
      }
      path_.breakpoints.push_back(polygon_.breakpoint(size));
    }
    double& least = path_.breakpoints.back();
    least = std::min(std::max(least, next_gain), polygon_.upper_breakpoint(last));
    if (reason == StopReason::ExactFit) least = 0.0;
    path_.stop_reason = reason;
    path_.lost_atom = set_.lost_atom(least);
    return std::move(path_);
  }

  Monitor& monitor_;
  ActiveSet set_;
  UndoTree undo_;
  CompactPath path_;
  StoppingRule rule_;
  std::optional<Index> max_size_;
  Index first_;  // The size of the first edge.
  Polygon polygon_;
  std::vector<Edge> edges_;  // By size.
  Index explored_below_ = 0;
  Index known_size_ = 0;  // The last size of a polygon that was taken over.
  FingerprintSet explored_;
  GrowthGuard guard_;
};

}  // namespace l0path::detail
