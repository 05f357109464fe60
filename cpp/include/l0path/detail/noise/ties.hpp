// Series in which many samples equal the one before, so that differences do not show the noise.
#pragma once

#include <map>
#include <optional>

#include "l0path/detail/noise/stretches.hpp"

namespace l0path::detail {

/// A series as runs of equal samples. A *single* is a run of one.
class Runs {
 public:
  explicit Runs(const Vector& y) : y_(y) {
    for (Index i = 0; i < y.size(); ++i) {
      if (i == 0 || y[i] != y[i - 1]) starts_.push_back(i);
    }
    starts_.push_back(y.size());
  }

  /// The samples that equal the one before.
  Support repeats() const {
    Support samples;
    for (Index i = 1; i < y_.size(); ++i) {
      if (y_[i] == y_[i - 1]) samples.push_back(i);
    }
    return samples;
  }

  double tied_share() const { return 1 - double(size()) / double(y_.size()); }

  /// Whether rounding cannot account for the ties. Noise of two grid steps ties 14% of the samples.
  /// `grid_variance` is a sixth of the squared step.
  bool has_surplus_ties(double grid_variance) const {
    constexpr double kChance = 0.2;
    return tied_share() > kChance && (size() == 1 || 4 * 6 * grid_variance < step_variance());
  }

  /// Whether each run is one noisy reading, repeated until the next. Unlike the levels of a clean
  /// staircase, readings are many, jump back as noise does, and either come often or cluster.
  bool is_filled_forward() const {
    constexpr Index kManyRuns = 20, kOften = 16;
    constexpr double kJumpsBack = -0.25;  // Half the correlation of the differences of white noise.
    constexpr double kClustered = 1.5;    // The variance of the readings over that of their noise.
    std::map<double, Index> repeats;      // By value.
    Index longer = 0, commonest = 0;
    for (Index r = 0; r < size(); ++r) {
      if (length(r) > 1) ++longer, commonest = std::max(commonest, ++repeats[value(r)]);
    }
    if (longer < kManyRuns || 4 * commonest > longer) return false;
    if (neighbour_correlation(steps()) > kJumpsBack) return false;
    const Eigen::ArrayXd readings = y_(starts());
    return y_.size() <= kOften * size() ||
           (readings - readings.mean()).square().mean() > kClustered * step_variance();
  }

  /// The singles that interrupt a constant value, if they are rare and there is no other noise.
  std::optional<Support> blemishes() const {
    constexpr Index kNoisyStreak = 5;  // Of singles. A staircase seldom has so many in a row.
    constexpr double kRare = 0.03;
    Support found;
    for (Index first = 0, end; first < size(); first = end + 1) {
      for (end = first; end < size() && length(end) == 1;) ++end;
      if (end - first >= kNoisyStreak) return std::nullopt;
      if (first == 0 || end == size() || value(first - 1) != value(end)) continue;
      for (Index r = first; r < end; ++r) found.push_back(starts_[r]);
    }
    const bool rare =
        count(found) < kNoisyStreak || double(found.size()) < kRare * double(y_.size());
    return rare ? std::optional(found) : std::nullopt;
  }

 private:
  Index size() const { return count(starts_) - 1; }
  Support starts() const { return {starts_.begin(), starts_.end() - 1}; }
  Index length(Index run) const { return starts_[run + 1] - starts_[run]; }
  double value(Index run) const { return y_[starts_[run]]; }

  Vector steps() const {
    const Vector values = y_(starts());
    return values.tail(size() - 1) - values.head(size() - 1);
  }

  /// Of the runs' values, if their steps are those of noise.
  double step_variance() const {
    const Vector squares = steps().array().square() / 2;
    return tame_mean(squares, variance_by_median(squares));
  }

  const Vector& y_;
  Support starts_;  // And the end.
};

}  // namespace l0path::detail
