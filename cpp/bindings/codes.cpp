// `encode`, with its options and its result under their C++ names.
#include "bindings.hpp"
#include "l0path/detail/entry/encode.hpp"

namespace l0path::bindings {
namespace {

/// An array that owns the entries.
template <class Scalar>
py::array moved(std::vector<Scalar>& entries) {
  auto owned = std::make_unique<std::vector<Scalar>>(std::move(entries));
  const py::capsule owner(owned.get(),
                          [](void* own) { delete static_cast<std::vector<Scalar>*>(own); });
  const std::vector<Scalar>& kept = *owned.release();
  return py::array(detail::count(kept), kept.data(), owner);
}

/// Y is aligned, and no stride is negative.
py::tuple encode(const Dictionary& A, const py::array_t<double, 0>& Y, Index first_column,
                 py::handle settings, py::handle progress) {
  EncodeOptions options;
  read(settings, "size", options.size);
  read(settings, "penalty", options.penalty);
  read(settings, "rss", options.rss);
  read(settings, "noise", options.noise);
  read(settings, "swaps", options.swaps);
  read(settings, "nonnegative", options.nonnegative);
  read(settings, "fit_intercept", options.fit_intercept);
  read(settings, "total", options.total);
  read(settings, "threads", options.threads);
  if (const py::object weights = settings.attr("weights"); !weights.is_none())
    options.weights = to_eigen(weights);
  options.on_progress = reporter(progress);
  constexpr auto kEntry = static_cast<Index>(sizeof(double));
  const detail::Signals signals(Y.data(), Y.shape(0), Y.shape(1),
                                {Y.strides(1) / kEntry, Y.strides(0) / kEntry});
  Codes codes;
  {
    const Released released;
    codes = detail::run_encode(A, signals, first_column, options);
  }
  return py::make_tuple(moved(codes.starts), moved(codes.atoms), moved(codes.values),
                        moved(codes.rss), moved(codes.intercepts));
}

}  // namespace

void bind_codes(py::module_& module) { module.def("encode", &encode); }

}  // namespace l0path::bindings
