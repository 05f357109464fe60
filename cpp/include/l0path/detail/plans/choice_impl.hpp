// The definitions behind the choice of a plan.
#pragma once

#include "l0path/detail/plans/caution.hpp"
#include "l0path/detail/plans/choice.hpp"
#include "l0path/detail/plans/convex.hpp"
#include "l0path/detail/plans/groups.hpp"
#include "l0path/detail/plans/linear.hpp"
#include "l0path/detail/plans/total.hpp"

namespace l0path::detail {

/// The columns of Y share a support, and nothing constrains the sum of the values.
inline void with_free_plan(GramCache& cache, const ConstMatrixRef& Y, const Options& options,
                           Monitor& monitor, const PlanAction& action) {
  if (!is_joint(options, Y.cols())) {
    const LinearProblem problem(cache, Y.col(0), options, monitor);
    return action(LinearPlan(problem));
  }
  require(options.min_spacing == 1, "min_spacing must be 1 for a shared support, got ",
          options.min_spacing);
  const Groups groups(options.groups, cache.design().atoms());
  const GroupProblem problem(cache, groups, Y, options, monitor);
  action(GroupPlan(problem));
}

inline void with_total_plan(GramCache& cache, ConstVectorRef y, const Options& options,
                            Monitor& monitor, const PlanAction& action) {
  const LinearProblem given(cache, y, options, monitor);
  const Misfits misfits(given);
  Options model;  // The misfits hold the rest of the caller's.
  model.keep = options.keep, model.groups = options.groups, model.min_spacing = options.min_spacing;
  model.nonnegative = options.nonnegative, model.time_limit = options.time_limit;
  model.width = options.width, model.threads = options.threads;
  const Design design(misfits, model, monitor);
  GramCache free_cache(design);
  const auto with_size = [&](Index max_size, const PlanAction& free_action) {
    Options sized = model;
    sized.max_size = max_size;
    with_free_plan(free_cache, misfits.target(), sized, monitor, free_action);
  };
  with_free_plan(free_cache, misfits.target(), model, monitor, [&](const Plan& free) {
    const TotalProblem problem(given, misfits, free.problem());
    action(TotalPlan(problem, free.fit(), with_size));
  });
  monitor.stats.method += ", fixed total";
}

L0PATH_ENTRY void with_plan(GramCache& cache, const ConstMatrixRef& Y, const Options& options,
                            Monitor& monitor, const PlanAction& action) {
  require(Y.cols() > 0, "Y must have a signal to share a support, got none");
  if (!options.total) return with_free_plan(cache, Y, options, monitor, action);
  require(Y.cols() == 1, "total must not be set for a shared support, got ", *options.total);
  with_total_plan(cache, Y.col(0), options, monitor, action);
}

L0PATH_ENTRY CompactPath planned_search(GramCache& cache, const ConstMatrixRef& Y,
                                        const Options& options, Monitor& monitor,
                                        const Search& search) {
  if (is_convex(options))
    return finished(monitor, convex_search(cache.design(), Y, options, monitor, search));
  CompactPath path;
  with_plan(cache, Y, options, monitor, [&](const Plan& plan) {
    plan.review(path = plan.run(search));
    if (path.size() > 1) path.caution = caution_for(path, plan.problem(), cache.design(), Y);
  });
  path.changes.groups = options.groups;
  if (options.n_samples) monitor.stats.method += ", reduced rows";
  return finished(monitor, std::move(path));
}

}  // namespace l0path::detail
