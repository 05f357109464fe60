// The summary of a path, with its criteria and look-ups, so that Python needs no copy of them.
#pragma once

#include <pybind11/stl.h>

#include "dictionaries.hpp"

namespace l0path::bindings {

/// Calls action(name, field) for each field of a summary that crosses to Python and back. The names
/// are those of the fields of Python's `Path`.
template <class Summary, class Action>
void for_each_field(Summary& summary, const Action& action) {
  action("sizes", summary.sizes);
  action("rss", summary.rss);
  action("breakpoints", summary.breakpoints);
  action("stop_reason", summary.stop_reason);
  action("n_samples", summary.n_samples);
  action("n_atoms", summary.n_atoms);
  action("fit_intercept", summary.fit_intercept);
  action("n_covariates", summary.n_covariates);
  action("_rss_floor", summary.rss_floor);
  action("_mean_gains", summary.levels);
  action("_grid_variance", summary.grid_variance);
  action("_prefers_robust", summary.prefers_robust);
  action("_values_per_atom", summary.values_per_atom);
  action("_values_per_intercept", summary.values_per_intercept);
  action("_ranks", summary.ranks);
  action("_n_signals", summary.n_signals);
  action("_small_error", summary.small_error);
}

template <class Scalar>
void assign(Scalar& field, py::handle value) {
  field = value.cast<Scalar>();
}

template <class Scalar>
void assign(std::vector<Scalar>& field, py::handle value) {
  const auto array = value.cast<Array<Scalar>>();
  field.assign(array.data(), array.data() + array.size());
}

/// Of the reasons, only an exact fit matters to a choice.
inline void assign(StopReason& field, py::handle value) {
  const bool exact = value.cast<std::string>() == to_string(StopReason::ExactFit);
  field = exact ? StopReason::ExactFit : StopReason::Exhausted;
}

/// A field that is not given keeps its default.
inline detail::PathSummary summary_from(const py::dict& fields) {
  detail::PathSummary summary;
  for_each_field(summary, [&](const char* name, auto& field) {
    if (fields.contains(name)) assign(field, fields[name]);
  });
  const std::size_t size = summary.sizes.size();
  detail::require(size > 0 && summary.rss.size() == size && summary.breakpoints.size() == size,
                  "a path must have a size, an rss and a breakpoint for each solution");
  detail::require(summary.ranks.empty() || summary.ranks.size() == size,
                  "a path must have a rank for each solution, or none");
  return summary;
}

inline void bind_summary(py::module_& module) {
  using detail::PathSummary;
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
  module.attr("proof_gap") = detail::kProofGap;
  module.attr("small_error") = detail::kSmallError;
  py::class_<PathSummary>(module, "PathSummary", py::module_local())
      .def(py::init(&summary_from))
      .def("at_penalty", &PathSummary::at_penalty)
      .def("at_size", &PathSummary::at_size)
      .def("at_rss", &PathSummary::at_rss)
      .def("scores", [](const PathSummary& path, Criterion criterion, std::optional<double> noise) {
        const std::vector<double> all = detail::scores_of(path, criterion, noise);
        return to_numpy(Vector::Map(all.data(), detail::count(all)));
      });
}

}  // namespace l0path::bindings
