// A path as a few flat arrays, which cost far less than an object for each solution; and its
// summary back from Python, so that the criteria and look-ups exist only in the core.
#include "bindings.hpp"
#include "l0path/detail/core/scores.hpp"

namespace l0path::bindings {
namespace {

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
  action("_dispersion", summary.dispersion);
}

template <class Scalar>
void assign(Scalar& field, py::handle value) {
  field = value.cast<Scalar>();
}

template <class Scalar>
void assign(std::vector<Scalar>& field, py::handle value) {
  field = to_vector<Scalar>(value);
}

/// Of the reasons, only an exact fit matters to a choice.
void assign(StopReason& field, py::handle value) {
  const bool exact = value.cast<std::string>() == to_string(StopReason::ExactFit);
  field = exact ? StopReason::ExactFit : StopReason::Exhausted;
}

/// A field that is not given keeps its default.
detail::PathSummary summary_from(const py::dict& fields) {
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

/// Turns the fields of a path into Python's. Arrays are read-only views that keep the path alive.
class FieldViews {
 public:
  explicit FieldViews(std::unique_ptr<CompactPath> path)
      : owner_(path.get(), [](void* owned) { delete static_cast<CompactPath*>(owned); }),
        path_(*path.release()) {}

  const CompactPath& path() const { return path_; }

  template <class Scalar>
  py::object operator()(const std::vector<Scalar>& entries) const {
    py::array array(detail::count(entries), entries.data(), owner_);
    py::detail::array_proxy(array.ptr())->flags &= ~py::detail::npy_api::NPY_ARRAY_WRITEABLE_;
    return std::move(array);
  }

  py::object operator()(StopReason reason) const { return py::str(to_string(reason)); }

  template <class Scalar>
  py::object operator()(const Scalar& value) const {
    return py::cast(value);
  }

 private:
  py::capsule owner_;
  const CompactPath& path_;
};

}  // namespace

py::dict to_python(CompactPath found) {
  const FieldViews view(std::make_unique<CompactPath>(std::move(found)));
  const CompactPath& path = view.path();
  const Stats& stats = path.stats;
  const detail::Deltas& deltas = path.changes;
  py::dict fields;
  for_each_field(path, [&](const char* name, const auto& field) { fields[name] = view(field); });
  fields["stats"] = py::make_tuple(stats.explorations, stats.insertions, stats.removals,
                                   stats.gram_columns, stats.seconds, stats.method);
  fields["_deltas"] =
      py::make_tuple(view(deltas.ends), view(deltas.snapshots), view(deltas.atoms),
                     view(deltas.values), view(deltas.shifts), view(deltas.baselines));
  fields["_bounds"] = view(path.lower_bounds);
  if (!path.caution.empty()) fields["_caution"] = path.caution;
  fields["lost_atom"] = path.lost_atom;
  fields["_rival"] = path.rival ? py::object(to_python(*path.rival)) : py::none();
  return fields;
}

void bind_paths(py::module_& module) {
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
