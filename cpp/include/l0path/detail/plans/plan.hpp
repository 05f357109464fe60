// The searches that every problem has.
#pragma once

#include "l0path/detail/core/search.hpp"
#include "l0path/detail/search/l0pd.hpp"
#include "l0path/detail/search/scout.hpp"

namespace l0path::detail {

/// A kind of fit, under the name that `stats.method` gives it.
struct FitChoice {
  const char* name;
  NewFit make;
};

template <class AnyFit, class AnyProblem>
FitChoice fit_choice(const char* name, const AnyProblem& problem) {
  return {name, [&problem] { return std::make_unique<AnyFit>(problem); }};
}

inline void report_method(const Problem& problem, const char* search, const char* fit) {
  problem.monitor.stats.method = std::string(search) + ", " + fit + " fit";
}

/// Returns the path with a lower bound for every solution, and with a record of the work.
inline CompactPath finished(const Monitor& monitor, CompactPath path) {
  path.lower_bounds.resize(path.size(), 0.0);
  path.stats = monitor.stats;
  path.stats.seconds = monitor.seconds();
  return path;
}

/// The paper's searches run on any fit. A derived class picks the fit, and has the stronger ones.
class Plan {
 public:
  Plan(const Plan&) = delete;
  virtual ~Plan() = default;

  const Problem& problem() const { return problem_; }
  const FitChoice& fit() const { return fit_; }

  CompactPath run(const Search& search) const {
    switch (search.kind) {
      case Search::Csbr:
        return csbr();
      case Search::L0pd:
        return l0pd();
      case Search::Solve:
        return solve();
      case Search::QuickSolve:
        return solve_from_seeds(false);
      case Search::Exact:
        return exact();
      case Search::Sbr:
        return sbr(search.penalty, search.init);
      case Search::Refit:
        break;
    }
    return refit();
  }

  CompactPath refit() const { return least_squares(problem_, *fit_for("least squares")); }
  CompactPath csbr() const { return csbr_path(problem_, *fit_for("CSBR")); }

  /// An automatic path needs a scout's horizon: at once if drift may pass for atoms, and otherwise
  /// only if the path ends far above the noise floor.
  CompactPath l0pd() const {
    if (!is_automatic(problem_.options)) return l0pd_to({});
    if (problem_.empty_path().prefers_robust) return l0pd_to(csbr().horizon);
    CompactPath path = l0pd_to({});
    if (!ends_above_noise(problem_, path)) return path;
    const Horizon horizon = csbr().horizon;
    return problem_.monitor.out_of_time() ? path : l0pd_to(horizon);
  }

  CompactPath sbr(double penalty, const Support& init) const {
    return sbr_from(problem_, *fit_for("SBR"), penalty, init);
  }

  /// With `max_size`, even a long problem is seeded by l0-PD, so that `solve` is never worse than
  /// `l0pd`.
  CompactPath solve() const { return solve_from_seeds(problem_.options.max_size.has_value()); }

  virtual CompactPath solve_from_seeds(bool must_match_l0pd) const = 0;
  virtual CompactPath exact() const = 0;

  /// Settles the default choice on the path of any search.
  virtual void review(CompactPath& path) const {
    review_default_criterion(problem_, path, [&](Index j) { return path[j]; });
  }

 protected:
  explicit Plan(const Problem& problem, FitChoice fit = {})
      : fit_(std::move(fit)), problem_(problem) {}

  /// A new fit for a search. The last search to start is the one that `stats.method` names.
  std::unique_ptr<Fit> fit_for(const char* search) const {
    report_method(problem_, search, fit_.name);
    return fit_.make();
  }

  virtual CompactPath l0pd_to(Horizon horizon) const {
    return L0pd(problem_, *fit_for("l0-PD"), horizon).run();
  }

  void add_l0pd(std::vector<CompactPath>& seeds) const {
    if (!problem_.monitor.out_of_time()) seeds.push_back(l0pd_to(seeds.back().horizon));
  }

  std::vector<CompactPath> both_seeds() const {
    std::vector<CompactPath> seeds;
    seeds.push_back(csbr());
    add_l0pd(seeds);
    return seeds;
  }

  FitChoice fit_;

 private:
  const Problem& problem_;
};

/// What to do with a plan, which lasts only as long as the call.
using PlanAction = std::function<void(const Plan&)>;

}  // namespace l0path::detail
