// What an instrument has done to a channel, as far as that shows without a fit.
#pragma once

#include <iterator>

#include "l0path/detail/events/events.hpp"
#include "l0path/detail/noise/fills.hpp"

namespace l0path::detail {

/// Says whether a value is such as -99, 999 or -9999.9. A positive 99 is too often a reading.
inline bool is_in_nines(double value) {
  const double next = std::floor(std::abs(value)) + 1;
  return next >= (value < 0 ? 100 : 1000) && next == std::pow(10.0, std::round(std::log10(next)));
}

/// Returns the ascending samples that hold a code for "missing". A code is written in nines and far
/// from the other values, or is so large that they would be lost in its rounding.
inline Support sentinels_of(const Vector& y) {
  constexpr double kFar = 2.0, kSwamping = 1e12;
  Eigen::ArrayXd rest = y;
  double least_code = kInfinity;  // In size.
  for (Index row = 0;;) {
    const double largest = rest.abs().maxCoeff(&row), value = rest[row];
    rest = (rest == value).select(0.0, rest);
    const double next = rest.abs().maxCoeff();
    if (next == 0.0 || !(is_in_nines(value) || largest > kSwamping * next)) break;
    if (largest > kFar * next) least_code = largest;
  }
  return observed_rows((y.array().abs() >= least_code).cast<double>().matrix());
}

/// Returns the step to which y was rounded, or 0 if its differences show none. Differences up to
/// `tie` count as 0. Rounded noise flickers by one step; a clean staircase does not, but a smooth
/// signal is no staircase.
inline double rounding_step(const Vector& y, double tie, bool is_smooth) {
  constexpr double kFewSteps = 8.5, kWhole = 0.02, kMost = 0.9;
  const Eigen::ArrayXd rises = differences(y), sizes = rises.abs();
  if ((sizes > tie).all() || (sizes <= tie).all()) return 0.0;
  const double step = (sizes > tie).select(sizes, kInfinity).minCoeff();
  const Eigen::ArrayXd steps = rises / step, whole = steps.round();
  const auto is_few = sizes > tie && steps.abs() < kFewSteps;
  if (double((is_few && (steps - whole).abs() < kWhole).count()) < kMost * double(is_few.count()))
    return 0.0;
  const Index pairs = steps.size() - 1, singles = (whole.abs() == 1.0).count();
  const bool flickers = (whole.head(pairs) * whole.tail(pairs) == -1.0).any();
  return flickers || (is_smooth && singles >= kShortestEvent) ? step : 0.0;
}

/// The readings of one channel: its samples without the gaps, the codes and the fills.
struct Readings {
  /// A floor or a ceiling. Each of its readings says only that the truth lay beyond `value`.
  struct Limit {
    Support readings;
    double value, side;  ///< The side is -1 for a floor, and 1 for a ceiling.
  };

  Support rows;       ///< The row of each reading, ascending.
  Vector y, weights;  ///< By reading.
  Support codes;      ///< The rows that stand for "missing".
  Index fills = 0;
  std::vector<Limit> limits;
  double step = 0.0;  ///< The step of the rounding.
  bool is_noisy = false;

  /// No variance at weight 1 is below `least_variance`, unless a fit is exact to `exact_variance`.
  double least_variance = 0.0, exact_variance = 0.0;

  /// A gap has the weight 0. If `masks` is false, every other sample is a reading.
  Readings(const Vector& x, ConstVectorRef all, ConstVectorRef given, const EventTraits& events,
           bool masks)
      : rows(observed_rows(given)), y(gathered(all, rows)), weights(gathered(given, rows)) {
    if (rows.empty()) return;
    if (masks) drop_codes(sentinels_of(y));
    const double rounding = kRounding * y.cwiseAbs().maxCoeff();
    is_noisy = turns_often();
    find_step(rounding, events.is_smooth);
    find_limit(1.0, events, masks), find_limit(-1.0, events, masks);
    if (masks) drop_fills(x, rounding, events);
    if (fills > 0 || !codes.empty()) is_noisy = turns_often();
    for (Limit& limit : limits)
      limit.readings = observed_rows(
          (limit.side * y.array() > limit.side * limit.value).cast<double>().matrix());
    const double root = std::sqrt(weights.mean());
    const double precision = rounding + events.precision * (y.maxCoeff() - y.minCoeff());
    exact_variance = std::max(std::pow(root * precision, 2), kLeastSquare);
    // A level that lies a share p of the way between two steps varies by p (1 - p) step^2 or more.
    least_variance = std::max(exact_variance, std::pow(root * step, 2) / 6);
    // A run of ties fits exactly, but in a noisy series it has noise that the ties hide.
    if (step == 0.0 && has_ties()) {
      const Runs runs(y);
      const bool is_restless = !events.is_smooth && !events.is_sloped &&
                               kShortestEvent * (1 - runs.tied_share()) > 1 &&
                               size() > kShortestEvent * kManyReadings;
      if (is_restless || is_noisy)
        least_variance += weights.mean() * runs.variance() * runs.tied_share();
    }
  }

  Index size() const { return y.size(); }

  /// Says whether y could count events, with `step` as the value of one.
  bool could_be_counts() const {
    constexpr double kWhole = 0.02;
    return step > 0.0 && y.minCoeff() >= 0.0 &&
           std::abs(std::remainder(y.minCoeff() / step, 1.0)) < kWhole;
  }

