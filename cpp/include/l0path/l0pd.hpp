// l0 regularisation path descent: local search on the whole cost curve.
#pragma once

#include <unordered_set>

#include "l0path/search/polygon.hpp"
#include "l0path/search/run.hpp"

namespace l0path {
namespace detail {

class L0pd {
 public:
  L0pd(const Problem& problem, Fit& fit)
      : monitor_(problem.monitor),
        set_(problem, fit),
        path_(problem.empty_path()),
        rule_(problem.options, path_) {}

  Path run() && {
    polygon_.descend({set_.support(), set_.rss()});
    while (step()) {
    }
    path_.lost_atom = set_.lost_atom(path_.breakpoints.back());
    return std::move(path_);
  }

 private:
  /// Explores the sparsest unexplored support, or ends the path and returns false.
  bool step() {
    Index j = polygon_.first_unexplored();
    if (j == kNone) return conclude();
    if (j > 0 && rule_.covered(polygon_.upper_breakpoint(j))) {
      return end(j - 1, StopReason::MinPenalty);
    }
    if (j > 0 && monitor_.out_of_time()) return end(j - 1, StopReason::TimeLimit);
    j = visit(j);
    if (j == kNone) return true;

    ++monitor_.stats.explorations;
    const Move insertion = set_.best_insertion();
    rule_.observe(set_.size(), set_.rss());
    if (const auto reason = rule_.ends_at(set_.size(), set_.rss()); reason && insertion) {
      return end(j, *reason, insertion.change);
    }
    explore(j, insertion);
    return true;
  }

  void explore(Index j, Move insertion) {
    polygon_[j].explored = true;
    explored_.insert(set_.key());
    if (set_.exact()) exact_.insert(set_.key());
    // Lemma 1: a neighbour whose line crosses this one outside its interval lies above the polygon.
    const Move removal = set_.best_removal(polygon_.upper_breakpoint(j));
    const bool try_insertion = insertion && insertion.change >= polygon_.breakpoint(j);
    if (try_insertion) offer(set_.preview(insertion));
    if (removal) offer(set_.preview(removal));
  }

  /// A support that was explored and then hidden stays hidden, since the polygon only descends.
  void offer(Candidate line) {
    if (explored_.count(fingerprint(line.support)) == 0) polygon_.descend(std::move(line));
  }

  /// Moves to edge j and replaces its predicted rss by the true one. Returns its new position.
  Index visit(Index j) {
    set_.move_to(polygon_[j].support);
    Fitted solution = set_.solution();
    explored_.insert(fingerprint(polygon_[j].support));
    polygon_.erase(j);
    j = polygon_.descend({solution.support, solution.rss});
    if (j != kNone) polygon_[j].solution = std::move(solution);
    return j;
  }

  /// Every edge is explored: the path ends at the first that meets a rule, or else at the last.
  bool conclude() {
    for (Index j = 0; j + 1 < polygon_.size(); ++j) {
      if (is_exact(j)) return end(j, StopReason::ExactFit);
      if (rule_.covered(polygon_.breakpoint(j))) return end(j, StopReason::MinPenalty);
    }
    return end(polygon_.size() - 1, natural_end(is_exact(polygon_.size() - 1)));
  }

  bool is_exact(Index j) { return exact_.count(fingerprint(polygon_[j].support)) > 0; }

  /// Makes the path of edges 0 to `last`, whose best insertion would gain `next_gain`.
  bool end(Index last, StopReason reason, double next_gain = 0.0) {
    for (Index j = 0; j <= last; ++j) {
      append(path_, std::move(*polygon_[j].solution), polygon_.breakpoint(j));
    }
    double& least = path_.breakpoints.back();
    least = std::min(std::max(least, next_gain), polygon_.upper_breakpoint(last));
    if (reason == StopReason::ExactFit) least = 0.0;
    path_.stop_reason = reason;
    return false;
  }

  Monitor& monitor_;
  ActiveSet set_;
  Path path_;
  StoppingRule rule_;
  Polygon polygon_;
  std::unordered_set<Fingerprint> explored_, exact_;
};

inline Path l0pd_search(const Problem& problem) {
  return L0pd(problem, *choose_fit(problem)).run();
}

}  // namespace detail

/// The l0-PD path. Its cost is a concave, continuous function of the penalty, which no single
/// insertion or removal at an explored support lowers. That is every one but a last that met a
/// rule.
inline Path l0pd(const Dictionary& A, ConstVectorRef y, const Options& options = {}) {
  return detail::run_search(A, y, options, detail::l0pd_search);
}

}  // namespace l0path
