// The one place that picks the problem and the plan for a call on a dictionary.
#pragma once

#include "l0path/detail/core/linkage.hpp"
#include "l0path/detail/linear/gram_cache.hpp"
#include "l0path/detail/plans/plan.hpp"

namespace l0path::detail {

/// Gives the action the plan for a problem in which the columns of Y share the supports.
L0PATH_ENTRY void with_plan(GramCache& cache, const ConstMatrixRef& Y, const Options& options,
                            Monitor& monitor, const PlanAction& action);

/// Runs a search of that plan, and returns its finished path.
L0PATH_ENTRY CompactPath planned_search(GramCache& cache, const ConstMatrixRef& Y,
                                        const Options& options, Monitor& monitor,
                                        const Search& search);

}  // namespace l0path::detail

#ifndef L0PATH_COMPILED
#include "l0path/detail/plans/choice_impl.hpp"
#endif
