// The searches under another loss, or under bounds.
#pragma once

#include "l0path/detail/convex/beam.hpp"
#include "l0path/detail/plans/convex.hpp"
#include "l0path/detail/search/csbr.hpp"
#include "l0path/detail/search/l0pd.hpp"

namespace l0path::detail {

inline CompactPath convex_csbr(const Problem& problem, Fit& fit) {
  StoppingRule rule(problem);
  ActiveSet set(problem, fit);
  return Csbr(problem, set).run([&](double penalty) {
    rule.observe(set.order(), set.rss());
    const std::optional<StopReason> reason = rule.ends_at(set.size(), set.rss());
    return !reason && rule.covered(penalty) ? StopReason::MinPenalty : reason;
  });
}

/// Returns Pearson's estimate of how many times Poisson's variance the counts have, and at least 1.
/// It rises from 1 until it belongs to the solution that it chooses. From above, it could take all
/// of a strong signal for dispersion.
inline double dispersion_of(const ConvexProblem& problem, CompactPath& path) {
  path.dispersion = 1.0;
  for (double before = 0.0; before < path.dispersion;) {
    const Index chosen = choice(path, Criterion::Bayes, std::nullopt);
    const double spare =
        double(std::max<Index>(path.n_samples - path.unpenalised() - path.sizes[chosen], 1));
    const double own = problem.weights().dot(problem.residual(path[chosen]).cwiseAbs2()) / spare;
    before = std::exchange(path.dispersion, std::max(path.dispersion, own));
  }
  return path.dispersion;
}

inline CompactPath convex_path(const ConvexProblem& problem, const Search& search) {
  Optima optima(problem);
  ConvexFit fit(optima);
  std::string& method = problem.monitor.stats.method;
  if (search.kind == Search::Sbr)
    return method = "SBR", sbr_from(problem, fit, search.penalty, search.init);
  if (search.kind == Search::L0pd) return method = "l0-PD", L0pd(problem, fit, {}).run();
  if (search.kind == Search::Refit) {
    CompactPath path = least_squares(problem, fit);
    require(path.sizes[0] == count(problem.kept),
            "support must have enough atoms to reach the total within the bounds, got ",
            problem.kept.size());
    return method = "refit", path;
  }
  CompactPath seed = convex_csbr(problem, fit);
  if (search.kind == Search::Csbr) return method = "CSBR", seed;
  ConvexFit second(optima);
  L0pd(problem, second, {}).run();
  return method = "beam", ConvexBeam(optima, seed.sizes[0]).run(fit.rounding_rss());
}

L0PATH_ENTRY CompactPath convex_search(const Design& design, const ConstMatrixRef& Y,
                                       const Options& options, Monitor& monitor,
                                       const Search& search) {
  const char* const beside = options.loss == Loss::Squared ? "bounds" : "this loss";
  require(search.kind != Search::Exact, "the search must not be exact under ", beside,
          ": use solve");
  require(Y.cols() == 1, "y must be one signal under ", beside, ", got ", Y.cols());
  Index flat = 0;
  require(!options.total || design.scales().minCoeff(&flat) > 0.0,
          "A must have no column that is zero, or that the baseline fits, under total and ", beside,
          ", got column ", flat, ". Leave it out, or pass nonnegative in place of bounds");
  Options model = options;
  if (std::exchange(model.nonnegative, false)) model.lower = Vector::Zero(1);
  const ConvexProblem problem(design, Y.col(0), model, monitor);
  CompactPath path = convex_path(problem, search);
  require(path.sizes[0] <= options.max_size.value_or(path.sizes[0]), "max_size must be at least ",
          path.sizes[0], " to reach the total within the bounds, got ",
          options.max_size.value_or(0));
  path.levels.clear();
  if (options.loss != Loss::Squared)
    path.dispersion = options.loss == Loss::Poisson ? dispersion_of(problem, path) : 1.0;
  monitor.stats.method += ", convex fit";
  return path;
}

}  // namespace l0path::detail
