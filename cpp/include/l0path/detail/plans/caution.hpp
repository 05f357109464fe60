// Why the default choice from a regression's path may be wrong.
#pragma once

#include "l0path/detail/core/scores.hpp"
#include "l0path/detail/linear/design.hpp"
#include "l0path/detail/linear/residuals.hpp"

namespace l0path::detail {

inline bool has_two_values(const Vector& y) {
  return (y.array() == y.minCoeff() || y.array() == y.maxCoeff()).all();
}

/// Returns what makes the default choice unsafe, or nothing. Noise that is not Gaussian mostly does
/// no harm, so a cause is named only beside a selected atom that it could have bought.
inline std::string caution_for(const CompactPath& path, const Problem& problem,
                               const Design& design, const ConstMatrixRef& Y) {
  constexpr Index kFewestRows = 30;  // Fewer show no distribution.
  constexpr double kFewRows =
      15.0;  // The mean of more errors is nearly Gaussian, whatever their law.
  constexpr double kLouder = 2.5;  // Times the mean variance.
  const bool is_regression =
      design.locality().kind == Locality::Kind::None && !design.dictionary().has_cumulative_atoms();
  if (!is_regression || problem.options.n_samples || problem.samples() < kFewestRows ||
      path.small_error > 0.0)
    return {};
  const Index chosen = choice(path, Criterion::Auto, std::nullopt);
  const double spare = double(problem.samples() - path.order(chosen).rank), rss = path.rss[chosen];
  if (!(rss > kSmallError * kSmallError * path.rss[0] + path.rss_floor) || spare < kFewestRows)
    return {};
  const Solution solution = path[chosen];
  const Residuals residuals(problem, problem.residual(solution));
  const bool is_binary = has_two_values(Y.col(0)(residuals.rows()));
  if (const Index row = residuals.wild_row(); row != kNone && !is_binary)
    return message("row ", row,
                   " of y is an outlier that holds most of the rss, and may hide atoms. Give it a "
                   "weight of 0");
  if (chosen == 0 || path.sizes[chosen] <= path.sizes[chosen - 1]) return {};

  // The last atom pays only while the noise that it meets has less than `margin` times the mean
  // variance.
  const double price = std::log(double(problem.samples())) * double(Y.cols()) +
                       2 * std::log(double(problem.atoms()));
  const double margin = (path.rss[chosen - 1] - rss) / (rss / spare / double(Y.cols())) / price;
  if (const auto [signal, ratio] = residuals.loudest(); ratio > std::max(margin, kLouder))
    return message("signal ", signal,
                   " is far noisier than the others, and its noise may have bought atoms. Scale "
                   "each signal to the same noise");
  const bool has_heavy_tails = residuals.has_heavy_tails();
  if (!has_heavy_tails && margin > kFewRows) return {};
  bool is_narrow = false, is_loud = false;
  Vector atom(design.rows());
  for (const Index column : solution.support) {
    if (contains(problem.options.keep, column)) continue;
    design.subtract_atom(column, 1.0, atom.setZero()), design.centre(atom);
    Eigen::ArrayXd shares = atom.cwiseAbs2().cwiseProduct(problem.weights())(residuals.rows());
    shares /= shares.sum();
    is_narrow |= kFewRows * shares.square().sum() > 1;
    is_loud |= residuals.variance_along(shares) > std::max(margin, kLouder);
  }
  if (is_binary && (is_loud || (is_narrow && has_heavy_tails)))
    return "y is binary, and least squares may have taken atoms that only meet a few of its rare "
           "values. Use the logistic loss";
  if (is_loud)
    return "the noise is unequal, or has outliers: its variance is larger where a selected atom "
           "is, which may have "
           "bought that atom. Give weights, or transform y";
  if (is_narrow && has_heavy_tails)
    return "the residual has heavy tails, and a selected atom rests on a few rows, which may be "
           "outliers. Give those a weight of 0, or transform y";
  return {};
}

}  // namespace l0path::detail
