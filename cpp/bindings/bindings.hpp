// What the binding units share. Each must see the same conversions, so all of pybind11's are here.
#pragma once

#include <pybind11/eigen.h>
#include <pybind11/stl.h>

#include "interpreter.hpp"
#include "l0path/compact_path.hpp"
#include "l0path/dictionary.hpp"

namespace l0path::bindings {

void bind_codes(py::module_& module);
void bind_dictionaries(py::module_& module);
void bind_paths(py::module_& module);
void bind_peaks(py::module_& module);
void bind_searches(py::module_& module);
void bind_series(py::module_& module);
void bind_traces(py::module_& module);

/// Returns the fields of Python's `Path` that the core knows, by name, and "lost_atom". "_rival" is
/// None, or the same for that path.
py::dict to_python(CompactPath found);

}  // namespace l0path::bindings
