// What every search starts from.
#pragma once

#include "l0path/compact_path.hpp"
#include "l0path/detail/model/signal.hpp"
#include "l0path/detail/system/monitor.hpp"

namespace l0path::detail {

/// What CSBR has found out, for the searches that follow it, about where an automatic path ends.
struct Horizon {
  Index far_choice = 0;  ///< A size with a good score, beyond a stretch of bad ones.
  Index last_size = std::numeric_limits<Index>::max();  ///< No choice lies further.
};

/// One signal, to be fitted by a baseline and some of n atoms. What an atom is, only the derived
/// class and its fits know: a column in a `LinearProblem`, and a change in a `SeriesProblem`.
class Problem {
  std::shared_ptr<const Signal> owned_signal_;  // Two views of one problem share these.
  std::shared_ptr<Horizon> owned_horizon_ = std::make_shared<Horizon>();

 public:
  const Options& options;
  Monitor& monitor;
  const Baseline& baseline;
  const Signal& signal;
  Horizon& horizon = *owned_horizon_;
  Support kept;  ///< Ascending.

  virtual ~Problem() = default;

  Index atoms() const { return blank_.n_atoms; }
  Index samples() const { return blank_.n_samples; }  ///< As the criteria count them.
  const Vector& weights() const { return baseline.metric().weights; }

  /// A path that describes the problem and has no solution yet.
  CompactPath empty_path() const {
    CompactPath path;
    static_cast<PathSummary&>(path) = blank_;
    return path;
  }

  /// y less the whole fit of a solution.
  virtual Vector residual(const Solution& solution) const = 0;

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

  PathSummary blank_;
};

}  // namespace l0path::detail
