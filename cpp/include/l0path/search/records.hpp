// The best solution of every size, and the path that they make.
#pragma once

#include "l0path/search/beam.hpp"
#include "l0path/search/polygon.hpp"
#include "l0path/search/problem.hpp"

namespace l0path::detail {

class Records {
 public:
  /// Where the path would end now. Without a reason, no rule is met by the sizes known so far.
  struct End {
    Index size;
    std::optional<StopReason> reason;
  };

  explicit Records(const Problem& problem)
      : problem_(problem.empty_path()),
        kept_(count(problem.options.keep)),
        rule_(problem.options, problem_),
        min_penalty_(problem.options.min_penalty) {}

  /// Exact fits all rank as 0, so that rounding does not choose between them.
  bool would_improve(const Support& support, double rss, bool exact) const {
    const Index size = count(support);
    if (size >= count(best_) || !best_[size]) return true;
    const double to_beat = size == sparsest_exact_ ? 0.0 : best_[size]->rss;
    return Beam::better(support, exact ? 0.0 : rss, best_[size]->support, to_beat);
  }

  void record(Solution solution, bool exact) {
    if (!would_improve(solution.support, solution.rss, exact)) return;
    const Index size = solution.size();
    rule_.observe(size, solution.rss);
    if (exact) sparsest_exact_ = std::min(sparsest_exact_, size);
    if (size >= count(best_)) best_.resize(size + 1);
    best_[size] = std::move(solution);
  }

  /// Notes that another search, or a narrower one, answered for the penalties down to this.
  void cover(double penalty) { least_covered_ = std::min(least_covered_, penalty); }

  End end() const {
    const Index cheapest = cheapest_size();
    const double least = least_rss();
    Index last = kNone;
    for (Index size = 0; size < count(best_); ++size) {
      if (!lowers_rss(size, last)) continue;
      if (rule_.too_large(size)) return {last, StopReason::MaxSize};
      last = size;
      if (size == sparsest_exact_) return {size, StopReason::ExactFit};
      if (const auto reason = rule_.ends_at(size, best_[size]->rss)) return {size, reason};
      if (size == cheapest) return {size, StopReason::MinPenalty};
      if (no_better(least, best_[size]->rss)) break;
    }
    return {last, std::nullopt};
  }

  /// A solution that is not on the polygon gets an empty interval of penalties.
  Path path(bool out_of_time) const {
    Path path = problem_;
    const auto [last, reason] = end();
    const double next_gain = gain_beyond(last);
    // If no atom can enter the first solution, there was nothing left to do.
    out_of_time =
        out_of_time && !(least_covered_ == 0.0 && count(best_) == last + 1 && last == kept_);
    const bool complete = reason == StopReason::ExactFit || (!out_of_time && next_gain == 0.0);
    path.stop_reason = out_of_time ? StopReason::TimeLimit
                       : complete  ? natural_end(reason == StopReason::ExactFit)
                                   : reason.value_or(StopReason::Exhausted);
    Polygon polygon;
    for (Index size = 0, previous = kNone; size <= last; ++size) {
      if (!lowers_rss(size, previous)) continue;
      polygon.descend({best_[size]->support, best_[size]->rss});
      path.solutions.push_back(*best_[previous = size]);
    }
    // Within one max_size, whatever CSBR or l0-PD answers for is answered at least as well here.
    double least = complete ? 0.0 : next_gain;
    if (out_of_time && !complete) least = std::max(least, least_covered_);
    if (path.stop_reason == StopReason::MaxSize) least = std::min(least, least_covered_);

    Index edge = 0;
    double breakpoint = kInfinity;
    for (const Solution& solution : path.solutions) {
      if (edge < polygon.size() && polygon[edge].size() == solution.size()) {
        breakpoint =
            std::min(breakpoint, edge + 1 < polygon.size() ? polygon.breakpoint(edge) : least);
        ++edge;
      }
      path.breakpoints.push_back(breakpoint);
    }
    return path;
  }

 private:
  /// Under a sign constraint a size may be missing, or no better than a smaller one.
  bool lowers_rss(Index size, Index smaller) const {
    return best_[size] && (smaller == kNone || best_[size]->rss < best_[smaller]->rss);
  }

  /// Whether an rss is below another only by rounding, if at all.
  static bool no_better(double rss, double other) { return rss >= (1.0 - 0.1 * kTie) * other; }

  double least_rss() const {
    double least = kInfinity;
    for (const std::optional<Solution>& solution : best_) {
      if (solution) least = std::min(least, solution->rss);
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
    return (best_[smaller]->rss - best_[larger]->rss) / static_cast<double>(larger - smaller);
  }

  /// The penalty below which some larger record costs less than this one.
  double gain_beyond(Index size) const {
    double most = 0.0;
    for (Index larger = size + 1; larger < count(best_); ++larger) {
      if (!best_[larger] || no_better(best_[larger]->rss, best_[size]->rss)) continue;
      most = std::max(most, gain_per_atom(size, larger));
    }
    return most;
  }

  Path problem_;  // Without solutions.
  Index kept_;
  StoppingRule rule_;
  std::optional<double> min_penalty_;
  std::vector<std::optional<Solution>> best_;  // By size.
  Index sparsest_exact_ = std::numeric_limits<Index>::max();
  double least_covered_ = kInfinity;
};

}  // namespace l0path::detail
