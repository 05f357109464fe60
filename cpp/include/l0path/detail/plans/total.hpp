// The searches under a fixed total.
#pragma once

#include "l0path/detail/plans/plan.hpp"
#include "l0path/detail/search/incumbents.hpp"
#include "l0path/detail/total/total_fit.hpp"

namespace l0path::detail {

/// Penalties and criteria need the constrained rss, so the paper's searches run on a `TotalFit`.
/// The stronger ones compare supports of one size, and so can run on the free problem.
class TotalPlan final : public Plan {
 public:
  /// Gives an action the plan of the free problem, with this `max_size`.
  using WithFreePlan = std::function<void(Index max_size, const PlanAction&)>;

  TotalPlan(const TotalProblem& problem, const FitChoice& free_fit, WithFreePlan with_free_plan)
      : Plan(problem,
             {free_fit.name, [&] { return std::make_unique<TotalFit>(problem, free_fit.make()); }}),
        problem_(problem),
        with_free_plan_(std::move(with_free_plan)) {}

  CompactPath solve_from_seeds(bool) const override {
    return improved(both_seeds(), &Plan::solve, &Incumbents::last_size);
  }

  CompactPath exact() const override {
    return improved({solve()}, &Plan::exact, &Incumbents::size_to_prove);
  }

 private:
  /// Better supports may move the end of the path, and then the free search runs again.
  CompactPath improved(const std::vector<CompactPath>& seeds, CompactPath (Plan::*search)() const,
                       const std::function<Index(Incumbents&)>& last_size) const {
    const std::unique_ptr<Fit> own = fit_.make();
    Incumbents incumbents(problem_, *own);
    for (const CompactPath& seed : seeds) incumbents.seed(seed);
    bool out_of_time = false;
    for (Index done = 0; incumbents.look_beyond(), done < last_size(incumbents) && !out_of_time;) {
      with_free_plan_(done = last_size(incumbents), [&](const Plan& free) {
        const CompactPath path = (free.*search)();
        incumbents.consider_all(path);
        for (Index j = 0; j < count(path.lower_bounds); ++j)
          incumbents.bound(path.sizes[j], path.proven(j)
                                              ? incumbents.least_rss(path.sizes[j])
                                              : problem_.scale.rss(path.lower_bounds[j]));
        out_of_time = path.stop_reason == StopReason::TimeLimit;
      });
    }
    return incumbents.path(out_of_time, last_size(incumbents));
  }

  const TotalProblem& problem_;
  WithFreePlan with_free_plan_;
};

}  // namespace l0path::detail
