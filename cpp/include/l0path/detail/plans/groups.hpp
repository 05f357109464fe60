// The fit and the searches for groups and shared supports.
#pragma once

#include "l0path/detail/groups/group_fit.hpp"
#include "l0path/detail/groups/stepwise.hpp"
#include "l0path/detail/improve/group_swaps.hpp"
#include "l0path/detail/plans/plan.hpp"
#include "l0path/detail/subsets/group_search.hpp"

namespace l0path::detail {

class GroupPlan final : public Plan {
 public:
  explicit GroupPlan(const GroupProblem& problem)
      : Plan(problem, fit_choice<GroupFit>("group", problem)), problem_(problem) {}

  CompactPath solve_from_seeds(bool) const override {
    const std::vector<CompactPath> seeds = both_seeds();
    report_method(problem_, "beam search", fit_.name);
    GroupFit fit(problem_);
    return GroupSearch(problem_, fit).run(seeds, problem_.options.width);
  }

  CompactPath exact() const override {
    const CompactPath seed = solve();
    return GroupSubsetSearch(problem_, *fit_for("branch and bound")).run(seed);
  }

  /// A rival must keep to the caller's rules, and is judged as by Bayes.
  void review(CompactPath& path) const override {
    Plan::review(path);
    const bool is_bayes = !path.prefers_robust && path.small_error == 0.0;
    if (!is_bayes || !is_automatic(problem_.options) || !problem_.has_unequal_groups()) return;
    path.rival = Stepwise(problem_, *fit_.make(), path).run();
  }

 private:
  const GroupProblem& problem_;
};

}  // namespace l0path::detail
