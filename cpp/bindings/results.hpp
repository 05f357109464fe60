// Paths as a few flat arrays, which costs far less than an object for each solution.
#pragma once

#include "dictionaries.hpp"

namespace l0path::bindings {

/// Returns (summaries, sizes, rss, intercepts, breakpoints, supports, values). The arrays run over
/// all the paths' solutions, the last two over their atoms. A summary is (solutions, atoms,
/// stop_reason, n_samples, rss_floor, stats).
inline py::tuple flatten(const std::vector<Path>& paths) {
  py::list summaries;
  Index solutions = 0, atoms = 0;
  for (const Path& path : paths) {
    const Index first_atom = atoms;
    for (const Solution& solution : path.solutions) atoms += solution.size();
    solutions += detail::count(path.solutions);
    const Stats& stats = path.stats;
    summaries.append(py::make_tuple(
        path.solutions.size(), atoms - first_atom, to_string(path.stop_reason), path.n_samples,
        path.rss_floor,
        py::make_tuple(stats.explorations, stats.insertions, stats.removals, stats.gram_columns, stats.seconds)));
  }

  Array<Index> sizes(solutions), supports(atoms);
  Array<double> rss(solutions), intercepts(solutions), breakpoints(solutions), values(atoms);
  Index s = 0, a = 0;
  for (const Path& path : paths) {
    std::copy(path.breakpoints.begin(), path.breakpoints.end(), breakpoints.mutable_data() + s);
    for (const Solution& solution : path.solutions) {
      sizes.mutable_data()[s] = solution.size();
      rss.mutable_data()[s] = solution.rss;
      intercepts.mutable_data()[s++] = solution.intercept;
      std::copy_n(solution.support.data(), solution.size(), supports.mutable_data() + a);
      std::copy_n(solution.values.data(), solution.size(), values.mutable_data() + a);
      a += solution.size();
    }
  }
  return py::make_tuple(summaries, sizes, rss, intercepts, breakpoints, supports, values);
}

}  // namespace l0path::bindings
