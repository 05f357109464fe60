// The search for peaks, with its options and its table under their C++ names.
#include "l0path/detail/entry/peaks.hpp"
#include "bindings.hpp"

namespace l0path::bindings {
namespace {

py::dict find_peaks(Vector x, Vector y, Vector weights, detail::PeakOptions options,
                    py::handle progress) {
  options.on_progress = reporter(progress);
  const detail::Spectrum spectrum{std::move(x), std::move(y), std::move(weights)};
  detail::PeakTable table;
  {
    const Released released;
    table = detail::run_peaks(spectrum, options);
  }
  using namespace py::literals;
  py::list rows;
  for (const Range own : table.rows) rows.append(py::make_tuple(own.begin, own.end));
  return py::dict("values"_a = table.values, "errors"_a = table.errors, "rows"_a = rows,
                  "shape"_a = table.shape, "profiles"_a = table.profiles,
                  "baseline"_a = table.baseline, "fitted"_a = table.fitted,
                  "weights"_a = table.weights, "noise"_a = table.noise,
                  "outliers"_a = table.outliers, "is_contrary"_a = table.is_contrary,
                  "widest_hump"_a = table.widest_hump, "converged"_a = table.converged,
                  "out_of_time"_a = table.out_of_time);
}

}  // namespace

void bind_peaks(py::module_& module) {
  using namespace detail;
  py::enum_<PeakShape>(module, "PeakShape", py::module_local())
      .value("gaussian", PeakShape::Gaussian)
      .value("lorentzian", PeakShape::Lorentzian)
      .value("voigt", PeakShape::Voigt)
      .value("skewed", PeakShape::Skewed);
  py::enum_<Widths>(module, "Widths", py::module_local())
      .value("own", Widths::Own)
      .value("shared", Widths::Shared)
      .value("given", Widths::Given);
  py::class_<Profile>(module, "Profile", py::module_local())
      .def(py::init<const Profile::Numbers&>())
      .def("__call__", [](const Profile& profile, const Vector& u) {
        return Vector(u.unaryExpr([&](double own) { return profile(own).value; }));
      });
  using Given = PeakOptions;
  py::class_<Given>(module, "PeakOptions", py::module_local())
      .def(py::init<>())
      .def_readwrite("shape", &Given::shape)
      .def_readwrite("widths", &Given::widths)
      .def_readwrite("width", &Given::width)
      .def_readwrite("seeds", &Given::seeds)
      .def_readwrite("holds_seeds", &Given::holds_seeds)
      .def_readwrite("sign", &Given::sign)
      .def_readwrite("splines", &Given::splines)
      .def_readwrite("slowest", &Given::slowest)
      .def_readwrite("peaks", &Given::peaks)
      .def_readwrite("noise", &Given::noise)
      .def_readwrite("has_weights", &Given::has_weights)
      .def_readwrite("count", &Given::count)
      .def_readwrite("outliers", &Given::outliers)
      .def_readwrite("time_limit", &Given::time_limit)
      .def_readwrite("threads", &Given::threads);
  module.def("find_peaks", &find_peaks);
}

}  // namespace l0path::bindings
