// `peaks`, with its options and its result under their C++ names.
#include "l0path/detail/entry/peaks.hpp"
#include "l0path/detail/peaks/profile.hpp"
#include "recording.hpp"

namespace l0path::bindings {
namespace {

py::dict fit_peaks(const Vector& y, py::handle settings, py::handle progress) {
  const std::vector<std::string> shapes{"gaussian", "lorentzian", "voigt", "skewed"};
  PeakOptions options;
  read_shared(settings, options, progress);
  read_baseline(settings, options);
  read(settings, "x", options.x);
  read(settings, "dips", options.dips);
  read(settings, "n_peaks", options.n_peaks);
  if (!settings.attr("shape").is_none())
    options.shape = named<PeakShape>(settings, "shape", shapes);
  Peaks fit;
  {
    const Released released;
    fit = detail::run_peaks(y, options);
  }
  using namespace py::literals;
  py::list rows;
  for (const Range own : fit.rows) rows.append(py::make_tuple(own.begin, own.end));
  return py::dict(**shared_fields(fit), "values"_a = fit.values, "errors"_a = fit.errors,
                  "rows"_a = rows, "shape"_a = shapes[int(fit.shape)], "profiles"_a = fit.profiles,
                  "noise"_a = fit.noise, "converged"_a = fit.converged,
                  "out_of_time"_a = fit.out_of_time);
}

}  // namespace

void bind_peaks(py::module_& module) {
  using detail::Profile;
  py::class_<Profile>(module, "Profile", py::module_local())
      .def(py::init<const Profile::Numbers&>())
      .def("__call__", [](const Profile& profile, const Vector& u) {
        return Vector(u.unaryExpr([&](double own) { return profile(own).value; }));
      });
  module.def("peaks", &fit_peaks);
}

}  // namespace l0path::bindings
