// The search of `solve` under another loss, or under bounds.
#pragma once

#include <set>

#include "l0path/detail/convex/fit.hpp"
#include "l0path/detail/entry/search.hpp"
#include "l0path/detail/search/stopping.hpp"

namespace l0path::detail {

/// Keeps the best few supports of each size among all that were fitted, by the seeds too. It tries
/// the insertions, removals and swaps of each, until none is new. The path then grows by one size.
class ConvexBeam {
 public:
  /// `first` is the size of the sparsest solution.
  ConvexBeam(Optima& optima, Index first)
      : optima_(optima),
        problem_(optima.problem),
        first_(first),
        hidden_(problem_.baseline.constant_atom() != kNone) {}

  /// An rss of `exact` or less ends the path.
  CompactPath run(double exact) && {
    // A support with so many atoms more than the choice would hardly win, even if it were improved.
    constexpr Index kMargin = 4;
    for (Index last = first_;; ++last) {
      take_fresh();
      while (const Optimum* next = unexplored(last)) explore(*next), take_fresh();
      // A larger support that is no better ends the path, too.
      const double rss = best(last).rss,
                   gain = beam(last + 1).empty() ? 0.0 : std::max(rss - best(last + 1).rss, 0.0);
      if (rss <= exact) return path_to(last, 0.0, StopReason::ExactFit);
      if (problem_.monitor.out_of_time())
        return path_to(largest(last), gain, StopReason::TimeLimit);
      if (gain <= kTie * rss) return path_to(last, 0.0, StopReason::Exhausted);
      StoppingRule rule(problem_);
      for (Index size = first_; size <= last; ++size) rule.observe(size, best(size).rss);
      if (is_automatic(problem_.options)) thorough_ = rule.chosen_size() + kMargin;
      if (const auto reason = rule.ends_at(last, rss)) return path_to(last, gain, *reason);
      if (rule.covered(gain)) return path_to(last, gain, StopReason::MinPenalty);
    }
  }

 private:
  Index size_of(const Optimum& optimum) const { return count(optimum.support) + hidden_; }
  const Optimum& best(Index size) { return *beam(size).front(); }
  std::vector<const Optimum*>& beam(Index size) { return beams_[size]; }

  /// Converts between a path's support, which holds a kept constant atom, and a fit's, which does
  /// not.
  Support toggle_constant(const Support& support) const {
    return hidden_ ? toggled(support, problem_.baseline.constant_atom()) : support;
  }

  /// Returns the rss that a support of this size must beat to be kept.
  double needed(Index size) {
    return count(beam(size)) < problem_.options.width ? kInfinity : beam(size).back()->rss;
  }

  /// Returns the size to which the supports so far go on improving, within the caller's limit.
  Index largest(Index size) {
    while (size < problem_.options.max_size.value_or(size + 1) && !beam(size + 1).empty() &&
           best(size + 1).rss < best(size).rss)
      ++size;
    return size;
  }

  void take_fresh() {
    for (const Optimum* own : std::exchange(optima_.fresh, {})) {
      const Index size = size_of(*own);
      const auto is_held = [&](Index atom) {
        return holds(own->support, atom) || atom == problem_.baseline.constant_atom();
      };
      if (own->shortfall > 0.0 || size < first_ || !(own->rss < needed(size)) ||
          !std::all_of(problem_.kept.begin(), problem_.kept.end(), is_held))
        continue;
      std::vector<const Optimum*>& kept = beam(size);
      kept.insert(std::find_if(kept.begin(), kept.end(),
                               [&](const Optimum* other) { return own->rss < other->rss; }),
                  own);
      kept.resize(std::min(count(kept), problem_.options.width));
    }
  }

  const Optimum* unexplored(Index last) {
    for (Index size = first_; size <= last && !problem_.monitor.out_of_time(); ++size) {
      for (const Optimum* own : beam(size)) {
        if (explored_.insert(own).second) return own;
        if (size > thorough_) break;
      }
    }
    return nullptr;
  }

