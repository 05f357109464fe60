// What the residual of a regression says about the assumption of white, Gaussian noise.
#pragma once

#include "l0path/detail/core/statistics.hpp"
#include "l0path/detail/model/problem.hpp"

namespace l0path::detail {

/// The weighted residual of one or several signals, on the rows of positive weight.
class Residuals {
 public:
  Residuals(const Problem& problem, const Vector& residual)
      : rows_(observed_rows(problem.weights())) {
    const Index m = problem.weights().size();
    squares_ = (residual.reshaped(m, residual.size() / m).array().square().colwise() *
                problem.weights().array())(rows_, Eigen::indexing::all);
    squares_ /= std::max(squares_.mean(), std::numeric_limits<double>::min());
  }

  const Support& rows() const { return rows_; }

  /// The kurtosis of Gaussian noise is 3, with a standard error of sqrt(24 / m).
  bool has_heavy_tails() const {
    constexpr double kErrors = 6.0, kSlight = 1.0;
    return squares_.square().mean() >
           3 + kSlight + kErrors * std::sqrt(24 / double(squares_.size()));
  }

  /// Returns the row that holds more of the rss than all others together, or kNone.
  Index wild_row() const {
    Index row = 0, signal = 0;
    return squares_.maxCoeff(&row, &signal) > double(squares_.size()) / 2 ? rows_[row] : kNone;
  }

  /// Returns how many times the mean variance an atom meets, or 1 if that is within its error.
  /// `shares` are the atom's weighted squares on `rows`, and sum to 1.
  double variance_along(const Eigen::ArrayXd& shares) const {
    constexpr double kErrors = 3.0;
    const double ratio = (shares * squares_.rowwise().mean()).sum();
    return ratio > 1 + kErrors * std::sqrt(2 * shares.square().sum()) ? ratio : 1.0;
  }

  /// Returns the noisiest signal, and its variance over the mean.
  std::pair<Index, double> loudest() const {
    Index signal = 0;
    const double ratio = squares_.colwise().mean().maxCoeff(&signal);
    return {signal, ratio};
  }

 private:
  Support rows_;
  Eigen::ArrayXXd squares_;  // With a mean of 1.
};

}  // namespace l0path::detail
