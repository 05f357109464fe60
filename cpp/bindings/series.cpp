// `segment`, with its options and its result under their C++ names.
#include "l0path/detail/entry/segment.hpp"
#include "recording.hpp"

namespace l0path::bindings {
namespace {

using Parts = std::tuple<double, Eigen::MatrixX3d,
                         Vector>;  // The slope, the waves and the covariates' values.

SegmentOptions shape_of(py::handle settings) {
  SegmentOptions options;
  read(settings, "x", options.x);
  read(settings, "degree", options.degree);
  read(settings, "continuous", options.continuous);
  return options;
}

/// `fields` has those of the options and of the result that a path needs.
py::dict series_path(const ConstMatrixRef& y, py::handle fields) {
  SegmentOptions options = shape_of(fields);
  read(fields, "min_length", options.min_length), read(fields, "penalty", options.penalty);
  read(fields, "noise", options.noise), read(fields, "time_limit", options.time_limit);
  options.on_progress = reporter(Py_None);
  Segmentation fit;
  read(fields, "changes", fit.changes), read(fields, "proven", fit.proven);
  read(fields, "baseline", fit.baseline), read(fields, "weights", fit.weights);
  read(fields, "levels", fit.levels);
  CompactPath path;
  {
    const Released released;
    path = detail::run_series_path(y, fit, options);
  }
  return to_python(std::move(path));
}

py::dict fit_series(const ConstMatrixRef& y, py::handle settings, py::handle progress) {
  SegmentOptions options = shape_of(settings);
  read_shared(settings, options, progress);
  read(settings, "levels", options.levels);
  read(settings, "min_length", options.min_length);
  read(settings, "n_changes", options.n_changes);
  read(settings, "penalty", options.penalty);
  options.direction = named<Direction>(settings, "direction", {"None", "up", "down"});
  options.baseline = named<SeriesBaseline>(settings, "baseline", {"auto", "None", "line", "drift"});
  options.with_path = false;
  Segmentation fit;
  {
    const Released released;
    fit = detail::run_segment(y, options);
  }
  std::vector<Parts> parts;
  std::vector<std::vector<double>> periods;
  for (const BackgroundFit& own : fit.backgrounds)
    parts.emplace_back(own.slope, own.waves, own.covariate_values), periods.push_back(own.periods);
  using namespace py::literals;
  return py::dict(**shared_fields(fit), "changes"_a = to_numpy(fit.changes),
                  "locations"_a = std::move(fit.locations),
                  "coefficients"_a = std::move(fit.coefficients), "proven"_a = fit.proven,
                  "out_of_time"_a = fit.out_of_time,
                  "path"_a = fit.path.size() > 0 ? to_python(std::move(fit.path)) : py::dict(),
                  "parts"_a = parts, "periods_by_channel"_a = periods,
                  "noise_changes"_a = to_numpy(fit.noise_changes),
                  "levels"_a = std::move(fit.levels), "states"_a = to_numpy(fit.states));
}

/// `fields` has those of the options and of the result that the error bars need.
py::tuple error_bars(const ConstMatrixRef& y, py::handle fields, double confidence) {
  SegmentOptions options = shape_of(fields);
  read(fields, "covariates", options.background.covariates);
  Segmentation fit;
  read(fields, "changes", fit.changes), read(fields, "locations", fit.locations);
  read(fields, "fitted", fit.fitted), read(fields, "baseline", fit.baseline),
      read(fields, "weights", fit.weights);
  read(fields, "levels", fit.levels), read(fields, "states", fit.states);
  for (const auto& [slope, waves, values] : fields.attr("parts").cast<std::vector<Parts>>())
    fit.backgrounds.push_back({{}, waves, slope, values});
  ErrorBars bars;
  {
    const Released released;
    bars = detail::run_error_bars(y, fit, options, confidence);
  }
  return py::make_tuple(std::move(bars.intervals), std::move(bars.coefficients));
}

}  // namespace

void bind_series(py::module_& module) {
  module.def("segment", &fit_series);
  module.def("series_path", &series_path);
  module.def("error_bars", &error_bars);
}

}  // namespace l0path::bindings
