// Everything that a fit and a search start from.
#pragma once

#include "l0path/compact_path.hpp"
#include "l0path/dictionaries/pieces.hpp"
#include "l0path/model/gram_cache.hpp"
#include "l0path/model/signal.hpp"

namespace l0path::detail {

/// One signal on a design that other signals may share.
struct Problem {
  GramCache& cache;
  const Options& options;
  Monitor& monitor;
  Signal signal;
  Support kept;  ///< Ascending.

  Problem(GramCache& gram_cache, ConstVectorRef y, const Options& model, Monitor& watcher)
      : cache(gram_cache), options(model), monitor(watcher), signal(design(), y), kept(model.keep) {
    std::sort(kept.begin(), kept.end());
  }

  const Design& design() const { return cache.design(); }
  Index samples() const { return options.n_samples.value_or(design().samples()); }

  const Pieces* pieces() const { return dynamic_cast<const Pieces*>(&design().dictionary()); }

  /// A path that describes the problem and has no solution yet.
  CompactPath empty_path() const {
    CompactPath path;
    path.n_samples = samples();
    path.n_atoms = design().atoms();
    path.fit_intercept = options.fit_intercept;
    path.rss_floor = std::pow(8 * kEpsilon * signal.raw_norm, 2);
    path.grid_variance = signal.hidden_variance;
    path.prefers_robust = design().dictionary().has_cumulative_atoms();
    path.n_covariates = options.covariates.cols();
    if (pieces()) path.values_per_intercept += pieces()->degree;
    if (pieces() && !pieces()->continuous) path.values_per_atom += pieces()->degree;
    return path;
  }

  /// y - A x, without its offset, for values in the caller's units.
  Vector residual(const Solution& solution) const {
    Vector rest = signal.values;
    design().dictionary().add_atoms(solution.support, -solution.values, rest);
    design().centre(rest);
    return rest;
  }

  /// The size that the stopping rules send the search to whatever the data, or 0.
  Index certain_size() const {
    const bool data_decide = options.min_penalty.value_or(0.0) > 0.0 || options.time_limit ||
                             options.min_rss.value_or(0.0) > 0.0 ||
                             !(options.max_size || options.min_penalty || options.min_rss);
    const Index rank = std::min(design().samples(), design().atoms());
    return data_decide ? 0 : std::min(rank, options.max_size.value_or(rank));
  }
};

}  // namespace l0path::detail
