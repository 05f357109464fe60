// A path as a few flat arrays, which costs far less than an object for each solution.
#pragma once

#include "summary.hpp"

namespace l0path::bindings {

/// Turns the fields of a path into Python's. Arrays are read-only views that keep the path alive.
class FieldViews {
 public:
  explicit FieldViews(std::unique_ptr<CompactPath> path)
      : owner_(path.get(), [](void* owned) { delete static_cast<CompactPath*>(owned); }),
        path_(*path.release()) {}

  const CompactPath& path() const { return path_; }

  template <class Scalar>
  py::object operator()(const std::vector<Scalar>& entries) const {
    py::array array(detail::count(entries), entries.data(), owner_);
    py::detail::array_proxy(array.ptr())->flags &= ~py::detail::npy_api::NPY_ARRAY_WRITEABLE_;
    return std::move(array);
  }

  py::object operator()(StopReason reason) const { return py::str(to_string(reason)); }

  template <class Scalar>
  py::object operator()(const Scalar& value) const {
    return py::cast(value);
  }

 private:
  py::capsule owner_;
  const CompactPath& path_;
};

/// The fields of Python's `Path` that the core knows, by name, and "lost_atom". "_rival" is None,
/// or the same for that path.
inline py::dict to_python(CompactPath found) {
  const FieldViews view(std::make_unique<CompactPath>(std::move(found)));
  const CompactPath& path = view.path();
  const Stats& stats = path.stats;
  const detail::Deltas& deltas = path.changes;
  py::dict fields;
  for_each_field(path, [&](const char* name, const auto& field) { fields[name] = view(field); });
  fields["stats"] = py::make_tuple(stats.explorations, stats.insertions, stats.removals,
                                   stats.gram_columns, stats.seconds, stats.method);
  fields["_deltas"] =
      py::make_tuple(view(deltas.ends), view(deltas.snapshots), view(deltas.atoms),
                     view(deltas.values), view(deltas.shifts), view(deltas.baselines));
  fields["_bounds"] = view(path.lower_bounds);
  fields["lost_atom"] = path.lost_atom;
  fields["_rival"] = path.rival ? py::object(to_python(*path.rival)) : py::none();
  return fields;
}

}  // namespace l0path::bindings
