// The native module, compiled once for each processor variant under the name L0PATH_MODULE.
#include <pybind11/stl.h>

#include "codes.hpp"
#include "dictionaries.hpp"
#include "peaks.hpp"
#include "processor.hpp"
#include "results.hpp"
#include "series.hpp"
#include "substitutes.hpp"
#include "summary.hpp"
#include "traces.hpp"

namespace l0path::bindings {
namespace {

using detail::Search;

/// `progress` and `forecast` are callables or None.
Options options_from(py::handle settings, py::handle progress, py::handle forecast) {
  Options options;
  read(settings, "max_size", options.max_size);
  read(settings, "min_penalty", options.min_penalty);
  read(settings, "min_rss", options.min_rss);
  read(settings, "time_limit", options.time_limit);
  read(settings, "fit_intercept", options.fit_intercept);
  if (const py::object weights = settings.attr("weights"); !weights.is_none()) {
    options.weights = to_eigen(weights);
  }
  read(settings, "keep", options.keep);
  read(settings, "nonnegative", options.nonnegative);
  read(settings, "width", options.width);
  read(settings, "min_spacing", options.min_spacing);
  read(settings, "ridge", options.ridge);
  read(settings, "n_samples", options.n_samples);
  read(settings, "total", options.total);
  if (const py::object groups = settings.attr("groups"); !groups.is_none())
    assign(options.groups, groups.attr("numbers"));
  read(settings, "n_jobs", options.threads);
  if (const py::object table = settings.attr("covariates"); !table.is_none()) {
    const auto columns = table.cast<py::array_t<double, py::array::f_style>>();
    options.covariates = Matrix::Map(columns.data(), columns.shape(0), columns.shape(1));
  }
  options.on_progress = reporter(progress);
  options.on_forecast = [forecast](double seconds) {
    const Acquired gil;
    if (!forecast.is_none()) call(forecast, py::float_(seconds));
  };
  return options;
}

Search search_from(const std::string& method, py::handle settings, Options& options) {
  using detail::Plan;
  if (method == "csbr") return &Plan::csbr;
  if (method == "l0pd") return &Plan::l0pd;
  if (method == "exact") return &Plan::exact;
  if (method == "solve") {
    if (settings.attr("match_l0pd").cast<bool>()) return &Plan::solve;
    return [](const Plan& plan) { return plan.solve_from_seeds(false); };
  }
  if (method == "refit") {
    const auto support = settings.attr("support").cast<Support>();
    options = detail::keeping(support, std::numeric_limits<Index>::max(), std::move(options));
    return &Plan::refit;
  }
  detail::require(method == "sbr", "method must be solve, exact, csbr, l0pd, sbr or refit, got '",
                  method, "'");
  const auto init = settings.attr("init").cast<Support>();
  const double penalty = settings.attr("penalty").cast<double>();
  options.min_penalty = penalty;
  return [penalty, init](const Plan& plan) { return plan.sbr(penalty, init); };
}

/// Each `parts` columns of Y share a support. With no threads, there is one search, on the caller's
/// thread.
py::list search(const std::string& method, const Dictionary& A, const ConstMatrixRef& Y,
                Index parts, py::handle settings, const py::object& progress,
                const py::object& forecast, Index threads, Index first_column) {
  Options options =
      detail::explaining_memory([&] { return options_from(settings, progress, forecast); });
  const Search chosen = search_from(method, settings, options);
  std::vector<CompactPath> paths(Y.cols() / parts);
  const auto store = [&](Index column, CompactPath path) { paths[column] = std::move(path); };
  {
    const Released released;
    if (threads == 0) {
      store(0, detail::run_search(A, Y, options, chosen));
    } else {
      detail::run_batch(A, Y, parts, first_column, options, threads, chosen, store);
    }
  }
  py::list results;
  for (CompactPath& path : paths) results.append(to_python(std::move(path)));
  return results;
}

}  // namespace
}  // namespace l0path::bindings

PYBIND11_MODULE(L0PATH_MODULE, module) {
  using namespace l0path::bindings;
  bind_dictionaries(module);
  bind_summary(module);
  bind_series(module);
  bind_traces(module);
  bind_peaks(module);
  py::register_local_exception<l0path::detail::DependenceError>(module, "DependenceError",
                                                                PyExc_ValueError);
  module.def("search", &search);
  module.def("encode", &run_encode);
  module.def("substitutes", [](const l0path::Dictionary& A, const l0path::Matrix& Y,
                               py::handle settings, const l0path::Support& support) {
    return substitutes(A, Y, options_from(settings, Py_None, Py_None), support);
  });
  module.def("container_processors", [] { return l0path::detail::container_processors(); });
  module.def("has_avx2_and_fma", &has_avx2_and_fma);
  module.attr("version") = L0PATH_VERSION;
  module.attr("max_degree") = l0path::Splines::kMaxDegree;
  module.attr("compiler") = L0PATH_COMPILER;
  module.attr("simd") = Eigen::SimdInstructionSetsInUse();
  module.attr("eigen") = l0path::detail::message(EIGEN_WORLD_VERSION, '.', EIGEN_MAJOR_VERSION, '.',
                                                 EIGEN_MINOR_VERSION);
}
