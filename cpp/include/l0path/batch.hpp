// Many signals on one dictionary.
#pragma once

#include "l0path/methods.hpp"
#include "l0path/system/workers.hpp"

namespace l0path {

namespace detail {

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
      GramCache cache(shared, GramCache::kBudget / 32);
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

}  // namespace detail

/// One path for each column of Y, equal to that of a single call. `time_limit` is for each signal.
inline std::vector<Path> batch(Method method, const Dictionary& A, ConstMatrixRef Y,
                               const Options& options = {}, Index threads = 1) {
  std::vector<Path> paths(Y.cols());
  detail::run_batch(
      A, Y, 0, options, threads, detail::search_of(method),
      [&](Index column, const CompactPath& path) { paths[column] = path.expanded(); });
  return paths;
}

}  // namespace l0path
