// `segment`, with its options and its result under their C++ names.
#include "bindings.hpp"
#include "l0path/detail/entry/segment.hpp"

namespace l0path::bindings {
namespace {

py::dict segment(const ConstMatrixRef& y, SegmentOptions options, py::handle progress) {
  options.on_progress = reporter(progress);
  Segmentation fit;
  {
    const Released released;
    fit = detail::run_segment(y, options);
  }
  using namespace py::literals;
  const auto array = [](const Support& rows) {
    return Array<Index>(detail::count(rows), rows.data());
  };
  return py::dict(
      "changes"_a = array(fit.changes), "locations"_a = std::move(fit.locations),
      "fitted"_a = std::move(fit.fitted), "coefficients"_a = std::move(fit.coefficients),
      "outliers"_a = array(fit.outliers), "weights"_a = std::move(fit.weights), "rss"_a = fit.rss,
      "proven"_a = fit.proven, "path"_a = to_python(std::move(fit.path)));
}

}  // namespace

void bind_series(py::module_& module) {
  py::enum_<Direction>(module, "Direction", py::module_local())
      .value("any", Direction::Any)
      .value("up", Direction::Up)
      .value("down", Direction::Down);
  using Given = SegmentOptions;
  py::class_<Given>(module, "SegmentOptions", py::module_local())
      .def(py::init<>())
      .def_readwrite("x", &Given::x)
      .def_readwrite("degree", &Given::degree)
      .def_readwrite("continuous", &Given::continuous)
      .def_readwrite("min_length", &Given::min_length)
      .def_readwrite("direction", &Given::direction)
      .def_readwrite("n_changes", &Given::n_changes)
      .def_readwrite("penalty", &Given::penalty)
      .def_readwrite("noise", &Given::noise)
      .def_readwrite("weights", &Given::weights)
      .def_readwrite("outliers", &Given::outliers)
      .def_readwrite("time_limit", &Given::time_limit)
      .def_readwrite("threads", &Given::threads);
  module.def("segment", &segment);
}

}  // namespace l0path::bindings
