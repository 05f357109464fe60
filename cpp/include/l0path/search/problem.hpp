// Everything that a search starts from.
#pragma once

#include "l0path/engine/active_set.hpp"
#include "l0path/search/stopping.hpp"

namespace l0path::detail {

/// One signal on a design that other signals may share.
struct Problem {
  GramCache& cache;
  const Options& options;
  Monitor& monitor;
  Signal signal;

  Problem(GramCache& gram_cache, ConstVectorRef y, const Options& model, Monitor& watcher)
      : cache(gram_cache), options(model), monitor(watcher), signal(cache.design(), y) {}

  /// The kept support, for a search that stores `vectors_per_atom` more vectors of length n.
  ActiveSet start(double vectors_per_atom = 0.0) const {
    const double extra = 8.0 * vectors_per_atom * static_cast<double>(cache.design().atoms());
    return {cache, signal, options, MemoryGuard(certain_size(), extra), monitor};
  }

  /// A path that describes the problem and has no solution yet.
  Path empty_path() const {
    Path path;
    path.n_samples = cache.design().samples();
    path.n_atoms = cache.design().atoms();
    path.fit_intercept = options.fit_intercept;
    path.rss_floor = std::pow(8 * kEpsilon * signal.raw_norm, 2);
    return path;
  }

 private:
  /// The size that the stopping rules send the search to whatever the data, or 0.
  Index certain_size() const {
    const bool data_decide = options.min_penalty.value_or(0.0) > 0.0 || options.time_limit ||
                             options.min_rss.value_or(0.0) > 0.0 ||
                             !(options.max_size || options.min_penalty || options.min_rss);
    const Index rank = std::min(cache.design().samples(), cache.design().atoms());
    return data_decide ? 0 : std::min(rank, options.max_size.value_or(rank));
  }
};

/// Why no atom can enter.
inline StopReason natural_end(bool exact) {
  return exact ? StopReason::ExactFit : StopReason::Exhausted;
}

using Search = std::function<Path(const Problem&)>;

/// Runs a search and records its work.
inline Path run_search(GramCache& cache, ConstVectorRef y, const Options& options, Monitor& monitor,
                       const Search& search) {
  Path path = search(Problem(cache, y, options, monitor));
  path.stats = monitor.stats;
  path.stats.seconds = monitor.seconds();
  return path;
}

inline Path run_search(const Dictionary& A, ConstVectorRef y, const Options& options,
                       const Search& search) {
  Monitor monitor(options);
  const Design design(A, options, monitor);
  GramCache cache(design);
  return run_search(cache, y, options, monitor, search);
}

}  // namespace l0path::detail
