// The criteria and the look-ups, so that Python needs no copy of them.
#pragma once

#include <pybind11/stl.h>

#include "dictionaries.hpp"

namespace l0path::bindings {

template <class Scalar>
std::vector<Scalar> to_vector(const Array<Scalar>& array) {
  return {array.data(), array.data() + array.size()};
}

inline detail::Outline outline(const Array<Index>& sizes, const Array<double>& rss,
                               const Array<double>& breakpoints, bool ends_exact, Index n_samples,
                               Index n_atoms, bool fit_intercept, double rss_floor,
                               const Array<double>& levels, double grid_variance,
                               bool prefers_robust, Index n_covariates, Index values_per_atom,
                               Index values_per_intercept) {
  detail::require(
      sizes.size() > 0 && rss.size() == sizes.size() && breakpoints.size() == sizes.size(),
      "a path must have a size, an rss and a breakpoint for each solution");
  return {to_vector(sizes),
          to_vector(rss),
          to_vector(breakpoints),
          ends_exact ? StopReason::ExactFit : StopReason::Exhausted,
          n_samples,
          n_atoms,
          fit_intercept,
          rss_floor,
          to_vector(levels),
          grid_variance,
          prefers_robust,
          n_covariates,
          values_per_atom,
          values_per_intercept};
}

inline void bind_outline(py::module_& module) {
  using detail::Outline;
  py::enum_<Criterion>(module, "Criterion", py::module_local())
      .value("auto", Criterion::Auto)
      .value("bayes", Criterion::Bayes)
      .value("robust", Criterion::Robust)
      .value("ebic", Criterion::Ebic)
      .value("bic", Criterion::Bic)
      .value("mdl", Criterion::Bic)
      .value("mdlc", Criterion::Mdlc)
      .value("aic", Criterion::Aic)
      .value("hq", Criterion::Hq);
  py::class_<Outline>(module, "Outline", py::module_local())
      .def(py::init(&outline))
      .def("at_penalty", &Outline::at_penalty)
      .def("at_size", &Outline::at_size)
      .def("at_rss", &Outline::at_rss)
      .def("scores", [](const Outline& path, Criterion criterion, std::optional<double> noise) {
        const std::vector<double> all = detail::scores_of(path, criterion, noise);
        return to_numpy(Vector::Map(all.data(), detail::count(all)));
      });
}

}  // namespace l0path::bindings
