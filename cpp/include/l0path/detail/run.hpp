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

inline CompactPath run_search(GramCache& cache, ConstVectorRef y, const Options& options,
                              Monitor& monitor, const Search& search) {
  const LinearProblem problem(cache, y, options, monitor);
  CompactPath path = search(Plan(problem));
  review_default_criterion(problem, path, [&](Index j) { return path[j]; });
  return finished(monitor, std::move(path));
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

/// Threads take the columns of Y in turn, share one Gram cache, and hand their paths to `sink`.
/// Errors number the columns from `first_column`, for a Y that is part of the caller's.
inline void run_batch(const Dictionary& A, const ConstMatrixRef& Y, Index first_column,
                      const Options& options, Index threads, const Search& search,
                      const std::function<void(Index column, CompactPath path)>& sink) {
  require(threads >= 1, "threads must be at least 1, got ", threads);
  explaining_memory([&] {
    Monitor progress(options);
    const Design design(A, options, progress);
    GramCache shared(design);
    std::atomic<double> forecast{0.0};  // The latest, for one signal.
    Workers workers(Y.cols(), [&](Index done) {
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
          sink(column, run_search(cache, Y.col(column), options, monitor, search));
        } catch (const std::invalid_argument& error) {
          throw std::invalid_argument(
              message("column ", first_column + column, " of Y: ", error.what()));
        }
      });
    });
  });
}

}  // namespace l0path::detail
