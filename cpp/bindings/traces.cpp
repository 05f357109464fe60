// What `deconvolve` needs beside a search.
#include "bindings.hpp"
#include "l0path/detail/trace/bad_frames.hpp"
#include "l0path/detail/trace/drift.hpp"
#include "l0path/detail/trace/timing.hpp"

namespace l0path::bindings {
namespace {

/// Under this stiffness or, if it `may_stiffen`, the likeliest from there up.
detail::DriftFit fit_drift(const detail::DriftBasis& basis, const Dictionary& events,
                           const Support& support, const Vector& y, const Vector& weights,
                           double stiffness, bool may_stiffen) {
  detail::DriftRegression regression(basis, detail::event_columns(events, support), y, weights);
  return may_stiffen ? regression.likeliest(stiffness) : regression(stiffness);
}

}  // namespace

void bind_traces(py::module_& module) {
  using namespace detail;
  const py::call_guard<Released> released;
  py::class_<DriftBasis>(module, "DriftBasis", py::module_local())
      .def(py::init([](Index m, Index spans, bool smooth) {
        const Released unlocked;
        return DriftBasis(m, spans, smooth);
      }))
      .def_static("flat", &DriftBasis::flat, released);
  py::class_<DriftFit>(module, "DriftFit", py::module_local())
      .def_readonly("baseline", &DriftFit::baseline)
      .def_readonly("residual", &DriftFit::residual)
      .def_readonly("stiffness", &DriftFit::stiffness)
      .def_readonly("misfit", &DriftFit::misfit)
      .def_readonly("score", &DriftFit::score);
  py::class_<EventTiming>(module, "EventTiming", py::module_local())
      .def(py::init<const Dictionary&, Index, const Vector&, const Vector&, double>(),
           py::keep_alive<1, 2>())
      .def("activity", &EventTiming::activity, released)
      .def("smallest_like", &EventTiming::smallest_like);
  module.def("fit_drift", &fit_drift, released);
  module.def("quantile_drift", &quantile_drift, released);
  module.def("bad_frames", &bad_frames, released);
  module.def("sentinels_of", &sentinels_of, released);
  module.def("outliers_among", &outliers_among, released);
}

}  // namespace l0path::bindings
