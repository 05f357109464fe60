// The fit and the search for `segment`.
#pragma once

#include "l0path/detail/plans/plan.hpp"
#include "l0path/detail/series/knot_search.hpp"
#include "l0path/detail/series/pieces_fit.hpp"
#include "l0path/detail/series/segmentation_search.hpp"

namespace l0path::detail {

/// A series' path, and the solution that the caller asked for.
struct SeriesAnswer {
  CompactPath path;
  Index chosen;     ///< On the path.
  Support changes;  ///< Its exact atoms.
};

/// By the count, by the penalty, or by the default criterion with this noise. A path that the clock
/// cut short gives the nearest that it has.
inline Index wanted_from(const CompactPath& path, const Problem& problem,
                         std::optional<double> noise) {
  const Options& options = problem.options;
  if (problem.choose && !options.min_penalty) return problem.choose(path);
  if (options.max_size) return path.answer_for_size(*options.max_size);
  if (!options.min_penalty) return choice(path, Criterion::Auto, noise);
  const Index j = path.PathSummary::at_penalty(*options.min_penalty);
  return j == kNone ? path.size() - 1 : j;
}

/// Returns where an automatic path of knots should end.
inline Horizon knot_horizon(const SeriesProblem& problem) {
  if (!is_automatic(problem.options)) return {};
  SplineFit fit(problem);
  return Scout(problem, fit).run().horizon;
}

/// For `segment`. CSBR places levels well enough for a `draft`.
inline SeriesAnswer solve_series(const SeriesProblem& problem, std::optional<double> noise,
                                 bool draft) {
  if (problem.shape.continuous) {
    report_method(problem, "knot search", "spline");
    KnotSearch search(problem, knot_horizon(problem));
    CompactPath path = search.run(noise);
    const Index j = wanted_from(path, problem, noise), size = path.sizes[j];
    return {std::move(path), j, search.solution(size).support};
  }
  const FitChoice fit = fit_choice<PiecesFit>("pieces", problem);
  const bool greedy = draft && problem.shape.degree == 0;
  report_method(problem, greedy ? "CSBR" : "dynamic programming", fit.name);
  CompactPath path =
      greedy ? csbr_path(problem, *fit.make()) : SegmentationSearch(problem, fit.make).solve(noise);
  review_default_criterion(problem, path, [&](Index j) { return path[j]; });
  const Index j = wanted_from(path, problem, noise);
  Support changes = path[j].support;
  return {std::move(path), j, std::move(changes)};
}

}  // namespace l0path::detail
