// The outliers of one channel, and its noise along the way, as weights.
#pragma once

#include <iterator>

#include "l0path/detail/model/grid.hpp"
#include "l0path/detail/noise/local_trend.hpp"
#include "l0path/detail/noise/outliers.hpp"
#include "l0path/detail/noise/ties.hpp"

namespace l0path::detail {

/// A least-squares fit would follow the outliers and hide them. So the model is first guessed from
/// neighbouring samples alone, and then revised by the residual of a fit under that guess. The
/// usual stretch keeps the caller's weights.
class NoiseModel {
 public:
  /// x ascends, and a gap has the weight 0. The series is `sloped` if its pieces are not levels.
  NoiseModel(const Vector& x, ConstVectorRef y, ConstVectorRef weights, bool sloped)
      : size_(y.size()), rows_(observed_rows(weights)) {
    take(y, weights);
    if (count(rows_) < kFewestSamples) return;
    sentinels_ = leave_out(sentinels_of(y_), y, weights);
    if (Runs(y_).has_surplus_ties(grid_variance_)) leave_out(Runs(y_).repeats(), y, weights);
    if (count(rows_) < kFewestSamples) return;
    const Runs runs(y_);
    tied_ = runs.has_surplus_ties(grid_variance_);
    if (tied_ && runs.has_many_ties(grid_variance_)) {
      if (const auto blemishes = runs.blemishes()) {
        factors_(*blemishes).setZero();
        return;
      }
      hidden_share_ = runs.tied_share() / 2;  // A residual shows some noise at the ties too.
    }
    is_noisy_ = true;
    guess(sloped ? without_slopes(x(rows_), y_) : y_);
  }

  /// A guess that leaves the caller's weights alone is final, and so is one in a series without
  /// noise.
  bool needs_revision() const { return is_noisy_ && (factors_.array() != 1.0).any(); }

  /// The variance, at weight 1, that a residual would not show, because of ties.
  double hidden_variance() const { return hidden_variance_; }

  /// Rows, in no order.
  Support outliers() const {
    Support rows = sentinels_;
    for (Index i = 0; i < factors_.size(); ++i) {
      if (factors_[i] == 0.0) rows.push_back(rows_[i]);
    }
    return rows;
  }

  Vector weights() const {
    Vector all = Vector::Zero(size_);
    all(rows_) = given_.cwiseProduct(factors_);
    return all;
  }

  /// Only what stands out from a drift could pass for a change, so no variance is below the
  /// drift's.
  void revise(ConstVectorRef fitted, double drift_variance) {
    const Vector errors = (y_ - fitted(rows_)).cwiseProduct(given_.cwiseSqrt());
    const Vector variances = stretch_variances(floored_squares(errors), stretch_price(errors))
                                 .cwiseMax(std::max(drift_variance, least_variance_));
    const Vector squares = errors.cwiseAbs2().cwiseQuotient(variances);
    weigh(variances, squares, outliers_among(squares));
  }

 private:
  static constexpr Index kFewestSamples = 10;  // Two medians of the widest window.

  void take(ConstVectorRef y, ConstVectorRef weights) {
    y_ = y(rows_), given_ = weights(rows_);
    factors_.setOnes(y_.size());
    if (rows_.empty()) return;
    hidden_variance_ = grid_variance(y_, {given_, given_.sum(), true, {}});
    grid_variance_ = hidden_variance_ / given_.mean();
  }

  /// Drops these ascending samples for good, and returns their rows.
  Support leave_out(Support samples, ConstVectorRef y, ConstVectorRef weights) {
    if (samples.empty()) return samples;
    for (Index& sample : samples) sample = rows_[sample];
    Support rest;
    std::set_difference(rows_.begin(), rows_.end(), samples.begin(), samples.end(),
                        std::back_inserter(rest));
    rows_ = std::move(rest);
    take(y, weights);
    return samples;
  }

  /// No noise is below the grid's, or below what rounding leaves of a fit. A tie that the grid does
  /// not explain says nothing of the noise, and gets 0.
  Vector floored_squares(const Vector& errors) const {
    constexpr double kFitRounding = 1e-12, kLargeSample = 0.75;
    const double rounding = kFitRounding * positive_quantile(y_.cwiseAbs(), kLargeSample);
    const Eigen::ArrayXd floor = given_ * (grid_variance_ + rounding * rounding);
    Vector squares = (errors.array().square() + floor).max(kLeastSquare).min(kLargestSquare);
    for (Index i = 1; tied_ && i < y_.size(); ++i) squares[i] *= y_[i] != y_[i - 1];
    return squares;
  }

  /// Differences show the noise, and a running median the outliers.
  void guess(const Vector& flat) {
    const Index m = flat.size();
    const Vector spreads = given_.cwiseInverse();
    Vector steps(m);
    steps.tail(m - 1) = (flat.tail(m - 1) - flat.head(m - 1)).array() /
                        (spreads.head(m - 1) + spreads.tail(m - 1)).array().sqrt();
    steps[0] = 0.0;
    Vector squares = floored_squares(steps);
    squares[0] = 0.0;
    Vector variances = stretch_variances(squares, stretch_price(steps));
    for (Index i = 0; i + 1 < m; ++i) variances[i] = std::max(variances[i], variances[i + 1]);

    if (hidden_share_ > 0.0) hidden_variance_ = hidden_share_ * positive_quantile(variances, 0.5);

    // Steps correlate by -0.5 in white noise, and by 0 in a random walk. Those of a series that
    // wanders say little of its noise, so an outlier must then stand out from the whole series.
    constexpr double kWanders = -0.1;
    if (neighbour_correlation(steps(observed_rows(squares))) > kWanders) {
      least_variance_ = std::max(positive_quantile(variances, 0.5), given_.mean() * spread(flat));
      variances.setConstant(least_variance_);
    }

    // While several runs of outliers are as long as the median can show, longer ones are likely.
    constexpr Index kFirstReach = 2, kLastReach = 4, kSeveral = 3;
    for (Index reach = kFirstReach;; ++reach) {
      squares = off_median(flat, reach).cwiseAbs2().cwiseProduct(given_).cwiseQuotient(variances);
      const Support outliers = outliers_among(squares);
      if (reach < kLastReach && runs_among(outliers, reach) >= kSeveral) continue;
      weigh(variances, squares, outliers);
      break;
    }
  }

  /// Where the tails are heavy even without the outliers, a sample beyond two deviations gets the
  /// weight at which it would lie just there. That would bias a series that is mostly constant.
  void weigh(const Vector& variances, Vector squares, const Support& outliers) {
    constexpr double kTwoDeviations = 4.0;
    factors_ = positive_quantile(variances, 0.5) / variances.array();
    squares(outliers).setZero();
    if (hidden_share_ == 0.0 && !outliers.empty() && has_heavy_tails(squares, count(outliers)))
      factors_.array() /= (squares.array() / kTwoDeviations).max(1.0);
    factors_(outliers).setZero();
  }

  Index size_;
  Support rows_;                // Of the samples: no gap, sentinel or repeat of a forward fill.
  Vector y_, given_, factors_;  // By sample: the caller's weight, and what multiplies it.
  Support sentinels_;           // Rows.
  double hidden_variance_ = 0.0;
  double grid_variance_ = 0.0;   // In the units of y, whatever the weight.
  double least_variance_ = 0.0;  // Of a series that wanders.
  double hidden_share_ = 0.0;    // Of the variance, in a series that is mostly constant.
  bool tied_ = false, is_noisy_ = false;
};

}  // namespace l0path::detail
