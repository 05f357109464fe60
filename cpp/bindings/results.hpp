// A path as a few flat arrays, which costs far less than an object for each solution.
#pragma once

#include <pybind11/stl.h>

#include "dictionaries.hpp"

namespace l0path::bindings {

/// The fields of Python's `Path` that the core knows, in the groups that `engine.py` unpacks. The
/// arrays are read-only views that keep the path alive.
inline py::tuple to_python(CompactPath found) {
  auto owned = std::make_unique<CompactPath>(std::move(found));
  const py::capsule owner(owned.get(), [](void* path) { delete static_cast<CompactPath*>(path); });
  const CompactPath& path = *owned.release();
  const auto view = [&](const auto& entries) {
    py::array array(detail::count(entries), entries.data(), owner);
    py::detail::array_proxy(array.ptr())->flags &= ~py::detail::npy_api::NPY_ARRAY_WRITEABLE_;
    return array;
  };
  const Stats& stats = path.stats;
  const detail::Changes& changes = path.changes;
  return py::make_tuple(
      py::make_tuple(view(path.sizes), view(path.rss), view(path.breakpoints),
                     to_string(path.stop_reason)),
      py::make_tuple(stats.explorations, stats.insertions, stats.removals, stats.gram_columns,
                     stats.seconds),
      path.n_samples,
      py::make_tuple(view(changes.ends), view(changes.snapshots), view(changes.atoms),
                     view(changes.values), view(changes.shifts), view(changes.baselines)),
      py::make_tuple(path.rss_floor, view(path.levels), path.grid_variance, path.prefers_robust,
                     py::make_tuple(path.values_per_atom, path.values_per_intercept),
                     view(path.lower_bounds)),
      path.lost_atom);
}

}  // namespace l0path::bindings
