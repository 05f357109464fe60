// The least rss of every size, and the path that they make.
#pragma once

#include "l0path/detail/model/problem.hpp"
#include "l0path/detail/search/polygon.hpp"
#include "l0path/detail/search/stopping.hpp"

namespace l0path::detail {

/// The sizes that a search covers beyond the last one wanted: removals from those improve it.
inline constexpr Index kOvershoot = 2;

/// Asking where a path ends takes a pass over its sizes, so a growing support asks only when it has
/// gained one atom in so many.
inline constexpr Index kSizesPerLook = 64;

class BestRss {
 public:
  /// Where the path would end now. Without a reason, no rule is met by the sizes known so far.
  struct End {
    Index size;
    std::optional<StopReason> reason;
  };

  explicit BestRss(const Problem& problem)
      : blank_(problem.empty_path()),
        first_(std::max<Index>(count(problem.kept), problem.needs_an_atom())),
        rule_(problem),
        min_penalty_(problem.options.min_penalty) {}

  /// The rss that a support of this size must beat. Exact fits all rank as 0, so that rounding does
  /// not choose between them.
  double to_beat(Index size) const {
    if (size >= count(best_) || !best_[size]) return kInfinity;
    return size == sparsest_exact_ ? 0.0 : *best_[size];
  }

  void record(Order order, double rss, bool exact) {
    const Index size = order.size;
    rule_.observe(order, rss);
    if (exact) sparsest_exact_ = std::min(sparsest_exact_, size);
    if (size >= count(best_)) best_.resize(size + 1);
    best_[size] = rss;
  }

  /// Notes that another search, or a narrower one, answered for the penalties down to this.
  void cover(double penalty) { least_covered_ = std::min(least_covered_, penalty); }

  void follow(Horizon horizon) { rule_.follow(blank_.horizon = horizon); }

  /// Takes over what another search found out, beside its solutions.
  void learn_from(const CompactPath& seed) {
    cover(seed.breakpoints.back());
    follow(seed.horizon);
    if (seed.lost_atom) blank_.lost_atom = seed.lost_atom;
  }

  Horizon horizon() const { return blank_.horizon; }
  Index size_limit() const { return rule_.size_limit(); }
  Index largest() const { return count(best_) - 1; }

  Polygon polygon() const {
    Polygon all;
    for (Index size = 0; size < count(best_); ++size) {
      if (best_[size]) all.descend(size, *best_[size]);
    }
    return all;
  }

  End end() const {
    const Index cheapest = cheapest_size();
    const double least = least_rss();
    Index last = kNone;
    for (Index size = 0; size < count(best_); ++size) {
      if (!lowers_rss(size, last)) continue;
      if (rule_.too_large(size)) return {last, StopReason::MaxSize};
      last = size;
      if (size == sparsest_exact_) return {size, StopReason::ExactFit};
      if (const auto reason = rule_.ends_at(size, *best_[size])) return {size, reason};
      if (size == cheapest) return {size, StopReason::MinPenalty};
      if (no_better(least, *best_[size])) break;
    }
    return {last, std::nullopt};
  }

  /// add(size, path) must add the best solution of that size to the path. An automatic one may be
  /// cut to `most` atoms.
  template <class Add>
  CompactPath path(bool out_of_time, const Add& add,
                   Index most = std::numeric_limits<Index>::max()) const {
    End ending = end();
    if (most < ending.size) ending = {most, StopReason::Auto};
    std::vector<Index> sizes;
    for (Index size = 0; size <= ending.size; ++size) {
      if (lowers_rss(size, sizes.empty() ? kNone : sizes.back())) sizes.push_back(size);
    }
    ending.size = sizes.back();
    CompactPath path = blank_;
    path.stop_reason = stop_reason(ending, out_of_time);
    path.breakpoints = breakpoints_of(sizes, least_penalty(ending, path.stop_reason));
    for (const Index size : sizes) add(size, path);
    return path;
  }

 private:
  StopReason stop_reason(End ending, bool out_of_time) const {
    // If no atom can enter the first solution, the clock cut nothing short.
    const bool nothing_to_do = least_covered_ == 0.0 && count(best_) == first_ + 1;
    if (out_of_time && !nothing_to_do) return StopReason::TimeLimit;
    if (ending.reason == StopReason::ExactFit) return StopReason::ExactFit;
    if (gain_beyond(ending.size) == 0.0) return StopReason::Exhausted;
    return ending.reason.value_or(StopReason::Exhausted);
  }

  /// The penalty down to which the last solution is the answer.
  double least_penalty(End ending, StopReason reason) const {
    if (ending.reason == StopReason::ExactFit) return 0.0;
    const double next_gain = gain_beyond(ending.size);
    // An unfinished search vouches for no more than its seeds did. Within one max_size, whatever
    // they answer for is answered at least as well here.
    if (reason == StopReason::TimeLimit) return std::max(next_gain, least_covered_);
    return reason == StopReason::MaxSize ? std::min(next_gain, least_covered_) : next_gain;
  }

  /// A solution that is not on the polygon gets an empty interval of penalties.
  std::vector<double> breakpoints_of(const std::vector<Index>& sizes, double least) const {
    Polygon polygon;
    for (const Index size : sizes) polygon.descend(size, *best_[size]);
    std::vector<double> breakpoints;
    double breakpoint = kInfinity;
    for (const Index size : sizes) {
      if (polygon.has(size)) {
        breakpoint =
            std::min(breakpoint, polygon.next(size) == kNone ? least : polygon.breakpoint(size));
      }
      breakpoints.push_back(breakpoint);
    }
    return breakpoints;
  }

  /// Under a sign constraint a size may be missing, or no better than a smaller one.
  bool lowers_rss(Index size, Index smaller) const {
    return best_[size] && (smaller == kNone || *best_[size] < *best_[smaller]);
  }

  /// Whether an rss is below another only by rounding, if at all.
  static bool no_better(double rss, double other) { return rss >= (1.0 - kRssAccuracy) * other; }

  double least_rss() const {
    double least = kInfinity;
    for (const std::optional<double> rss : best_) {
      least = std::min(least, rss.value_or(kInfinity));
    }
    return least;
  }

  /// The largest size of least cost at `min_penalty`, or kNone without that rule.
  Index cheapest_size() const {
    if (min_penalty_.value_or(0.0) == 0.0) return kNone;
    Index cheapest = kNone;
    for (Index size = 0; size < count(best_); ++size) {
      if (best_[size] && (cheapest == kNone || gain_per_atom(cheapest, size) >= *min_penalty_)) {
        cheapest = size;
      }
    }
    return cheapest;
  }

  double gain_per_atom(Index smaller, Index larger) const {
    return (*best_[smaller] - *best_[larger]) / static_cast<double>(larger - smaller);
  }

  /// The penalty below which some larger size costs less than this one.
  double gain_beyond(Index size) const {
    double most = 0.0;
    for (Index larger = size + 1; larger < count(best_); ++larger) {
      if (!best_[larger] || no_better(*best_[larger], *best_[size])) continue;
      most = std::max(most, gain_per_atom(size, larger));
    }
    return most;
  }

  CompactPath blank_;  // Without solutions.
  Index first_;        // The least size.
  StoppingRule rule_;
  std::optional<double> min_penalty_;
  std::vector<std::optional<double>> best_;  // By size.
  Index sparsest_exact_ = std::numeric_limits<Index>::max();
  double least_covered_ = kInfinity;
};

}  // namespace l0path::detail
