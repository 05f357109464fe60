// What every search starts from.
#pragma once

#include "l0path/compact_path.hpp"
#include "l0path/detail/model/groups.hpp"
#include "l0path/detail/model/signal.hpp"
#include "l0path/detail/system/monitor.hpp"

namespace l0path::detail {

/// The atoms of a solution that a search has made.
inline const Support& atoms_of(const Solution& solution) {
  return solution.groups.empty() ? solution.support : solution.groups;
}

/// A signal, to be fitted by a baseline and some of n atoms. What an atom is, only the derived
/// class and its fits know: a column in a `LinearProblem`, a change in a `SeriesProblem`, and a
/// group in a `GroupProblem`.
class Problem {
  std::shared_ptr<const Signal> owned_signal_;  // Two views of one problem share it.

 public:
  const Options& options;
  Monitor& monitor;
  const Baseline& baseline;
  const Signal& signal;
  Support kept;  ///< Ascending.

  /// If set, returns the position on a path that matters most, in place of the default criterion.
  using Choice = std::function<Index(const PathSummary&)>;
  Choice choose;

  virtual ~Problem() = default;

  Index atoms() const { return blank_.n_atoms; }
  Index samples() const { return blank_.n_samples; }  ///< As the criteria count them.
  const Vector& weights() const { return baseline.metric().weights; }

  /// Whether the empty support is ruled out, as under a total.
  bool needs_an_atom() const { return options.total.has_value(); }

  /// Whether some atom has several columns. The caller's supports name columns.
  bool is_grouped() const { return groups_ != nullptr; }
  Index columns() const { return groups_ ? groups_->columns() : atoms(); }
  Index first_column(Index atom) const { return groups_ ? (*groups_)[atom][0] : atom; }
  Support atoms_holding(const Support& own) const { return groups_ ? groups_->holding(own) : own; }

  Order order(const Support& support) const {
    Order sum(count(support), 0);
    for (const Index atom : support) sum.rank += groups_ ? ranks_[atom] : 1;
    return sum;
  }

  /// A path that describes the problem and has no solution yet.
  CompactPath empty_path() const {
    CompactPath path;
    static_cast<PathSummary&>(path) = blank_;
    path.changes.signals = blank_.n_signals;
    if (groups_) path.changes.groups = groups_->numbers();
    return path;
  }

  /// The squares of the signal about its mean, without the baseline.
  virtual double variation() const {
    const double mean = signal.values.dot(weights()) / baseline.metric().total_weight;
    return (weights().array() * (signal.values.array() - mean).square()).sum();
  }

  /// y less the whole fit of a solution; of several signals, one after another.
  virtual Vector residual(const Solution& solution) const = 0;
  virtual const Vector& residual_weights() const { return weights(); }

  /// The noise variance that a fit of all the atoms would show, or more; infinity if unknown.
  virtual double variance_beyond_atoms(Vector /*residual*/) const { return kInfinity; }

  /// The most atoms that a support has room for, if they must keep apart. Then a support that no
  /// atom can enter may still be beaten by a larger one.
  virtual std::optional<Index> capacity() const = 0;

 protected:
  Problem(const Baseline& unpenalised, ConstVectorRef y, Index n, const Options& model,
          Monitor& watcher)
      : owned_signal_(std::make_shared<Signal>(unpenalised, y)),
        options(model),
        monitor(watcher),
        baseline(unpenalised),
        signal(*owned_signal_),
        kept(model.keep) {
    std::sort(kept.begin(), kept.end());
    blank_.n_samples = options.n_samples.value_or(baseline.samples());
    blank_.n_atoms = n;
    blank_.fit_intercept = options.fit_intercept;
    blank_.rss_floor = std::pow(kRounding * signal.raw_norm, 2);
    blank_.grid_variance = options.n_samples ? 0.0 : signal.hidden_variance;
    blank_.n_covariates = options.covariates.cols();
  }
  Problem(const Problem&) = default;

  /// For a problem that is solved by way of another.
  void take_atoms_of(const Problem& other) {
    kept = other.kept, blank_.n_atoms = other.atoms();
    groups_ = other.groups_, ranks_ = other.ranks_;
  }

  PathSummary blank_;
  const Groups* groups_ = nullptr;
  std::vector<Index> ranks_;  // Of each group.
};

}  // namespace l0path::detail
