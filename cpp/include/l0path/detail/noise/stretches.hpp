// The noise variance along a series, which is constant on stretches.
#pragma once

#include "l0path/detail/noise/statistics.hpp"

namespace l0path::detail {

/// Beyond three deviations an error costs only the logarithm of its square, so that a few wild
/// errors neither raise a variance nor buy a stretch.
inline constexpr double kWildSquare = 9.0;

/// What a new stretch must lower -2 log likelihood by, among m errors: 2 log m for its place and
/// log m for its variance. Correlated errors say less: their squares are worth one independent
/// square in (1 + rho^2) / (1 - rho^2).
inline double stretch_price(const Vector& errors) {
  const double rho = neighbour_correlation(errors);
  return 3 * std::log(static_cast<double>(errors.size())) * (1 + rho * rho) /
         std::max(1 - rho * rho, kEpsilon);
}

/// Variances a factor of two apart, or more if 64 would not span the squares.
inline Eigen::ArrayXd variance_grid(const Vector& squares) {
  constexpr double kLow = 0.02, kHigh = 0.999, kMost = 64;
  const double low = std::log2(positive_quantile(squares, kLow));
  const double span = std::log2(positive_quantile(squares, kHigh)) - low;
  const auto size = static_cast<Index>(std::min(std::ceil(span) + 1, kMost));
  return (std::log(2.0) * Eigen::ArrayXd::LinSpaced(size, low, low + span)).exp();
}

/// The mean of the squares that are not wild under a rough variance.
inline double tame_mean(ConstVectorRef squares, double rough) {
  constexpr double kTame = kWildSquare + 2.5;  // Where the two branches of the cost meet.
  const auto tame = squares.array() > 0.0 && squares.array() < kTame * rough;
  return tame.any() ? tame.select(squares, 0.0).sum() / static_cast<double>(tame.count()) : rough;
}

struct Stretch {
  Range rows;
  double variance;

  /// A variance between two of the grid makes stretches that do not pay once they are measured.
  bool absorbs(const Stretch& neighbour, double price) {
    const auto own = static_cast<double>(rows.size()),
               other = static_cast<double>(neighbour.rows.size());
    const double pooled = (own * variance + other * neighbour.variance) / (own + other);
    if (own * std::log(pooled / variance) + other * std::log(pooled / neighbour.variance) > price)
      return false;
    *this = {hull(rows, neighbour.rows), pooled};
    return true;
  }
};

/// The variance of each error, given their squares, of which one at least is positive. A square of
/// zero says nothing. Viterbi's algorithm minimises, over the variances v of a grid,
///   price * stretches + sum of min(z, kWildSquare + log z) + log v,  z = square / v.
inline Vector stretch_variances(const Vector& squares, double price) {
  const Eigen::ArrayXd grid = variance_grid(squares), inverses = grid.inverse(), logs = grid.log();
  const Index m = squares.size(), states = grid.size();
  struct Last {
    Index begin = 0, state = 0;
  };
  std::vector<Last> last(m + 1);  // The last stretch of the best account of the first i errors.
  Eigen::ArrayXd costs = Eigen::ArrayXd::Zero(states);
  std::vector<Index> begins(states, 0);
  double least = 0.0;
  for (Index i = 0, best = 0; i < m; ++i) {
    if (const double square = squares[i]; square > 0.0) {
      const double afresh = least + price;
      for (Index s = 0; s < states; ++s) begins[s] = costs[s] > afresh ? i : begins[s];
      costs = costs.min(afresh) +
              (square * inverses + logs).min(kWildSquare + logs.max(std::log(square)));
      least = costs.minCoeff();
      if (costs[best] > least) best = std::find(costs.begin(), costs.end(), least) - costs.begin();
    }
    last[i + 1] = {begins[best], best};
  }
  std::vector<Stretch> stretches;
  for (Index end = m; end > 0; end = last[end].begin) {
    const Range rows{last[end].begin, end};
    stretches.push_back({rows, tame_mean(slice(squares, rows), grid[last[end].state])});
    while (stretches.size() > 1 && stretches.end()[-2].absorbs(stretches.back(), price))
      stretches.pop_back();
  }
  Vector variances(m);
  for (const Stretch& stretch : stretches)
    slice(variances, stretch.rows).setConstant(stretch.variance);
  return variances;
}

}  // namespace l0path::detail
