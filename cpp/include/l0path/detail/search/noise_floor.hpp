// An estimate of the noise that does not depend on having found the atoms.
#pragma once

#include "l0path/detail/model/problem.hpp"
#include "l0path/detail/search/support.hpp"

namespace l0path::detail {

/// The noise variance at weight 1, from the lower quartile of the squared differences of this
/// order. Order 0 sees past spikes, 1 past jumps, 2 past corners, and 3 past smooth pulses. The
/// estimate is raised by two of its standard errors. `rows` are those of positive weight.
inline double variance_by_differences(const Vector& residual, const Vector& weights,
                                      const Support& rows, Index order) {
  constexpr Index kMostDrawn = 4096;
  constexpr double kQuartile = 0.10153;  // Of the square of a standard normal.
  constexpr double kStandardError =
      3.6;  // Relative, of that quartile, times the root of the count.
  constexpr double kSigned[4][4] = {{1}, {1, -1}, {1, -2, 1}, {1, -3, 3, -1}};
  const Index places = count(rows) - order, drawn = std::min(places, kMostDrawn);
  if (places < 1) return kInfinity;
  std::vector<double> squares(drawn);
  for (Index d = 0; d < drawn; ++d) {
    const Index first = drawn == places ? d : fingerprint(d) % places;
    double difference = 0.0, variance = 0.0;
    for (Index t = 0; t <= order; ++t) {
      difference += kSigned[order][t] * residual[rows[first + t]];
      variance += kSigned[order][t] * kSigned[order][t] / weights[rows[first + t]];
    }
    squares[d] = difference / variance * difference;
  }
  const auto quartile = squares.begin() + drawn / 4;
  std::nth_element(squares.begin(), quartile, squares.end());
  return *quartile / kQuartile * (1 + 2 * kStandardError / std::sqrt(static_cast<double>(drawn)));
}

/// The least rss that more atoms could be hoped to reach, as a function of their number.
class NoiseFloor {
 public:
  NoiseFloor(const Problem& problem, const Solution& solution) {
    const Vector residual = problem.residual(solution);
    const PathSummary blank = problem.empty_path();
    const Vector& weights = problem.residual_weights();
    fixed_ = std::max(solution.rss - residual.cwiseProduct(weights).dot(residual), 0.0);
    variance_ = problem.variance_beyond_atoms(residual);
    from_full_fit_ = variance_ < kInfinity;
    if (problem.options.n_samples) return;  // The rows of a factor are not samples.
    const Support rows = observed_rows(weights);
    for (Index order = 0; order <= 3; ++order) {
      const double seen = variance_by_differences(residual, weights, rows, order);
      variance_ = std::min(variance_, seen + blank.grid_variance);
    }
  }

  bool is_from_full_fit() const { return from_full_fit_; }

  /// With so many samples beyond the values that are fitted.
  double rss(double spare) const { return fixed_ + variance_ * spare; }

 private:
  double variance_;
  bool from_full_fit_;
  double fixed_;  // What the rss has beside the residual, such as a ridge's term.
};

}  // namespace l0path::detail
