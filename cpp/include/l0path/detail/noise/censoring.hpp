// What readings at a floor or a ceiling say of the values beyond it.
#pragma once

#include "l0path/detail/noise/readings.hpp"

namespace l0path::detail {

/// Tobin's model: a value beyond a limit is Gaussian, and cut there. All vectors are by reading.
struct Censoring {
  /// Keeps a level that is all beyond a limit in place.
  static constexpr double kLeastPull = 0.03;

  /// A reading at a limit, as Newton's method sees it: at this mean, it has a share of its weight.
  struct Pull {
    Index reading;
    double mean, share;
    double latent, hidden;  ///< The value expected beyond the limit, and its variance at weight 1.
  };

  std::vector<Pull> pulls;
  double entropy = 0.0;  ///< Twice that of the latent values, but for a constant.

  /// Returns y, with the values that are expected beyond a limit.
  Vector latent(Vector y) const {
    for (const Pull& pull : pulls) y[pull.reading] = pull.latent;
    return y;
  }

  /// Returns the variances of those m values, which are 0 within the limits.
  Vector hidden(Index m) const {
    Vector variances = Vector::Zero(m);
    for (const Pull& pull : pulls) variances[pull.reading] = pull.hidden;
    return variances;
  }

  /// Reading i has the variance variances[i] / weights[i] about mean[i].
  void impute(const Readings& readings, const Vector& mean, const Vector& variances) {
    constexpr double kFarTail = 25.0;  // Deviations, beyond which erfc would underflow.
    entropy = 0.0, pulls.clear();
    for (const Readings::Limit& limit : readings.limits) {
      for (const Index i : limit.readings) {
        const double deviation = std::sqrt(variances[i] / readings.weights[i]);
        const double exact = limit.side * (limit.value - mean[i]) / deviation,
                     t = std::min(exact, kFarTail);
        const double chance = std::erfc(t / std::sqrt(2.0)) / 2;
        const double lambda = std::exp(-t * t / 2) / std::sqrt(kTwoPi) / chance;
        const double share = std::max(1 + lambda * (t - lambda), 0.0);
        pulls.push_back({i, mean[i], std::max(1 - share, kLeastPull),
                         mean[i] + limit.side * deviation * (lambda + exact - t),
                         variances[i] * share});
        entropy += std::log(variances[i]) + 2 * std::log(chance) + 1 + lambda * t;
      }
    }
  }
};

}  // namespace l0path::detail