 private:
  static constexpr double kRoundingOfFit = 1e-9;  // Of the range: a smaller bend is no noise.

  bool has_ties() const { return (differences(y).array() == 0.0).any(); }

  /// Noise turns back after single samples, at many of those that differ from the one before. On a
  /// steep signal, its second differences do.
  bool turns_often() const {
    constexpr double kOfMoves = 0.2, kOfAll = 0.03;  // White noise turns at two thirds.
    const auto turns = [&](const Vector& values) {
      const Eigen::ArrayXd signs = differences(values).array().sign();
      const Index pairs = std::max<Index>(signs.size() - 1, 0);
      const auto number = double((signs.head(pairs) * signs.tail(pairs) < 0.0).count());
      return number >= std::max({double(kShortestEvent), kOfMoves * signs.abs().sum(),
                                 kOfAll * double(size())});
    };
    if (turns(y)) return true;
    const Vector rises = differences(y), bends = differences(rises);
    const Index n = bends.size();
    const double rounding = kRoundingOfFit * (y.maxCoeff() - y.minCoeff());
    return n > 0 && turns((rises.head(n).array() * rises.tail(n).array() != 0.0 &&
                           bends.array().abs() > rounding)
                              .select(bends, 0.0));
  }

  /// A slight correction after the rounding breaks the ties, and leaves the steps.
  void find_step(double rounding, bool is_smooth) {
    constexpr double kSlight = 1e-4;  // Such a correction is below this share of the range.
    step = rounding_step(y, rounding, is_smooth);
    if (step == 0.0) step = rounding_step(y, kSlight * (y.maxCoeff() - y.minCoeff()), is_smooth);
  }

  /// Readings pile up at a limit. A pile that lies apart from the others is a code for "missing",
  /// unless it could be a level.
  void find_limit(double side, const EventTraits& events, bool masks) {
    constexpr Index kPiled = 3;      // Times the readings at the next value.
    constexpr double kApart = 0.1;   // Of the range of the other readings.
    constexpr double kBrief = 0.25;  // Of the readings: without noise, a longer pile is a level.
    const Eigen::ArrayXd v = side * y;
    const double top = v.maxCoeff(), low = v.minCoeff();
    const Support pile = observed_rows((v == top).cast<double>().matrix());
    if (count(pile) < kPiled || count(pile) + kPiled > size()) return;
    const double next = (v < top).select(v, low).maxCoeff();
    const Index beside = (v == next).count();
    const Index beyond = (v == (v < next).select(v, low).maxCoeff()).count();
    // In coarse rounding and in low counts, the numbers go on falling.
    const Index by_chance = step > 0.0 ? kPiled : 0;
    if (count(pile) < kPiled * (beside + by_chance) || beside > kPiled * beyond || next == low)
      return;
    // If most moves are of one or two steps, the last step holds many readings without a limit.
    const bool is_coarse =
        std::round(positive_quantile(differences(y).cwiseAbs(), 0.5) / step) <= 2;
    if (is_coarse && std::round((top - next) / step) <= 1) return;
    Index runs = 0;
    for (Index j = 0; j < count(pile); ++j) runs += j == 0 || pile[j] > pile[j - 1] + 1;
    const bool is_level = !events.is_smooth && count(pile) >= kShortestEvent * runs;
    if (!is_noisy && (!events.is_smooth || double(pile.size()) > kBrief * double(size()))) return;
    if (top - next - step <= kApart * (next - low) || (side > 0.0 && events.is_smooth)) {
      limits.push_back({{}, side * (side > 0.0 ? (top + next) / 2 : next + step / 2), side});
    } else if (masks && !is_level && side < 0.0) {
      drop_codes(pile);
    }
  }

  /// Ties and straight lines are fills only where rounding is too fine to make them by chance.
  void drop_fills(const Vector& x, double rounding, const EventTraits& events) {
    const Index before = size();
    if (has_ties()) {
      const Runs runs(y);
      Support repeats = 4 * step * step < runs.variance() ? runs.repeats() : Support{};
      const auto is_at_limit = [&](Index i) {
        return std::any_of(limits.begin(), limits.end(),
                           [&](const Limit& own) { return own.side * (y[i] - own.value) > 0.0; });
      };
      repeats.erase(std::remove_if(repeats.begin(), repeats.end(), is_at_limit), repeats.end());
      drop(repeats);
    }
    const Support lines = step > 0.0 ? Support{} : interpolated_samples(x(rows), y, rounding);
    const bool could_be_events =
        events.is_sloped && size() >= kShortestEvent * (size() - count(lines));
    if (10 * count(lines) > size() && !could_be_events) drop(lines);
    fills = before - size();
  }

  void drop_codes(const Support& readings) {
    for (const Index i : readings) codes.push_back(rows[i]);
    drop(readings);
  }

  void drop(const Support& readings) {
    if (readings.empty()) return;
    weights(readings).setZero();
    const Support kept = observed_rows(weights);
    for (Index i = 0; i < count(kept); ++i) rows[i] = rows[kept[i]];
    rows.resize(kept.size());
    y = y(kept).eval(), weights = weights(kept).eval();
  }
};

}  // namespace l0path::detail
