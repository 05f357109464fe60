// What a search returns: plain data that refers to neither A nor y.
#pragma once

#include <memory>
#include <optional>

#include "l0path/detail/core/summary.hpp"

namespace l0path {

/// The least-squares fit on one support.
struct Solution {
  Support support;  ///< Ascending.
  Vector values;    ///< One for each atom of the support, in the units of the caller's A.
  double intercept = 0.0;
  double rss = 0.0;
  Vector covariate_values{};
  std::vector<Index> groups{};  ///< The labels of the support's groups, ascending, if any are set.

  /// One for each of p signals that share the support, if p > 1. Then `values` and
  /// `covariate_values` hold p numbers in a row for each column, and the rss is that of all.
  Vector intercepts{};

  Index size() const { return detail::count(groups.empty() ? support : groups); }

  /// With the values and the intercept of one of the signals.
  Solution of_signal(Index signal) const {
    const Index p = std::max<Index>(intercepts.size(), 1);
    detail::require(0 <= signal && signal < p, "signal must be from 0 to ", p - 1, ", got ",
                    signal);
    const auto own = [&](const Vector& all) -> Vector {
      return Matrix::Map(all.data(), p, all.size() / p).row(signal);
    };
    return {support, own(values),           p > 1 ? intercepts[signal] : intercept,
            rss,     own(covariate_values), groups};
  }
};

struct Path;

namespace detail {
inline PathSummary summary_of(const Path& path);
}

/// Solution j is the answer for breakpoints[j] < penalty <= breakpoints[j - 1].
struct Path {
  std::vector<Solution> solutions;  ///< Starts with the empty, or kept, support.
  std::vector<double> breakpoints;  ///< Never increase; the last is 0 on a complete path.
  StopReason stop_reason = StopReason::Exhausted;
  Stats stats;

  // What order selection needs to know of the problem.
  Index n_samples = 0;  ///< Of positive weight.
  Index n_atoms = 0;
  bool fit_intercept = false;
  double rss_floor = 0.0;  ///< An rss below this is rounding error.

  /// For each solution, the mean gain of the atoms outside it: the noise variance as they see it.
  std::vector<double> levels{};
  double grid_variance = 0.0;   ///< Noise that coarse samples, such as counts, hide.
  bool prefers_robust = false;  ///< The atoms are steps or ramps, and drift may pass for them.

  /// An atom that would have helped, but lies too close to the span of others for a double.
  std::optional<Index> lost_atom{};

  Index n_covariates = 0;

  /// For each solution, an rss that no support of at most its size goes below; 0 if none is known.
  std::vector<double> lower_bounds{};
  Index values_per_atom = 1, values_per_intercept = 1;  ///< More for polynomial pieces.

  std::vector<Index> ranks{};  ///< Under groups, the independent columns of each solution.
  Index n_signals = 1;         ///< That share the supports.

  /// If the residual is plainly not noise, an rss below this is an error of the model; otherwise 0.
  double small_error = 0.0;

  /// Under groups of unequal sizes, a solution may score better than any that has the least rss of
  /// its size. If one was found, this holds the first solution and that one, and `select` weighs
  /// it.
  std::shared_ptr<const Path> rival{};

  /// Under another loss than squares, the criteria divide the deviance by this; otherwise it is 0.
  double dispersion = 0.0;

  /// What the residual shows that makes the default choice unsafe; mostly empty.
  std::string caution{};

  bool proven(Index j) const { return detail::meets(solutions.at(j).rss, lower_bounds.at(j)); }

  const Solution& at_penalty(double penalty) const {
    return solutions[summary().answer_for_penalty(penalty)];
  }

  /// The least rss with at most `size` atoms.
  const Solution& at_size(Index size) const { return solutions[summary().answer_for_size(size)]; }

  /// The fewest atoms with at most this rss.
  const Solution& at_rss(double rss) const { return solutions[summary().answer_for_rss(rss)]; }

 private:
  detail::PathSummary summary() const {
    detail::require(!solutions.empty(), "the path is empty");
    return detail::summary_of(*this);
  }
};

inline detail::PathSummary detail::summary_of(const Path& path) {
  PathSummary summary;
  copy_shared_fields(path, summary);
  for (const Solution& solution : path.solutions) {
    summary.sizes.push_back(solution.size());
    summary.rss.push_back(solution.rss);
  }
  return summary;
}

}  // namespace l0path
