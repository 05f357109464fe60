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

  double tied_share() const { return 1 - double(size()) / double(y_.size()); }

  /// Whether there are ties, and rounding is too fine to be their cause: the noise spans over two
  /// steps of the grid, whose variance is a sixth of the squared step.
  bool has_surplus_ties(double grid_variance) const {
    return size() < y_.size() && (size() == 1 || 4 * 6 * grid_variance < step_variance());
  }

  /// Well beyond the 0.28 q / deviation that a grid of step q gives; by default, the coarsest fine
  /// one.
  bool has_many_ties(std::optional<double> grid_variance = {}) const {
    constexpr double kMargin = 0.05;
    if (size() == 1) return true;
    return tied_share() >
           kMargin + 0.3 * (grid_variance ? std::sqrt(6 * *grid_variance / step_variance()) : 0.5);
  }

  /// The ascending samples that only repeat a reading, as a forward fill does.
  Support repeats() const {
    std::map<double, Index> runs_at;  // Of those longer than one, by value.
    for (Index r = 0; r < size(); ++r) {
      if (length(r) > 1) ++runs_at[value(r)];
    }
    const bool all = is_filled_throughout(runs_at);
    // In a noisy series, an outage is filled with a value that is usual there, and does not recur.
    constexpr Index kOutage = 5;
    const double reach = size() > 1 ? 2 * kWildSquare * step_variance() : 0.0;
    const auto is_outage = [&](Index r) {
      return r > 1 && length(r) >= kOutage && length(r - 1) + length(r - 2) == 2 &&
             2 * count(runs_at) < size() / 2 && runs_at[value(r)] == 1 &&
             std::pow(value(r) - value(r - 1), 2) < reach;
    };
    Support samples;
    for (Index r = 0; r < size(); ++r) {
      if (!all && !is_outage(r)) continue;
      for (Index i = starts_[r] + 1; i < starts_[r + 1]; ++i) samples.push_back(i);
    }
    return samples;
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

  /// Unlike the levels of a clean staircase, readings are many, jump back as noise does, and come
  /// often, or regularly, or in clusters.
  bool is_filled_throughout(const std::map<double, Index>& runs_at) const {
    constexpr Index kManyRuns = 20, kOften = 16;
    constexpr double kJumpsBack = -0.25;  // Half the correlation of the differences of white noise.
    constexpr double kClustered = 1.5;    // The variance of the readings over that of their noise.
    Index longer = 0, commonest = 0, regular = 0;
    for (const auto& entry : runs_at)
      longer += entry.second, commonest = std::max(commonest, entry.second);
    if (longer < kManyRuns || 4 * commonest > longer || !has_many_ties()) return false;
    if (neighbour_correlation(steps()) > kJumpsBack) return false;
    for (Index r = 1; r < size(); ++r) regular += length(r) == length(r - 1);
    const Eigen::ArrayXd readings = y_(starts());
    return y_.size() <= kOften * size() || regular > std::max(size() / 2, 2 * kManyRuns) ||
           (readings - readings.mean()).square().mean() > kClustered * step_variance();
  }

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
