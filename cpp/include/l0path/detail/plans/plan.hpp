// The searches that every problem has.
#pragma once

#include "l0path/detail/search/csbr.hpp"
#include "l0path/detail/search/l0pd.hpp"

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

/// The paper's searches run on any fit. A derived class picks the fit, and has the stronger ones.
class Plan {
 public:
  Plan(const Plan&) = delete;
  virtual ~Plan() = default;

  const Problem& problem() const { return problem_; }
  const FitChoice& fit() const { return fit_; }

  CompactPath refit() const { return least_squares(problem_, *fit_for("least squares")); }
  CompactPath csbr() const { return Csbr(problem_, *fit_for("CSBR")).run(); }

  /// An automatic path needs CSBR as its scout: first if drift may pass for atoms, and otherwise
  /// only if the path ends far above the noise floor.
  CompactPath l0pd() const {
    const bool automatic = is_automatic(problem_.options);
    const bool scouts_first = automatic && problem_.empty_path().prefers_robust;
    if (scouts_first) csbr();
    CompactPath path = l0pd_to_horizon();
    if (!automatic || scouts_first || !ends_above_noise(problem_, path)) return path;
    csbr();
    return problem_.monitor.out_of_time() ? path : l0pd_to_horizon();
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

  CompactPath l0pd_to_horizon() const { return L0pd(problem_, *fit_for("l0-PD")).run(); }

  void add_l0pd(std::vector<CompactPath>& seeds) const {
    if (!problem_.monitor.out_of_time()) seeds.push_back(l0pd_to_horizon());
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
