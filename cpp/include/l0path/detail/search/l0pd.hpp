// l0 regularisation path descent: local search on the whole cost curve.
#pragma once

#include "l0path/detail/search/fingerprint_set.hpp"
#include "l0path/detail/search/polygon.hpp"
#include "l0path/detail/search/stopping.hpp"
#include "l0path/detail/search/undo_tree.hpp"

namespace l0path::detail {

class L0pd {
 public:
  L0pd(const Problem& problem, Fit& fit)
      : monitor_(problem.monitor),
        set_(problem, fit),
        undo_(set_),
        path_(problem.empty_path()),
        rule_(problem),
        first_(set_.size()) {}

  CompactPath run() && {
    include({{}, set_.size(), set_.key(), set_.rss()});
    while (step()) {
    }
    path_.lost_atom = set_.lost_atom(path_.breakpoints.back());
    return std::move(path_);
  }

 private:
  /// What goes with an edge of the polygon.
  struct Edge {
    UndoTree::Node node;
    Fingerprint key;
    bool explored = false, exact = false;
    std::unique_ptr<Fitted> solution{};  // From its visit, unless the fit is local.
  };

  /// Explores the sparsest unexplored support, or ends the path and returns false.
  bool step() {
    Index size = polygon_.first_from(explored_below_);
    while (size != kNone && edges_[size].explored) size = polygon_.next(size);
    if (size == kNone) return conclude();
    explored_below_ = size;
    if (size > first_ && rule_.covered(polygon_.upper_breakpoint(size))) {
      return end(polygon_.previous(size), StopReason::MinPenalty);
    }
    if (size > first_ && monitor_.out_of_time())
      return end(polygon_.previous(size), StopReason::TimeLimit);
    if (!visit(size)) return true;

    ++monitor_.stats.explorations;
    const Move insertion = set_.best_insertion();
    rule_.observe(set_.order(), set_.rss());
    if (const auto reason = rule_.ends_at(set_.size(), set_.rss()); reason && insertion) {
      return end(set_.size(), *reason, insertion.change);
    }
    explore(set_.size(), insertion);
    return true;
  }

  void explore(Index size, Move insertion) {
    edges_[size].explored = true;
    edges_[size].exact = set_.exact();
    explored_.insert(set_.key());
    // Lemma 1: a neighbour whose line crosses this one outside its interval lies above the polygon.
    const Move removal = set_.best_removal(polygon_.upper_breakpoint(size));
    const bool try_insertion = insertion && insertion.change >= polygon_.breakpoint(size);
    if (try_insertion) offer(insertion);
    if (removal) offer(removal);
    guard_.admit(undo_.bytes() + 32.0 * static_cast<double>(explored_.size()), size);
  }

  /// A support that was explored and then hidden stays hidden, since the polygon only descends.
  void offer(Move move) {
    const Outcome line = set_.preview(move);
    if (polygon_.is_lowered_by(line.size, line.rss) && !explored_.has(line.key)) include(line);
  }

  bool include(const Outcome& line) {
    if (!polygon_.descend(line.size, line.rss)) return false;
    if (line.size >= count(edges_)) edges_.resize(line.size + 1);
    edges_[line.size] = {undo_.branch(undo_.here(), line.toggles), line.key};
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
    polygon_.erase(size);
    if (!include({{}, set_.size(), set_.key(), set_.rss()})) return false;
    edges_[set_.size()].solution = std::move(solution);
    return true;
  }

  /// Every edge is explored: the path ends at the first that meets a rule, or else at the last.
  bool conclude() {
    Index size = first_;
    for (; polygon_.next(size) != kNone; size = polygon_.next(size)) {
      if (edges_[size].exact) return end(size, StopReason::ExactFit);
      if (rule_.covered(polygon_.breakpoint(size))) return end(size, StopReason::MinPenalty);
    }
    return end(size, natural_end(edges_[size].exact));
  }

  /// Makes the path of the edges up to `last`, whose best insertion would gain `next_gain`.
  bool end(Index last, StopReason reason, double next_gain = 0.0) {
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
    return false;
  }

  Monitor& monitor_;
  ActiveSet set_;
  UndoTree undo_;
  CompactPath path_;
  StoppingRule rule_;
  Index first_;  // The size of the first edge.
  Polygon polygon_;
  std::vector<Edge> edges_;  // By size.
  Index explored_below_ = 0;
  FingerprintSet explored_;
  GrowthGuard guard_;
};

}  // namespace l0path::detail
