// What each atom of a support is worth, and what could stand in for it.
#pragma once

#include <pybind11/stl.h>

#include "dictionaries.hpp"

namespace l0path::bindings {

/// The rss without an atom; the best other atom in its place, or -1; and the rss with that.
using Substitute = std::tuple<double, Index, double>;

/// The rss of a support, and a substitute for each of its atoms. A group is named by its first
/// column.
inline std::pair<double, std::vector<Substitute>> substitutes(const Dictionary& A, const Matrix& Y,
                                                              const Options& options,
                                                              const Support& columns) {
  using namespace detail;
  const Released released;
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

}  // namespace l0path::bindings
