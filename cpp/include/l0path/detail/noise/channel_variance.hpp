// The variance by which a channel is weighed against the others.
#pragma once

#include "l0path/detail/noise/statistics.hpp"

namespace l0path::detail {

/// It is the noise as a change would see it: the residual's variance if that is white, and its mean
/// gain if it drifts. Both need a fit, so the variance starts from differences and is then revised.
/// All vectors have a row for each sample, and a gap has the weight 0.
class ChannelVariance {
 public:
  ChannelVariance(ConstVectorRef y, ConstVectorRef weights, double hidden) : hidden_(hidden) {
    const Support rows = observed_rows(weights);
    const Index m = count(rows);
    if (m < 2) return;
    const Eigen::ArrayXd w = weights(rows), values = y(rows).array() - y[rows[0]];
    whole_ = (w * (values - (w * values).sum() / w.sum()).square()).mean();
    const auto steps = values.tail(m - 1) - values.head(m - 1);
    set((steps.square() / (w.tail(m - 1).inverse() + w.head(m - 1).inverse())).mean());
  }

  bool is_constant() const { return whole_ == 0.0; }
  double value() const { return value_; }

  double drift_variance() const { return drifts_ ? value_ : 0.0; }

  /// Whether neighbours in the last residual correlate.
  bool is_correlated() const { return correlated_; }

  /// Takes all that varies for noise.
  void assume_no_change() { set(whole_); }

  /// By a fit of k values. In white noise, neighbouring residuals then correlate by -k / m, give or
  /// take 1 / sqrt(m); and the mean gain is the variance, give or take 0.7 / sqrt(k) of it. Three
  /// such deviations show a drift.
  void revise(ConstVectorRef residual, ConstVectorRef weights, double k, double mean_gain) {
    constexpr double kGainMargin = 1.5;  // The fit has taken the drift's largest gains already.
    if (is_constant()) return;
    const Vector errors = residual.cwiseProduct(weights.cwiseSqrt())(observed_rows(weights));
    const Index pairs = errors.size() - 1;
    const double m = static_cast<double>(errors.size()), rss = errors.squaredNorm();
    correlated_ =
        m <= 2 * k || errors.head(pairs).dot(errors.tail(pairs)) > (3 / std::sqrt(m) - k / m) * rss;
    if (m <= 2 * k) return;
    const double variance = rss / (m - k);
    drifts_ = correlated_ || mean_gain > (1 + 2 / std::sqrt(k)) * variance;
    set(drifts_ ? std::max(variance, kGainMargin * mean_gain) : variance);
  }

 private:
  /// A channel without noise is given a thousandth of its whole deviation.
  void set(double seen) {
    constexpr double kLeastShare = 1e-6;
    if (!is_constant()) value_ = std::max(seen + hidden_, kLeastShare * whole_);
  }

  double hidden_;
  double whole_ = 0.0;  // About one level.
  double value_ = 1.0;
  bool correlated_ = false, drifts_ = false;
};

/// The sum of the squared correlations between the noises of different channels, from the signs of
/// their differences, less what chance gives and two of its deviations.
inline double shared_noise(const Matrix& y, const Matrix& weights) {
  constexpr Index kMostProducts = 100'000'000, kMostRows = 4096;
  const Index p = y.cols(), rows = std::min({y.rows() - 1, kMostRows, kMostProducts / p / p});
  if (rows < 1) return 0.0;
  const Index stride = (y.rows() - 1) / rows;
  const Matrix signs = Matrix::NullaryExpr(rows, p, [&](Index r, Index c) {
    const Index i = r * stride;
    return weights(i, c) > 0.0 && weights(i + 1, c) > 0.0
               ? double(y(i + 1, c) > y(i, c)) - (y(i + 1, c) < y(i, c))
               : 0.0;
  });
  double sum = 0.0;
  for (Index c = 1; c < p; ++c) {  // One channel at a time, so that memory is linear in p.
    const Vector agreements = signs.leftCols(c).transpose() * signs.col(c) / double(rows);
    sum += 2 * (std::acos(0.0) * agreements).array().sin().square().sum();
  }
  const double pairs = double(p * (p - 1)),
               chance = 3.0 / double(rows);  // The variance of one estimate.
  return std::max(sum - chance * (pairs + 4 * std::sqrt(pairs)), 0.0);
}

}  // namespace l0path::detail