  void explore(const Optimum& from) {
    ++problem_.monitor.stats.explorations;
    const Index size = size_of(from);
    const Forecast& forecast = optima_.forecast(from);
    const auto insert_into = [&](const Support& base, Index position, double now) {
      for (const auto& [rss, atom] : forecast.insertions(optima_.tries(), {}, position)) {
        if (!optima_.may_reach(needed(count(base) + hidden_ + 1), rss, now) ||
            problem_.monitor.out_of_time())
          break;
        optima_.of(toggled(base, atom), from), take_fresh();
      }
    };
    insert_into(from.support, kNone, from.rss);
    for (Index t = 0; t < count(from.support) && size <= thorough_; ++t) {
      if (holds(problem_.kept, from.support[t])) continue;
      const Support base = toggled(from.support, from.support[t]);
      if (size > first_ && optima_.may_reach(needed(size - 1), forecast.without(t), from.rss))
        optima_.of(base, from);
      insert_into(base, t, from.rss);
    }
    if (!problem_.deviance.is_quadratic() && &from == &best(size) && size <= thorough_)
      search_squares(from);
  }

  /// Fits the supports of about this size that the least-squares `solve` finds for the quadratic
  /// model. Its pairs and exchanges of two atoms reach further than single swaps.
  void search_squares(const Optimum& from) {
    const Index size = size_of(from);
    constexpr Index kReach = 2;
    constexpr double kLeastShare = 1e-3;  // Of the mean variance.
    const Matrix z = problem_.columns_of(from.support);
    const Deviance::Point point = problem_.at(z, from.x);
    // Without a floor, a sample that is fitted very badly would get a huge response of no weight.
    const Eigen::ArrayXd variances = point.variances.max(kLeastShare * point.variances.mean());
    const Options& given = problem_.options;
    Options model;
    model.weights = problem_.weights().array() * variances, model.max_size = size + kReach;
    model.fit_intercept = given.fit_intercept, model.covariates = given.covariates,
    model.keep = given.keep, model.ridge = given.ridge;
    model.width = 1, model.on_progress = [&](Index) { problem_.monitor.poll(); };
    if (given.time_limit)
      model.time_limit = std::max(*given.time_limit - problem_.monitor.seconds(), 0.0);
    const Vector response = (z * from.x).array() + point.errors / variances;
    const CompactPath path =
        run_search(problem_.design.dictionary(), response, model, {Search::QuickSolve});
    for (Index j = 0; j < path.size(); ++j) {
      if (path.sizes[j] >= size - kReach) optima_.of(toggle_constant(path[j].support), from);
    }
  }

  /// A solution above the lower convex hull of (size, rss) is the answer for no penalty.
  CompactPath path_to(Index last, double next_gain, StopReason reason) {
    CompactPath path = problem_.empty_path();
    double breakpoint = kInfinity;
    for (Index size = first_; size <= last; ++size) {
      const Optimum& own = best(size);
      append(path, {problem_.solution(own, toggle_constant(own.support))});
      double steepest = size == last ? next_gain : 0.0;
      for (Index later = size + 1; later <= last; ++later)
        steepest = std::max(steepest, (own.rss - best(later).rss) / double(later - size));
      path.breakpoints.push_back(breakpoint = std::min(breakpoint, steepest));
    }
    path.stop_reason = reason;
    return path;
  }

  Optima& optima_;
  const ConvexProblem& problem_;
  Index first_;
  // Above this size, only the best support is explored, and only by insertions.
  Index thorough_ = std::numeric_limits<Index>::max();
  Index hidden_;  // 1 if a kept atom is constant, and so is fitted as the intercept.
  std::map<Index, std::vector<const Optimum*>> beams_;  // By size, best first.
  std::set<const Optimum*> explored_;
};

}  // namespace l0path::detail
