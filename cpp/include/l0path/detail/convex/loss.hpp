// The deviance of each loss, and its first two derivatives.
#pragma once

#include "l0path/detail/core/basics.hpp"
#include "l0path/options.hpp"

namespace l0path::detail {

/// For a linear predictor eta with the mean mu, the deviance has the gradient -2 w (y - mu) and the
/// curvature 2 w v, where w are the caller's weights and v is the variance of y at mu.
class Deviance {
 public:
  struct Point {
    double value;
    Eigen::ArrayXd errors, variances;  ///< y - mu, and v.
  };

  Deviance(Loss loss, ConstVectorRef y, const Vector& weights)
      : loss_(loss), y_((weights.array() > 0.0).select(y, 0.0)), weights_(weights) {
    for (Index i = 0; i < y_.size(); ++i) {
      require(loss != Loss::Logistic || (0.0 <= y_[i] && y_[i] <= 1.0),
              "y must be from 0 to 1 under the logistic loss, got ", y_[i], " at row ", i);
      require(loss != Loss::Poisson || y_[i] >= 0.0,
              "y must be at least 0 under the poisson loss, got ", y_[i], " at row ", i);
    }
    const auto entropy = [](const Eigen::ArrayXd& p) -> Eigen::ArrayXd {
      return (p > 0.0).select(p * p.log(), 0.0);
    };
    saturated_ = entropy(y_) + (loss == Loss::Logistic ? entropy(1 - y_) : Eigen::ArrayXd(-y_));
    mean_ = (weights_ * y_).sum() / weights_.sum();
    require(loss == Loss::Squared || mean_ > 0.0,
            "y must have a value above 0 under this loss, got only zeros");
    require(loss != Loss::Logistic || mean_ < 1.0,
            "y must have a value below 1 under the logistic loss, got only ones");
  }

  bool is_quadratic() const { return loss_ == Loss::Squared; }

  /// Returns a constant to add to `offset`, with which the mean of mu is about that of y.
  double level(const Vector& offset) const {
    const double top = offset.maxCoeff();
    if (loss_ == Loss::Poisson)
      return std::log(mean_ * weights_.sum() / (weights_ * (offset.array() - top).exp()).sum()) -
             top;
    return (is_quadratic() ? mean_ : std::log(mean_ / (1 - mean_))) -
           (weights_ * offset.array()).sum() / weights_.sum();
  }

  Point at(const Vector& predictor) const {
    constexpr double kLargest = 600.0;  // exp of more would overflow a sum.
    const auto eta = predictor.array();
    if (is_quadratic())
      return {(weights_ * (y_ - eta).square()).sum(), y_ - eta, Eigen::ArrayXd::Ones(y_.size())};
    if (loss_ == Loss::Poisson) {
      const Eigen::ArrayXd mu = eta.min(kLargest).exp();
      return {2 * (weights_ * (mu - y_ * eta.min(kLargest) + saturated_)).sum(), y_ - mu, mu};
    }
    const Eigen::ArrayXd odds = (-eta.abs().min(kLargest)).exp(), rare = odds / (1 + odds);
    return {2 * (weights_ * ((1 + odds).log() + eta.max(0.0) - y_ * eta + saturated_)).sum(),
            y_ - 0.5 - eta.sign() * (0.5 - rare), rare * (1 - rare)};
  }

 private:
  Loss loss_;
  Eigen::ArrayXd y_, weights_, saturated_;  // The last makes the deviance 0 at mu = y.
  double mean_;
};

}  // namespace l0path::detail
