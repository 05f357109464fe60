// From a caller's arguments to a search, and back.
#pragma once

#include "l0path/fit/choice.hpp"
#include "l0path/search/active_set.hpp"
#include "l0path/search/stopping.hpp"
#include "l0path/search/whiteness.hpp"

namespace l0path::detail {

/// Why no atom can enter.
inline StopReason natural_end(bool exact) {
  return exact ? StopReason::ExactFit : StopReason::Exhausted;
}

using Search = std::function<CompactPath(const Problem&)>;

/// Runs a search and records its work.
inline CompactPath run_search(GramCache& cache, ConstVectorRef y, const Options& options,
                              Monitor& monitor, const Search& search) {
  const Problem problem(cache, y, options, monitor);
  CompactPath path = search(problem);
  review_default_criterion(problem, path, [&](Index j) { return path[j]; });
  path.lower_bounds.resize(path.size(), 0.0);
  path.stats = monitor.stats;
  path.stats.seconds = monitor.seconds();
  return path;
}

inline CompactPath run_search(const Dictionary& A, ConstVectorRef y, const Options& options,
                              const Search& search) {
  return explaining_memory([&] {
    Monitor monitor(options);
    const Design design(A, options, monitor);
    GramCache cache(design);
    return run_search(cache, y, options, monitor, search);
  });
}

}  // namespace l0path::detail
