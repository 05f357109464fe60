// The options and the fields that `segment`, `deconvolve` and `peaks` share.
#pragma once

#include "bindings.hpp"
#include "l0path/recording.hpp"

namespace l0path::bindings {

inline Array<Index> to_numpy(const Support& rows) {
  return Array<Index>(detail::count(rows), rows.data());
}

/// Returns the value of an enumeration whose names are given in order.
template <class Enum>
Enum named(py::handle settings, const char* name, const std::vector<std::string>& names) {
  const std::string value = py::str(settings.attr(name));
  return static_cast<Enum>(std::find(names.begin(), names.end() - 1, value) - names.begin());
}

template <class Given>
void read_shared(py::handle settings, Given& options, py::handle progress) {
  read(settings, "weights", options.weights);
  read(settings, "noise", options.noise);
  read(settings, "outliers", options.outliers);
  read(settings, "time_limit", options.time_limit);
  read(settings, "threads", options.threads);
  read(settings, "seeks_periods", options.background.seeks_periods);
  read(settings, "periods", options.background.periods);
  read(settings, "covariates", options.background.covariates);
  options.on_progress = reporter(progress);
}

template <class Given>
void read_baseline(py::handle settings, Given& options) {
  options.baseline = named<BaselineKind>(settings, "baseline", {"auto", "None", "constant"});
  read(settings, "drift_length", options.drift_length);
}

template <class Fit>
py::dict shared_fields(Fit& fit) {
  using namespace py::literals;
  py::list lines;
  for (const Report::Line& line : fit.report.lines)
    lines.append(py::make_tuple(line.part, line.choice, line.gain));
  return py::dict("baseline"_a = std::move(fit.baseline), "fitted"_a = std::move(fit.fitted),
                  "weights"_a = std::move(fit.weights), "outliers"_a = to_numpy(fit.outliers),
                  "rss"_a = fit.rss, "lines"_a = lines, "score"_a = fit.report.score,
                  "warnings"_a = fit.report.warnings, "periods"_a = fit.background.periods,

                  "covariate_values"_a = std::move(fit.background.covariate_values));
}

}  // namespace l0path::bindings
