// A path as a few flat arrays, which costs far less than an object for each solution.
#pragma once

#include <pybind11/stl.h>

#include "dictionaries.hpp"

namespace l0path::bindings {

/// Built without the GIL, on the thread that found the path.
class FlatPath {
 public:
  explicit FlatPath(Path path) : path_(std::move(path)) {
    std::size_t atoms = 0;
    for (const Solution& solution : path_.solutions) atoms += solution.support.size();
    sizes_.reserve(path_.solutions.size());
    rss_.reserve(path_.solutions.size());
    intercepts_.reserve(path_.solutions.size());
    supports_.reserve(atoms);
    values_.reserve(atoms);
    for (const Solution& solution : std::exchange(path_.solutions, {})) {
      sizes_.push_back(solution.size());
      rss_.push_back(solution.rss);
      intercepts_.push_back(solution.intercept);
      supports_.insert(supports_.end(), solution.support.begin(), solution.support.end());
      values_.insert(values_.end(), solution.values.data(),
                     solution.values.data() + solution.size());
    }
  }

  /// (sizes, rss, breakpoints, stop_reason, stats, n_samples, rss_floor, intercepts, supports,
  /// values, levels, grid_variance, prefers_robust, lost_atom). The arrays are read-only views that
  /// keep the flat path alive.
  static py::tuple to_python(std::unique_ptr<FlatPath> owned) {
    const py::capsule owner(owned.get(), [](void* flat) { delete static_cast<FlatPath*>(flat); });
    const FlatPath& flat = *owned.release();
    const auto view = [&](const auto& entries) {
      py::array array(detail::count(entries), entries.data(), owner);
      py::detail::array_proxy(array.ptr())->flags &= ~py::detail::npy_api::NPY_ARRAY_WRITEABLE_;
      return array;
    };
    const Path& path = flat.path_;
    const Stats& stats = path.stats;
    return py::make_tuple(view(flat.sizes_), view(flat.rss_), view(path.breakpoints),
                          to_string(path.stop_reason),
                          py::make_tuple(stats.explorations, stats.insertions, stats.removals,
                                         stats.gram_columns, stats.seconds),
                          path.n_samples, path.rss_floor, view(flat.intercepts_),
                          view(flat.supports_), view(flat.values_), view(path.levels),
                          path.grid_variance, path.prefers_robust, path.lost_atom);
  }

 private:
  Path path_;  // Without its solutions.
  std::vector<Index> sizes_, supports_;
  std::vector<double> rss_, intercepts_, values_;
};

}  // namespace l0path::bindings
