// The searches on a dictionary, with their options read from Python's.
#include "bindings.hpp"
#include "l0path/detail/entry/posterior.hpp"
#include "l0path/detail/entry/search.hpp"
#include "l0path/detail/model/validation.hpp"
#include "l0path/detail/search/fit.hpp"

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
    options.groups = to_vector<Index>(groups.attr("numbers"));
  read(settings, "n_jobs", options.threads);
  if (const py::object table = settings.attr("covariates"); !table.is_none()) {
    const auto columns = table.cast<py::array_t<double, py::array::f_style>>();
    options.covariates = Matrix::Map(columns.data(), columns.shape(0), columns.shape(1));
  }
  const auto loss = settings.attr("loss").cast<std::string>();
  options.loss = loss == "logistic"  ? Loss::Logistic
                 : loss == "poisson" ? Loss::Poisson
                                     : Loss::Squared;
  if (const py::object offset = settings.attr("offset"); !offset.is_none())
    options.offset = to_eigen(offset);
  if (const py::object bounds = settings.attr("bounds"); !bounds.is_none())
    options.lower = to_eigen(py::object(bounds.attr("lower"))),
    options.upper = to_eigen(py::object(bounds.attr("upper")));
  options.on_progress = reporter(progress);
  options.on_forecast = [forecast](double seconds) {
    const Acquired gil;
    if (!forecast.is_none()) call(forecast, py::float_(seconds));
  };
  return options;
}

Search search_from(const std::string& method, py::handle settings, Options& options) {
  if (method == "csbr") return {Search::Csbr};
  if (method == "l0pd") return {Search::L0pd};
  if (method == "exact") return {Search::Exact};
  if (method == "solve")
    return {settings.attr("match_l0pd").cast<bool>() ? Search::Solve : Search::QuickSolve};
  if (method == "refit") {
    const auto support = settings.attr("support").cast<Support>();
    options = detail::keeping(support, std::numeric_limits<Index>::max(), std::move(options));
    return {Search::Refit};
  }
  detail::require(method == "sbr", "method must be solve, exact, csbr, l0pd, sbr or refit, got '",
                  method, "'");
  const auto init = settings.attr("init").cast<Support>();
  const double penalty = settings.attr("penalty").cast<double>();
  options.min_penalty = penalty;
  return {Search::Sbr, penalty, init};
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

/// The mean crosses as a path of one solution, so that Python restores it as it does any other.
py::tuple posterior(const Dictionary& A, const Vector& y, py::handle settings,
                    std::optional<Index> draws, std::uint64_t seed, const py::object& progress) {
  const Options options = options_from(settings, progress, Py_None);
  Posterior found;
  {
    const Released released;
    found = detail::run_posterior(A, y, options, {draws, seed});
  }
  CompactPath mean;
  detail::append(mean, {found.mean});
  mean.breakpoints = {0.0}, mean.fit_intercept = options.fit_intercept,
  mean.n_covariates = options.covariates.cols();
  return py::make_tuple(to_python(std::move(mean)), found.probabilities, found.sets, found.draws,
                        found.error, found.warnings);
}

auto substitutes(const Dictionary& A, const Matrix& Y, py::handle settings,
                 const Support& support) {
  const Options options = options_from(settings, Py_None, Py_None);
  const Released released;
  return detail::substitutes(A, Y, options, support);
}

}  // namespace

void bind_searches(py::module_& module) {
  module.def("search", &search);
  module.def("posterior", &posterior);
  module.def("substitutes", &substitutes);
}

}  // namespace l0path::bindings
