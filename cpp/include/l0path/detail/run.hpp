// From a caller's arguments to a planned search, and back.
#pragma once

#include "l0path/detail/plan.hpp"
#include "l0path/detail/system/workers.hpp"

namespace l0path::detail {

/// One of the searches of a plan, such as &Plan::solve.
using Search = std::function<CompactPath(const Plan&)>;

/// Records the work.
inline CompactPath finished(const Monitor& monitor, CompactPath path) {
  path.lower_bounds.resize(path.size(), 0.0);
  path.stats = monitor.stats;
  path.stats.seconds = monitor.seconds();
  return path;
}

/// The columns of Y share the supports.
inline CompactPath run_search(GramCache& cache, const ConstMatrixRef& Y, const Options& options,
                              Monitor& monitor, const Search& search) {
  CompactPath path;
  with_plan(cache, Y, options, monitor,
            [&](const Plan& plan) { plan.review(path = search(plan)); });
  path.changes.groups = options.groups;
  if (options.n_samples) monitor.stats.method += ", reduced rows";
  return finished(monitor, std::move(path));
}

inline CompactPath run_search(const Dictionary& A, const ConstMatrixRef& Y, const Options& options,
                              const Search& search) {
  return explaining_memory([&] {
    Monitor monitor(options);
    const Design design(A, options, monitor, Y.cols());
    GramCache cache(design);
    return run_search(cache, Y, options, monitor, search);
  });
}

/// Threads take the columns of Y in turn, share one Gram cache, and hand their paths to `sink`.
/// Errors number the columns from `first_column`, for a Y that is part of the caller's. Each of the
/// caller's columns is `parts` of Y's, which share a support.
inline void run_batch(const Dictionary& A, const ConstMatrixRef& Y, Index parts, Index first_column,
                      const Options& options, Index threads, const Search& search,
                      const std::function<void(Index column, CompactPath path)>& sink) {
  require(threads >= 1, "threads must be at least 1, got ", threads);
  explaining_memory([&] {
    Monitor progress(options);
    const Design design(A, options, progress, parts);
    GramCache shared(design);
    std::atomic<double> forecast{0.0};  // The latest, for one signal.
    Workers workers(Y.cols() / parts, [&](Index done) {
      if (const double seconds = forecast.exchange(0.0)) progress.forecast(seconds);
      progress.poll(done);
    });
    workers.run(threads, [&] {
      GramCache cache(shared, GramCache::kFrontBudget);
      workers.take_tasks([&](Index column) {
        Monitor monitor(
            options.time_limit, [&](Index) { workers.poll(); },
            [&](double seconds) { forecast = seconds; });
        try {
          const auto own = Y.middleCols(column * parts, parts);
          sink(column, run_search(cache, own, options, monitor, search));
        } catch (const std::invalid_argument& error) {
          throw std::invalid_argument(
              message("column ", first_column + column, " of Y: ", error.what()));
        }
      });
    });
  });
}

}  // namespace l0path::detail
