// `deconvolve`, with its options and its result under their C++ names.
#include "l0path/detail/entry/deconvolve.hpp"
#include "l0path/detail/trace/pulse.hpp"
#include "recording.hpp"

namespace l0path::bindings {
namespace {

using Shape = std::tuple<std::string, std::optional<double>, std::optional<double>, Vector>;

Kernel kernel_from(const Shape& shape) {
  const auto& [kind, width, rise, taps] = shape;
  if (kind == "learned") return Kernel::learned();
  return kind == "gaussian" ? Kernel::gaussian(width)
         : kind == "decay"  ? Kernel::decay(width, rise)
                            : Kernel::of(taps);
}

Vector all_taps(const Shape& shape) {
  constexpr Index kLongest = Index{1} << 50;
  const Kernel kernel = kernel_from(shape);
  const detail::Pulse pulse{&kernel, *kernel.width - *kernel.rise, *kernel.rise};
  return pulse.taps(pulse.lags(detail::kAllFoldings, kLongest)).values;
}

py::dict fit_trace(const Vector& y, const std::vector<Shape>& shapes, py::handle settings,
                   py::handle progress) {
  std::vector<Kernel> kernels;
  for (const Shape& shape : shapes) kernels.push_back(kernel_from(shape));
  DeconvolveOptions options;
  read_shared(settings, options, progress);
  read_baseline(settings, options);
  read(settings, "nonnegative", options.nonnegative);
  read(settings, "min_spacing", options.min_spacing);
  read(settings, "n_events", options.n_events);
  read(settings, "penalty", options.penalty);
  read(settings, "x_step", options.x_step);
  options.with_path = false;
  Deconvolution fit;
  {
    const Released released;
    fit = detail::run_deconvolve(y, kernels, options);
  }
  using namespace py::literals;
  py::list lengths;
  for (const Kernel& kernel : fit.kernels)
    lengths.append(py::make_tuple(kernel.width, kernel.rise, kernel.taps));
  return py::dict(**shared_fields(fit), "positions"_a = to_numpy(fit.positions),
                  "shifts"_a = to_numpy(fit.shifts), "amplitudes"_a = to_numpy(fit.amplitudes),
                  "shapes"_a = to_numpy(fit.shapes), "lengths"_a = lengths,
                  "activity"_a = to_numpy(fit.activity), "out_of_time"_a = fit.out_of_time,
                  "path"_a = fit.path.size() > 0 ? to_python(std::move(fit.path)) : py::dict());
}

/// `fields` has those of the options and of the result that a path needs.
py::dict trace_path(const Vector& y, const std::vector<Shape>& shapes, py::handle fields) {
  DeconvolveOptions options;
  options.baseline = named<BaselineKind>(fields, "baseline_kind", {"auto", "None", "constant"});
  read(fields, "nonnegative", options.nonnegative),
      read(fields, "min_spacing", options.min_spacing);
  read(fields, "time_limit", options.time_limit);
  options.on_progress = reporter(Py_None);
  Deconvolution fit;
  for (const Shape& shape : shapes) fit.kernels.push_back(kernel_from(shape));
  read(fields, "positions", fit.positions), read(fields, "shapes", fit.shapes);
  read(fields, "amplitudes", fit.amplitudes), read(fields, "weights", fit.weights);
  read(fields, "baseline", fit.baseline), read(fields, "fitted", fit.fitted);
  CompactPath path;
  {
    const Released released;
    path = detail::run_trace_path(y, fit, options);
  }
  return to_python(std::move(path));
}

}  // namespace

void bind_traces(py::module_& module) {
  module.def("deconvolve", &fit_trace);
  module.def("trace_path", &trace_path);
  module.def("taps", &all_taps);
}

}  // namespace l0path::bindings
