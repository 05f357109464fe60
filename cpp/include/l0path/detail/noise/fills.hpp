// Samples that were copied or interpolated from their neighbours, and so are no readings.
#pragma once

#include <map>

#include "l0path/detail/core/statistics.hpp"

namespace l0path::detail {

/// Fewer readings cannot show that they are noisy, and so that the samples between them are fills.
inline constexpr Index kManyReadings = 20;

/// Sees a series as runs of equal samples.
class Runs {
 public:
  explicit Runs(const Vector& y) {
    for (Index i = 0; i < y.size(); ++i) {
      if (i == 0 || y[i] != y[i - 1]) starts_.push_back(i);
    }
    values_ = y(starts_);
    starts_.push_back(y.size());
    for (Index r = 0; r < size(); ++r) {
      if (length(r) > 1) ++runs_at_[values_[r]];
    }
    const Vector squares = differences(values_).array().square() / 2;
    variance_ = truncated_mean(squares, variance_by_median(squares));
  }

  double tied_share() const { return 1 - double(size()) / double(starts_.back()); }

  /// Returns the variance of the runs' values, if their differences are those of white noise.
  double variance() const { return variance_; }

  /// Returns the ascending samples that only repeat a reading, as a forward fill does.
  Support repeats() const {
    const bool all = is_filled_throughout();
    Support samples;
    for (Index r = 0; r < size(); ++r) {
      if (!all && !is_outage(r)) continue;
      for (Index i = starts_[r] + 1; i < starts_[r + 1]; ++i) samples.push_back(i);
    }
    return samples;
  }

 private:
  Index size() const { return values_.size(); }
  Index length(Index run) const { return starts_[run + 1] - starts_[run]; }

  /// An outage in a noisy series is filled with a value that is usual there, and does not recur.
  bool is_outage(Index r) const {
    return r > 1 && length(r) >= kShortestEvent && length(r - 1) + length(r - 2) == 2 &&
           4 * count(runs_at_) < size() && runs_at_.at(values_[r]) == 1 &&
           std::pow(values_[r] - values_[r - 1], 2) < 2 * kWildSquare * variance_ && !is_plateau(r);
  }

  /// Says whether y comes to a run from one side, without noise, and leaves it with no jump.
  bool is_plateau(Index r) const {
    constexpr Index kSteps = 8;
    if (r + 1 < kShortestEvent) return false;
    const Eigen::ArrayXd steps =
        differences(slice(values_, {std::max<Index>(r - kSteps, 0), r + 1}));
    return ((steps > 0.0).all() || (steps < 0.0).all()) &&
           (r + 1 == size() ||
            std::pow(values_[r + 1] - values_[r], 2) < 2 * kWildSquare * variance_);
  }

  /// Unlike the levels of a clean staircase, readings are many, jump back as noise does, and come
  /// often, or regularly, or in clusters. Readings that come often at random are at times adjacent.
  bool is_filled_throughout() const {
    constexpr Index kOften = 16;          // Samples from one such reading to the next.
    constexpr double kManyTies = 0.2;     // Rounding to half the noise gives 0.15.
    constexpr double kJumpsBack = -0.25;  // Half the correlation of the differences of white noise.
    constexpr double kClustered = 1.5;    // The variance of the readings over that of their noise.
    Index longer = 0, commonest = 0, regular = 0;
    for (const auto& [value, runs] : runs_at_)
      longer += runs, commonest = std::max(commonest, runs);
    if (longer < kManyReadings || 4 * commonest > longer || tied_share() < kManyTies) return false;
    if (neighbour_correlation(differences(values_)) > kJumpsBack) return false;
    for (Index r = 1; r < size(); ++r) regular += length(r) == length(r - 1);
    const double often = longer < size() ? kOften : kShortestEvent;
    return double(starts_.back()) < often * double(size()) ||
           regular > std::max(size() / 2, 2 * kManyReadings) ||
           (values_.array() - values_.mean()).square().mean() > kClustered * variance_;
  }

  Support starts_;  // Has the end too.
  Vector values_;
  std::map<double, Index> runs_at_;  // Counts the runs of several samples, by their value.
  double variance_;
};

/// Returns the ascending samples that lie on the sloping line through their neighbours, to within
/// `rounding`. They count only if the other samples are many and bend to and fro, as noise does.
inline Support interpolated_samples(const Vector& x, const Vector& y, double rounding) {
  Support found;
  Index bends = 0, reversals = 0;
  double last = 0.0;
  for (Index i = 1; i + 1 < y.size(); ++i) {
    if (x[i - 1] == x[i] || x[i] == x[i + 1]) continue;
    constexpr double kRoundingOfX = 1e-9;  // As a share of a step.
    const double rise = y[i + 1] - y[i - 1], share = (x[i] - x[i - 1]) / (x[i + 1] - x[i - 1]);
    const double bend = y[i] - y[i - 1] - share * rise;
    if (std::abs(bend) > rounding + kRoundingOfX * std::abs(rise)) {
      ++bends, reversals += (bend > 0.0) != (std::exchange(last, bend) > 0.0);
    } else if (std::abs(rise) > rounding) {
      found.push_back(i);
    }
  }
  return bends >= kManyReadings && 3 * reversals > bends ? found : Support{};
}

}  // namespace l0path::detail
