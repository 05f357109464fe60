// A problem whose atoms are the columns of a dictionary.
#pragma once

#include "l0path/detail/linear/gram_cache.hpp"
#include "l0path/detail/model/problem.hpp"

namespace l0path::detail {

/// One signal on a design, and a Gram cache, that other signals may share.
class LinearProblem final : public Problem {
 public:
  GramCache& cache;
  Vector correlations;  ///< Of the signal with every unit atom.

  LinearProblem(GramCache& gram_cache, ConstVectorRef y, const Options& model, Monitor& watcher)
      : Problem(gram_cache.design().baseline(), y, gram_cache.design().atoms(), model, watcher),
        cache(gram_cache),
        correlations(atoms()) {
    design().correlate(signal.values, correlations);
    blank_.prefers_robust = design().dictionary().has_cumulative_atoms();
  }

  const Design& design() const { return cache.design(); }

  Vector residual(const Solution& solution) const override {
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
    const Index rank = std::min(baseline.samples(), atoms());
    return data_decide ? 0 : std::min(rank, options.max_size.value_or(rank));
  }
};

}  // namespace l0path::detail
