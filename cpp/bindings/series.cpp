// `segment`, with its options and its result under their C++ names.
#include "l0path/detail/entry/segment.hpp"
#include "recording.hpp"

namespace l0path::bindings {
namespace {

py::dict fit_series(const ConstMatrixRef& y, py::handle settings, py::handle progress) {
  SegmentOptions options;
  read_shared(settings, options, progress);
  read(settings, "x", options.x);
  read(settings, "degree", options.degree);
  read(settings, "continuous", options.continuous);
  read(settings, "min_length", options.min_length);
  read(settings, "n_changes", options.n_changes);
  read(settings, "penalty", options.penalty);
  options.direction = named<Direction>(settings, "direction", {"None", "up", "down"});
  options.baseline = named<SeriesBaseline>(settings, "baseline", {"auto", "None", "line", "drift"});
  Segmentation fit;
  {
    const Released released;
    fit = detail::run_segment(y, options);
  }
  using namespace py::literals;
  return py::dict(**shared_fields(fit), "changes"_a = to_numpy(fit.changes),
                  "locations"_a = std::move(fit.locations),
                  "coefficients"_a = std::move(fit.coefficients), "proven"_a = fit.proven,
                  "path"_a = to_python(std::move(fit.path)));
}

}  // namespace

void bind_series(py::module_& module) { module.def("segment", &fit_series); }

}  // namespace l0path::bindings
