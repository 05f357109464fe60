// A path that builds its solutions on demand.
#pragma once

#include "l0path/changes.hpp"
#include "l0path/system/memory.hpp"

namespace l0path {

/// What the searches produce. It has the fields of `Path`, with `sizes` and `rss` in place of the
/// solutions. For a long signal it takes a few numbers a solution, where a `Path` takes thousands.
struct CompactPath : detail::Outline {
  Stats stats;
  std::optional<Index> lost_atom;
  std::vector<double> lower_bounds;
  detail::Changes changes;

  Index size() const { return detail::count(sizes); }

  bool proven(Index j) const { return detail::meets(rss.at(j), lower_bounds.at(j)); }

  Solution operator[](Index j) const {
    detail::require(0 <= j && j < size(), "j must be from 0 to ", size() - 1, ", got ", j);
    Solution solution = detail::ChangeReader(changes)(j);
    solution.rss = rss[j];
    return solution;
  }

  Solution at_penalty(double penalty) const { return (*this)[answer_for_penalty(penalty)]; }
  Solution at_size(Index atoms) const { return (*this)[answer_for_size(atoms)]; }
  Solution at_rss(double bound) const { return (*this)[answer_for_rss(bound)]; }

  /// With every solution built.
  Path expanded() const {
    double bytes = 0.0;
    for (const Index atoms : sizes) bytes += 16.0 * static_cast<double>(atoms);
    detail::require_memory(bytes, sizes.back(), "call compact_path, or set a lower max_size");
    Path path{{},           breakpoints,   stop_reason,    stats,
              n_samples,    n_atoms,       fit_intercept,  rss_floor,
              levels,       grid_variance, prefers_robust, lost_atom,
              n_covariates, lower_bounds};
    detail::explaining_memory([&] {
      detail::ChangeReader read(changes);
      for (Index j = 0; j < size(); ++j) path.solutions.emplace_back(read(j)).rss = rss[j];
    });
    return path;
  }
};

}  // namespace l0path
