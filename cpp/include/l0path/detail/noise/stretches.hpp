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
  using Four = Eigen::Array4d;
  Eigen::ArrayXd grid = variance_grid(squares);
  const Index m = squares.size(), states = (grid.size() + 3) / 4 * 4;
  grid.conservativeResizeLike(Eigen::ArrayXd::Constant(states, grid.tail<1>()[0]));
  const Eigen::ArrayXd inverses = grid.inverse(), logs = grid.log(),
                       own_logs = squares.array().log();
  // From so many errors on, the best account ends with this stretch.
  struct Last {
    Index errors, begin, state;
  };
  std::vector<Last> lasts{{0, 0, 0}};
  Eigen::ArrayXd costs = Eigen::ArrayXd::Zero(states);
  Support begins(states, 0);
  double least = 0.0;
  for (Index i = 0, best = 0; i < m; ++i) {
    if (!(squares[i] > 0.0)) continue;
    const double afresh = least + price, square = squares[i], own_log = own_logs[i];
    for (Index s = 0; s < states; ++s) begins[s] = costs[s] > afresh ? i : begins[s];
    Four lowest = Four::Constant(kInfinity);
    for (Index s = 0; s < states; s += 4) {
      const Four log = logs.segment<4>(s);
      const Four own = costs.segment<4>(s).min(afresh) +
                       (square * inverses.segment<4>(s) + log).min(kWildSquare + log.max(own_log));
      costs.segment<4>(s) = own, lowest = lowest.min(own);
    }
    least = lowest.minCoeff();
    if (costs[best] > least) best = std::find(costs.begin(), costs.end(), least) - costs.begin();
    if (best != lasts.back().state || begins[best] != lasts.back().begin)
      lasts.push_back({i + 1, begins[best], best});
  }
  std::vector<Stretch> stretches;
  for (Index end = m; end > 0; end = lasts.back().begin) {
    while (lasts.back().errors > end) lasts.pop_back();
    const Range rows{lasts.back().begin, end};
    stretches.push_back({rows, truncated_mean(slice(squares, rows), grid[lasts.back().state])});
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
