// Many signals on one dictionary.
#pragma once

#include <atomic>
#include <future>

#include "l0path/solve.hpp"

namespace l0path {

enum class Method { Csbr, L0pd, Solve };

namespace detail {

/// Threads take the columns of Y in turn and share one Gram cache. Each hands its paths to `sink`.
/// The caller's thread only waits and reports, and no thread outlives the call.
class Batch {
 public:
  using Sink = std::function<void(Index column, Path path)>;

  /// Errors number the columns from `first_column`, for a Y that is part of the caller's.
  Batch(GramCache& cache, const ConstMatrixRef& Y, Index first_column, const Options& options,
        const Search& search, const Sink& sink)
      : cache_(cache),
        Y_(Y),
        first_column_(first_column),
        options_(options),
        search_(search),
        sink_(sink) {}

  void run(Index threads) {
    require(threads >= 1, "threads must be at least 1, got ", threads);
    std::vector<std::future<void>> workers;  // Their destructors wait for the threads.
    try {
      while (count(workers) < std::min(threads, Y_.cols())) {
        workers.push_back(std::async(std::launch::async, [this] { work(); }));
      }
      for (std::future<void>& worker : workers) {
        while (worker.wait_for(Monitor::kReportInterval) != std::future_status::ready) {
          if (options_.on_progress) options_.on_progress(done_);
        }
        worker.get();
      }
    } catch (...) {
      cancelled_ = true;
      throw;
    }
  }

 private:
  struct Cancelled {};

  void work() {
    try {
      GramCache front(cache_, GramCache::kBudget / 32);
      for (Index column = next_++; column < Y_.cols() && !cancelled_; column = next_++) {
        sink_(column, search_column(front, column));
        ++done_;
      }
    } catch (const Cancelled&) {
      // The thread that cancelled holds the error.
    } catch (...) {
      cancelled_ = true;
      throw;
    }
  }

  Path search_column(GramCache& cache, Index column) {
    Monitor monitor(options_.time_limit, [this](Index) {
      if (cancelled_) throw Cancelled{};
    });
    try {
      return run_search(cache, Y_.col(column), options_, monitor, search_);
    } catch (const std::invalid_argument& error) {
      throw std::invalid_argument(
          message("column ", first_column_ + column, " of Y: ", error.what()));
    }
  }

  GramCache& cache_;
  const ConstMatrixRef& Y_;
  Index first_column_;
  const Options& options_;
  const Search& search_;
  const Sink& sink_;
  std::atomic<Index> next_{0}, done_{0};
  std::atomic<bool> cancelled_{false};
};

inline void run_batch(const Dictionary& A, const ConstMatrixRef& Y, Index first_column,
                      const Options& options, Index threads, const Search& search,
                      const Batch::Sink& sink) {
  Monitor monitor(options);
  const Design design(A, options, monitor);
  GramCache cache(design);
  Batch(cache, Y, first_column, options, search, sink).run(threads);
}

inline Search search_of(Method method) {
  return method == Method::Csbr ? csbr_search : method == Method::L0pd ? l0pd_search : solve_search;
}

}  // namespace detail

/// One path for each column of Y, equal to that of a single call. `time_limit` is for each signal.
inline std::vector<Path> batch(Method method, const Dictionary& A, ConstMatrixRef Y,
                               const Options& options = {}, Index threads = 1) {
  std::vector<Path> paths(Y.cols());
  detail::run_batch(A, Y, 0, options, threads, detail::search_of(method),
                    [&](Index column, Path path) { paths[column] = std::move(path); });
  return paths;
}

}  // namespace l0path
