// The definitions of the entry points of the searches.
#pragma once

#include "l0path/detail/entry/search.hpp"
#include "l0path/detail/plans/choice.hpp"
#include "l0path/detail/system/workers.hpp"

namespace l0path::detail {

L0PATH_ENTRY CompactPath run_search(const Dictionary& A, const ConstMatrixRef& Y,
                                    const Options& options, const Search& search) {
  return explaining_memory([&] {
    Monitor monitor(options);
    const Design design(A, options, monitor, Y.cols());
    GramCache cache(design);
    return planned_search(cache, Y, options, monitor, search);
  });
}

L0PATH_ENTRY void run_batch(const Dictionary& A, const ConstMatrixRef& Y, Index parts,
                            Index first_column, const Options& options, Index threads,
                            const Search& search,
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
          sink(column, planned_search(cache, own, options, monitor, search));
        } catch (const std::invalid_argument& error) {
          throw std::invalid_argument(
              message("column ", first_column + column, " of Y: ", error.what()));
        }
      });
    });
  });
}

L0PATH_ENTRY std::pair<double, std::vector<Substitute>> substitutes(const Dictionary& A,
                                                                    const ConstMatrixRef& Y,
                                                                    const Options& options,
                                                                    const Support& columns) {
  Monitor monitor(options);
  const Design design(A, options, monitor, Y.cols());
  GramCache cache(design);
  double rss = 0.0;
  std::vector<Substitute> all;
  with_plan(cache, Y, options, monitor, [&](const Plan& plan) {
    const Problem& problem = plan.problem();
    const std::unique_ptr<Fit> fit = plan.fit().make();
    const Support support = problem.atoms_holding(columns);
    ActiveSet set(problem, *fit);
    set.move_to(support);
    UndoTree undo(set);
    rss = set.rss();
    for (const Index atom : support) {
      if (!set.lacks(atom)) set.move_by({atom});
      const double without = set.rss();
      const Move other = set.best_insertion({atom});
      if (other) set.apply(other);
      all.emplace_back(without, other ? problem.first_column(other.atom) : kNone, set.rss());
      undo.go_to(UndoTree::kRoot);
    }
  });
  return {rss, all};
}

}  // namespace l0path::detail
