// What each atom of a support is worth, and what could stand in for it.
#pragma once

#include <pybind11/stl.h>

#include "dictionaries.hpp"

namespace l0path::bindings {

/// The rss without an atom; the best other atom in its place, or -1; and the rss with that.
using Substitute = std::tuple<double, Index, double>;

/// The rss of the support, and a substitute for each of its atoms.
inline std::pair<double, std::vector<Substitute>> substitutes(const Dictionary& A, const Vector& y,
                                                              const Options& options,
                                                              const Support& support) {
  using namespace detail;
  const Released released;
  Monitor monitor(options);
  const Design design(A, options, monitor);
  GramCache cache(design);
  const LinearProblem problem(cache, y, options, monitor);
  const Plan plan(problem);
  const std::unique_ptr<Fit> fit = plan.new_fit();
  ActiveSet set(problem, *fit);
  set.move_to(support);
  UndoTree undo(set);
  const double rss = set.rss();
  std::vector<Substitute> all;
  for (const Index atom : support) {
    if (!set.lacks(atom)) set.move_by({atom});
    const double without = set.rss();
    const Move other = set.best_insertion({atom});
    if (other) set.apply(other);
    all.emplace_back(without, other.atom, set.rss());
    undo.go_to(UndoTree::kRoot);
  }
  return {rss, all};
}

}  // namespace l0path::bindings
