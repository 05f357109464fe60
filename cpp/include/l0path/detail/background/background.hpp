// All that a channel holds beside its events and its noise.
#pragma once

#include "l0path/detail/background/cycles.hpp"
#include "l0path/detail/background/drift.hpp"

namespace l0path::detail {

/// A sum of covariates, a line, steps, cycles and a drift, whose columns come in that order. A
/// constant belongs to the events, since their searches fit it. x runs from 0 to 1.
struct Background {
  enum Part { kTrend, kSteps, kCycles, kParts };

  const Matrix* covariates = nullptr;
  bool has_line = false;
  Support steps{};  ///< The first row of each new level.
  std::vector<Cycle> cycles{};
  std::optional<Drift> drift{};
  std::array<double, kParts> gains{};  ///< What each part lowered the score by, when it came.
  Vector values{};                     ///< The factors of the columns, in the last fit.

  Index count_covariates() const { return covariates ? covariates->cols() : 0; }

  /// Says whether the cycles have all the harmonics that they may. The time to choose them grows as
  /// the cube of their number, and a recording that repeats exactly would ask for hundreds.
  bool is_full() const {
    constexpr Index kMostHarmonics = 50;  // Enough for a day, a week and a year together.
    Index harmonics = 0;
    for (const Cycle& cycle : cycles) harmonics += cycle.harmonics();
    return harmonics >= kMostHarmonics;
  }

  /// Returns the numbers that have a price. A place or a frequency counts twice, as it is searched
  /// for.
  double numbers() const {
    Index sum = has_line + 3 * count(steps) + 2 * drift.has_value();
    for (const Cycle& cycle : cycles) sum += cycle.values.size() + 2 * !cycle.is_given;
    return static_cast<double>(sum);
  }

  std::vector<Slice> columns(const Vector& x, bool holds_shape) const {
    std::vector<Slice> all;
    for (Index j = 0; j < count_covariates(); ++j) all.push_back({0, covariates->col(j)});
    if (has_line) all.push_back({0, x});
    for (const Index row : steps) all.push_back({row, Vector::Ones(x.size() - row)});
    for (const Cycle& cycle : cycles) cycle.add_columns(x, !cycle.is_given && !holds_shape, all);
    all.reserve(all.size() + (drift ? drift->size() : 0));
    for (Index j = 0; drift && j < drift->size(); ++j) all.push_back((*drift->basis)[j + 1]);
    return all;
  }

  /// Takes the values of a fit. Returns the largest change of a cycle's phase, in radians.
  double update(Vector fitted, bool holds_shape) {
    values = std::move(fitted);
    double most = 0.0;
    Index next = count_covariates() + has_line + count(steps);
    for (Cycle& cycle : cycles) {
      const bool is_new = cycle.values.isZero(0.0);  // Its derivative was 0.
      cycle.values = values.segment(next, cycle.values.size());
      next += cycle.values.size();
      if (cycle.is_given || holds_shape) continue;
      const auto harmonics = static_cast<double>(cycle.harmonics());
      const double phase = std::clamp(values[next++], -1 / harmonics, 1 / harmonics);
      cycle.frequency += 2 * phase / kTwoPi;
      most = std::max(most, is_new ? 1.0 : std::abs(phase) * harmonics);
    }
    return most;
  }
};

/// Returns the rows, if any, at which y jumps by far more than its noise and stays for `reach`
/// samples on each side, as where two recordings were joined. The largest jump comes first.
inline Support lasting_jumps(const Vector& y, Index reach, double deviation) {
  constexpr double kClear = 4.0, kLasting = 0.5;
  constexpr Index kMostTried = 64;
  if (y.size() < 4 * kShortestEvent) return {};
  const Vector jumps = off_median(differences(y), 3);  // A steep slope is no jump.
  Support clear = observed_rows((jumps.array().abs() - kClear * deviation).matrix()), found;
  std::stable_sort(clear.begin(), clear.end(),
                   [&](Index a, Index b) { return std::abs(jumps[a]) > std::abs(jumps[b]); });
  clear.resize(std::min(count(clear), kMostTried));
  for (const Index i : clear) {
    if (i + 1 < reach / 2 || y.size() - i < reach / 2) continue;
    const auto median = [&](Range rows) {
      return quantile(slice(y, intersection(rows, {0, y.size()})), 0.5);
    };
    const auto lasts = [&](Index span) {
      const double share =
          (median({i + 1, i + 1 + span}) - median({i + 1 - span, i + 1})) / jumps[i];
      return kLasting < share && share < 1 / kLasting;
    };
    if (lasts(kShortestEvent) && lasts(reach)) found.push_back(i + 1);
  }
  return found;
}

}  // namespace l0path::detail
