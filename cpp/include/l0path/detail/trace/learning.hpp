// The shape that events have in common.
#pragma once

#include "l0path/detail/background/normal_equations.hpp"
#include "l0path/detail/core/statistics.hpp"

namespace l0path::detail {

/// Returns the hat functions on ascending knots, but for those of the two ends.
inline std::vector<Slice> hats_on(const Support& knots) {
  std::vector<Slice> hats;
  for (Index j = 1; j + 1 < count(knots); ++j) {
    const Index up = knots[j] - knots[j - 1], down = knots[j + 1] - knots[j];
    Slice hat{knots[j - 1] + 1, Vector(up + down - 1)};
    for (Index i = 1; i < up + down; ++i)
      hat.values[i - 1] = std::min(double(i) / double(up), double(up + down - i) / double(down));
    hats.push_back(std::move(hat));
  }
  return hats;
}

/// A shape that is straight between its knots, and 0 at the first and the last.
struct BrokenLine {
  Support knots;
  Slice taps;

  /// Fits a curve between the given knots, and adds more for as long as one lowers the rss by
  /// `price`.
  BrokenLine(const Slice& curve, Support first, double price) : knots(std::move(first)) {
    for (Index before = 0; before < count(knots);) {
      const std::vector<Slice> hats = hats_on(knots);
      const Vector values = NormalEquations(hats, curve).step(Vector::Zero(count(hats)));
      taps = {knots.front() + 1, Vector::Zero(knots.back() - knots.front() - 1)};
      for (Index j = 0; j < count(hats); ++j) add_to(taps, hats[j], values[j]);
      Slice errors = curve;
      add_to(errors, taps, -1.0);
      before = count(knots);
      for (Index j = 1; j < before; ++j) split({knots[j - 1], knots[j]}, errors, price);
      std::sort(knots.begin(), knots.end());
    }
  }

 private:
  /// Adds the knot between two others whose hat gains most, if that is more than `price`.
  void split(Range ends, const Slice& errors, double price) {
    const auto n = static_cast<double>(ends.size());
    double falling = 0.0, rising = 0.0;  // The errors, times their distances from the two ends.
    for (Index i = ends.begin + 1; i < ends.end; ++i)
      falling += errors.values[i - errors.begin] * double(ends.end - i);
    Index best = ends.begin;
    for (Index i = ends.begin + 1; i < ends.end; ++i) {
      const auto up = static_cast<double>(i - ends.begin), down = n - up;
      rising += errors.values[i - errors.begin] * up,
          falling -= errors.values[i - errors.begin] * down;
      const double gain =
          std::pow(rising / up + falling / down, 2) / (n / 3 + (1 / up + 1 / down) / 6);
      if (gain > price) price = gain, best = i;
    }
    if (best > ends.begin) knots.push_back(best);
  }
};

/// Returns the shape of events at these rows, given the `residual` that they leave in the shape
/// `known`. It has as much length and detail as stand out of the scatter among the events.
inline BrokenLine mean_shape(const Vector& residual, const Vector& weights, const Support& rows,
                             const Vector& amplitudes, const Slice& known) {
  constexpr double kBefore = 0.35;      // This share of the mean gap lies before the top.
  constexpr double kSignificant = 3.5;  // Standard errors.
  constexpr double kVisible = 0.02;     // A lower share of the top is not part of the shape.
  constexpr double kFinest = 0.005;     // Finer detail differs from event to event.
  constexpr double kFurther = 2.0;      // A tail goes on so many times as far as it stands out.
  const Index m = residual.size(), gap = std::max<Index>(m / count(rows), 8);
  const auto before = static_cast<Index>(kBefore * double(gap));
  Slice mean{-before, Vector::Zero(gap)};
  Eigen::ArrayXd masses = Eigen::ArrayXd::Zero(gap), squares = masses, numbers = masses;
  for (Index j = 0; j < count(rows); ++j) {
    const Range seen = intersection({rows[j] - before, rows[j] - before + gap}, {0, m});
    const Range lags{seen.begin - rows[j] + before, seen.end - rows[j] + before};
    const Eigen::ArrayXd used = slice(weights, seen).array().sign(),
                         errors = (used > 0.0).select(slice(residual, seen), 0.0);
    slice(mean.values, lags).array() += amplitudes[j] * errors;
    slice(masses, lags) += amplitudes[j] * amplitudes[j] * used;
    slice(squares, lags) += errors.square(), slice(numbers, lags) += used;
  }
  masses = masses.max(kLeastSquare);
  mean.values.array() /= masses;
  const double variance = variance_by_median(Vector(residual(observed_rows(weights))).cwiseAbs2());
  const Eigen::ArrayXd scatter =
      ((squares - masses * mean.values.array().square()) / (numbers - 1).max(1.0)).max(variance) /
      masses;
  add_to(mean, known, 1.0);

  Index top = 0;
  (mean.values.array().abs() - kSignificant * scatter.sqrt()).maxCoeff(&top);
  top = std::clamp<Index>(top, 1, gap - 2);
  const double height = std::abs(mean.values[top]);
  const double price =
      std::log(double(m)) * std::max(variance / masses.maxCoeff(), std::pow(kFinest * height, 2));
  const BrokenLine whole(mean, {-before - 1, top - before, gap - before}, price);
  Range clear{top, top + 1};
  for (Index i = 0; i < gap; ++i) {
    if (std::abs(whole.taps.values[i]) >
        std::max(kSignificant * std::sqrt(scatter[i]), kVisible * height))
      clear = hull(clear, {i, i + 1});
  }
  const auto further = [&](Index i) {
    return std::clamp<Index>(top + std::lround(kFurther * double(i - top)), -1, gap) - before;
  };
  return {mean, {further(clear.begin - 1), top - before, further(clear.end)}, price};
}

}  // namespace l0path::detail
