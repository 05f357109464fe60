// Noise with heavy tails, a skew or two modes.
#pragma once

#include <optional>

#include "l0path/detail/core/statistics.hpp"

namespace l0path::detail {

/// A mixture of two Gaussians. Its errors are in units of their overall deviation.
struct Mixture {
  static constexpr double kNumbers = 3;  ///< Beyond one mean and one variance.

  Eigen::Array2d shares, means, variances;

  /// Returns -2 log density of each error, but for log 2 pi; `first` gets the chance of component
  /// 0.
  Eigen::ArrayXd costs(const Eigen::ArrayXd& errors, Eigen::ArrayXd& first) const {
    const Eigen::Array2d constants = variances.log() - 2 * shares.log();
    const Eigen::ArrayXd a = (errors - means[0]).square() * (1 / variances[0]) + constants[0];
    const Eigen::ArrayXd b = (errors - means[1]).square() * (1 / variances[1]) + constants[1];
    constexpr double kCertain = 80.0;
    const Eigen::ArrayXd sum = 1 + (-0.5 * (a - b).abs().min(kCertain)).exp();
    first = sum.inverse();
    for (Index i = 0; i < first.size(); ++i) first[i] = a[i] < b[i] ? first[i] : 1 - first[i];
    return a.min(b) - 2 * sum.log();
  }

  bool has_two_modes() const { return std::abs(means[0] - means[1]) > variances.sqrt().sum(); }

  /// Fits by EM, from two modes or from heavy tails. Returns nothing if the skew and the kurtosis
  /// show that a mixture could not gain its `price` (Jarque and Bera's statistic).
  static std::optional<Mixture> of(const Vector& all, double least_variance, double price,
                                   bool from_two_modes) {
    constexpr Index kEnough = 2048, kMostSteps = 25;
    constexpr double kSettled = 0.5;
    const double skew = all.array().cube().mean(),
                 excess = all.array().square().square().mean() - 3;
    if (double(all.size()) * (skew * skew / 6 + excess * excess / 24) < price) return {};
    // Kurtosis is at least 1 more than the squared skew, and just that for two points.
    if (from_two_modes && excess + 2 - skew * skew > 1.5) return {};
    const Eigen::ArrayXd errors = all(Eigen::seq(0, all.size() - 1, (all.size() / kEnough) | 1));
    Eigen::ArrayXd first =
        (from_two_modes ? errors < 0.0 : errors.abs().eval() < 1.0).cast<double>();
    Mixture mixture;
    double cost = kInfinity;
    for (Index step = 0; step < kMostSteps; ++step) {
      if (!mixture.fit(errors, first, least_variance)) return {};
      const double before = std::exchange(cost, mixture.costs(errors, first).sum());
      if (before - cost < kSettled) break;
    }
    return mixture;
  }

 private:
  /// Makes the M step. Returns false if a component has too few errors to have a variance.
  bool fit(const Eigen::ArrayXd& errors, const Eigen::ArrayXd& first, double least_variance) {
    for (Index c = 0; c < 2; ++c) {
      const Eigen::ArrayXd chances = c == 0 ? first : 1 - first;
      const double number = chances.sum();
      if (number < kShortestEvent) return false;
      shares[c] = number / double(errors.size());
      means[c] = (chances * errors).sum() / number;
      variances[c] =
          std::max((chances * (errors - means[c]).square()).sum() / number, least_variance);
    }
    return true;
  }
};

}  // namespace l0path::detail
