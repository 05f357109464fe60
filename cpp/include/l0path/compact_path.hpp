// A path that builds its solutions on demand.
#pragma once

#include "l0path/detail/core/deltas.hpp"
#include "l0path/detail/system/memory.hpp"

namespace l0path {

/// What the searches produce. It has the fields of `Path`, with `sizes` and `rss` in place of the
/// solutions. For a long signal it takes a few numbers a solution, where a `Path` takes thousands.
struct CompactPath : detail::PathSummary {
  Stats stats;
  std::optional<Index> lost_atom;
  std::vector<double> lower_bounds;
  detail::Deltas changes;  ///< What changes from each solution to the next.
  std::shared_ptr<const CompactPath> rival{};
  detail::Horizon horizon{};
  std::string caution{};

  Index size() const { return detail::count(sizes); }

  bool proven(Index j) const { return detail::meets(rss.at(j), lower_bounds.at(j)); }

  Solution operator[](Index j) const {
    detail::require(0 <= j && j < size(), "j must be from 0 to ", size() - 1, ", got ", j);
    Solution solution = detail::DeltaReader(changes)(j);
    solution.rss = rss[j];
    return solution;
  }

  Solution at_penalty(double penalty) const { return (*this)[answer_for_penalty(penalty)]; }
  Solution at_size(Index atoms) const { return (*this)[answer_for_size(atoms)]; }
  Solution at_rss(double bound) const { return (*this)[answer_for_rss(bound)]; }

  /// With every solution built.
  Path expanded() const {
    double bytes = 0.0;
    for (Index j = 0; j < size(); ++j)
      bytes += 8.0 * static_cast<double>(order(j).rank * (1 + n_signals));
    detail::require_memory(bytes, sizes.back(), "call compact_path, or set a lower max_size");
    Path path;
    detail::copy_shared_fields(*this, path);
    path.stats = stats, path.lost_atom = lost_atom, path.lower_bounds = lower_bounds;
    path.caution = caution;
    if (rival) path.rival = std::make_shared<const Path>(rival->expanded());
    detail::explaining_memory([&] {
      detail::DeltaReader read(changes);
      for (Index j = 0; j < size(); ++j) path.solutions.emplace_back(read(j)).rss = rss[j];
    });
    return path;
  }
};

}  // namespace l0path
