// The best support met of every size, and what is known to lie below it.
#pragma once

#include "l0path/detail/search/best_rss.hpp"
#include "l0path/detail/search/undo_tree.hpp"
#include "l0path/detail/search/whiteness.hpp"

namespace l0path::detail {

/// Supports are nodes of an undo tree, so that thousands of them take little room. They are fitted
/// again when the path is made.
class Incumbents {
 public:
  Incumbents(const Problem& problem, Fit& fit)
      : problem_(problem),
        set_(problem, fit),
        undo_(set_),
        best_rss_(problem),
        capacity_(problem.capacity()) {}

  ActiveSet& set() { return set_; }
  UndoTree& undo_tree() { return undo_; }
  const BestRss& best_rss() const { return best_rss_; }

  void follow(Horizon horizon) { best_rss_.follow(horizon); }

  void seed(const CompactPath& path) {
    best_rss_.learn_from(path);
    if (problem_.is_grouped() || problem_.needs_an_atom()) return consider_all(path);
    UndoTree::Node node = UndoTree::kRoot;
    for_each_step(path, problem_.kept, problem_.atoms(), [&](Index j, const Support& toggles) {
      node = undo_.branch(node, toggles);
      const bool exact = ends_exact_at(path, j);
      if (improves(path.sizes[j], path.rss[j], exact))
        enter({path.order(j), node, path.rss[j], path.levels[j]}, exact);
    });
  }

  /// Fits each support of a path again.
  void consider_all(const CompactPath& path) {
    DeltaReader read(path.changes);
    for (Index j = 0; j < path.size(); ++j) consider(atoms_of(read(j)));
  }

  /// Enters the set's support if it is the best of its size, and returns whether it is.
  bool consider() {
    if (!improves(set_.size(), set_.rss(), set_.exact())) return false;
    enter({set_.order(), undo_.here(), set_.rss(), set_.mean_gain()}, set_.exact());
    return true;
  }

  bool consider(const Support& support) {
    set_.move_to(support);
    return consider();
  }

  /// Moves the set to the best support of a size that has one.
  void go_to(Index size) { undo_.go_to(best_[size].node); }

  /// The least rss met with at most so many atoms; 0 for an exact fit.
  double least_rss(Index size) const {
    double least = kInfinity;
    for (Index smaller = 0; smaller <= std::min(size, best_rss_.largest()); ++smaller)
      least = std::min(least, best_rss_.to_beat(smaller));
    return least;
  }

  /// Records that no support of at most this size has a lower rss.
  void bound(Index size, double rss) {
    if (size >= count(bounds_)) bounds_.resize(size + 1, 0.0);
    bounds_[size] = std::max(bounds_[size], rss);
  }

  bool is_proven(Index size) const {
    return bound_of(size) >= (1.0 - kProofGap / 2) * best_rss_.to_beat(size);
  }

  /// Adds atoms greedily to the last solution, until the rules are met and the sizes just beyond
  /// are known.
  void look_beyond() {
    for (Index last = kNone; last != best_rss_.end().size;) {
      const BestRss::End end = best_rss_.end();
      go_to(last = end.size);
      for (Index step = 0; step < kOvershoot + (end.reason ? 0 : last / kSizesPerLook); ++step) {
        if (const Move insertion = set_.best_insertion()) set_.apply(insertion);
        consider();
      }
      if (problem_.monitor.out_of_time()) return;
    }
  }

  /// Returns the size that the problem's own choice would take, or else `select`.
  Index chosen_size(std::optional<double> noise) {
    CompactPath summary = best_rss_.path(false, [this](Index size, CompactPath& path) {
      path.sizes.push_back(size), path.ranks.push_back(best_[size].order.rank);
      path.rss.push_back(best_[size].rss), path.levels.push_back(best_[size].mean_gain);
    });
    if (problem_.choose) return summary.sizes[problem_.choose(summary)];
    review_default_criterion(problem_, summary, [&](Index j) {
      go_to(summary.sizes[j]);
      return set_.solution();
    });
    return summary.sizes[choice(summary, Criterion::Auto, noise)];
  }

  /// The largest size that the path could reach. If no rule has ended it, that is where no atom
  /// helps; but under a spacing, a larger support may have room for its atoms elsewhere.
  Index last_size() const {
    const BestRss::End end = best_rss_.end();
    if (end.reason == StopReason::MaxSize) return *problem_.options.max_size;
    if (end.reason || !capacity_) return end.size;
    return std::max(end.size, std::min(*capacity_, best_rss_.size_limit()));
  }

  /// The largest size that a proof must reach: the rule's or, with none, a little past the choice.
  Index size_to_prove() {
    if (!is_automatic(problem_.options)) return last_size();
    return std::min(last_size(), chosen_size(std::nullopt) + kOvershoot);
  }

  /// Call it once. An automatic path may be cut to `most` atoms.
  CompactPath path(bool out_of_time, Index most = std::numeric_limits<Index>::max()) {
    const auto add = [this](Index size, CompactPath& path) {
      go_to(size);
      set_.record(path);
      path.lower_bounds.push_back(is_proven(size) ? path.rss.back()
                                                  : std::min(bound_of(size), path.rss.back()));
    };
    return best_rss_.path(out_of_time, add, most);
  }

 private:
  struct Entry {
    Order order = 0;
    UndoTree::Node node = UndoTree::kRoot;
    double rss = 0.0, mean_gain = 0.0;
  };

  double bound_of(Index size) const { return size < count(bounds_) ? bounds_[size] : 0.0; }

  bool improves(Index size, double rss, bool exact) const {
    return (exact ? 0.0 : rss) < (1.0 - kRssAccuracy) * best_rss_.to_beat(size);
  }

  void enter(Entry entry, bool exact) {
    const Index size = entry.order.size;
    best_rss_.record(entry.order, entry.rss, exact);
    if (size >= count(best_)) best_.resize(size + 1);
    best_[size] = entry;
  }

  const Problem& problem_;
  ActiveSet set_;
  UndoTree undo_;
  BestRss best_rss_;
  std::optional<Index> capacity_;
  std::vector<Entry> best_;  // By size, like the bounds.
  std::vector<double> bounds_;
};

}  // namespace l0path::detail
