// `peaks`, with its options and its result under their C++ names.
#include "l0path/detail/entry/peaks.hpp"
#include "l0path/detail/peaks/profile.hpp"
#include "recording.hpp"

namespace l0path::bindings {
namespace {

const std::vector<std::string> kShapes{"gaussian", "lorentzian", "voigt", "skewed"};

PeakOptions options_of(py::handle settings, py::handle progress) {
  PeakOptions options;
  read_shared(settings, options, progress);
  read_baseline(settings, options);
  read(settings, "x", options.x);
  read(settings, "dips", options.dips);
  read(settings, "n_peaks", options.n_peaks);
  read(settings, "same_width", options.same_width);
  read(settings, "keep", options.keep);
  if (!settings.attr("shape").is_none())
    options.shape = named<PeakShape>(settings, "shape", kShapes);
  if (!settings.attr("ratio").is_none()) {
    read(settings, "spacing", options.doublet.emplace(Doublet{}).spacing);
    read(settings, "ratio", options.doublet->ratio);
  }
  return options;
}

py::dict fields_of(Peaks& fit) {
  using namespace py::literals;
  py::list rows;
  for (const Range own : fit.rows) rows.append(py::make_tuple(own.begin, own.end));
  return py::dict(**shared_fields(fit), "values"_a = fit.values, "errors"_a = fit.errors,
                  "rows"_a = rows, "shape"_a = kShapes[int(fit.shape)], "profiles"_a = fit.profiles,
                  "twins"_a = fit.twins, "noise"_a = fit.noise, "converged"_a = fit.converged,
                  "out_of_time"_a = fit.out_of_time);
}

py::dict fit_peaks(const Vector& y, py::handle settings, py::handle progress) {
  const PeakOptions options = options_of(settings, progress);
  Peaks fit;
  {
    const Released released;
    fit = detail::run_peaks(y, options);
  }
  return fields_of(fit);
}

py::list fit_shared_peaks(const Matrix& y, const std::optional<Matrix>& weights,
                          py::handle settings, py::handle progress) {
  const PeakOptions options = options_of(settings, progress);
  std::vector<Peaks> fits;
  {
    const Released released;
    fits = detail::run_shared_peaks(y, options, weights.value_or(Matrix()));
  }
  py::list all;
  for (Peaks& fit : fits) all.append(fields_of(fit));
  return all;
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
  module.def("shared_peaks", &fit_shared_peaks);
}

}  // namespace l0path::bindings
