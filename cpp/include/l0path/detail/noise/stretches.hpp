// The noise variance along a series, which is constant on stretches.
#pragma once

#include "l0path/detail/core/statistics.hpp"

namespace l0path::detail {

/// Returns variances a factor of two apart, or more if 64 would not span the squares.
inline Eigen::ArrayXd variance_grid(const Vector& squares) {
  constexpr double kLow = 0.02, kHigh = 0.999, kMost = 64;
  const double low = std::log2(positive_quantile(squares, kLow));
  const double span = std::log2(positive_quantile(squares, kHigh)) - low;
  const auto size = static_cast<Index>(std::min(std::ceil(span) + 1, kMost));
  return (std::log(2.0) * Eigen::ArrayXd::LinSpaced(size, low, low + span)).exp();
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

/// Returns the variance of each error, given their squares, of which one at least is positive. A
/// square of zero says nothing. Viterbi's algorithm minimises, over the variances v of a grid,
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
    stretches.push_back({rows, truncated_mean(slice(squares, rows), grid[last[end].state])});
    while (stretches.size() > 1 && stretches.end()[-2].absorbs(stretches.back(), price))
      stretches.pop_back();
  }
  Vector variances(m);
  for (const Stretch& stretch : stretches)
    slice(variances, stretch.rows).setConstant(stretch.variance);
  return variances;
}

/// Moves each ascending change of the variances to the likeliest place for the errors themselves,
/// at most halfway to its neighbours. Viterbi's algorithm saw only their differences, and no
/// outliers.
inline Support sharpened(const Support& changes, const Vector& errors, const Vector& variances) {
  Support places;
  for (Index j = 0; j < count(changes); ++j) {
    const Index own = changes[j], last = j + 1 < count(changes) ? changes[j + 1] : errors.size();
    const double before = variances[own - 1], after = variances[own],
                 wild = kWildSquare * std::max(before, after);
    Index best = ((j > 0 ? changes[j - 1] : 0) + own) / 2 + 1;
    double lead = 0.0;  // Of a change after row i over one at `best`.
    for (Index i = best; i < (own + last) / 2; ++i) {
      lead += std::min(errors[i] * errors[i], wild) * (1 / after - 1 / before) +
              std::log(after / before);
      if (lead > 0.0) best = i + 1, lead = 0.0;
    }
    places.push_back(best);
  }
  return places;
}

}  // namespace l0path::detail
