// How events differ from the shape that they share.
#pragma once

#include "l0path/detail/trace/learning.hpp"

namespace l0path::detail {

/// Returns taps as the noise's `filter` turns them into innovations.
inline Slice filtered(const Slice& taps, const Vector& filter) {
  const Index order = filter.size() - 1, length = taps.values.size();
  Slice out{taps.begin, Vector::Zero(length + order)};
  for (Index l = 0; l <= order; ++l)
    out.values.segment(order - l, length) += filter[l] * taps.values;
  return out;
}

/// Returns the ways in which an event may differ from these taps, as a column each. They are hats
/// as tall as the taps beneath them, and crowded where those change fast; a shift, to second order;
/// and a stretch. The filter makes each orthogonal to the taps, so that an event's amplitude is
/// still its projection on them.
inline Matrix ways_to_vary(const Slice& pulse, const Vector& filter, double variation) {
  constexpr Index kHats = 12;  // With half as many, a clean event still breaks into several.
  // However alike the events are, their tops lie between samples.
  const double shift = std::sqrt(1 / 12.0 / variation);
  constexpr double kStretch = 3.0;  // Events differ in their pace far more than in any one detail.
  const Vector& taps = pulse.values;
  const Index n = taps.size();
  Vector padded = Vector::Zero(n + 2);
  padded.segment(1, n) = taps;
  const Eigen::ArrayXd slopes = differences(padded).cwiseAbs();
  const Eigen::ArrayXd sizes =
      padded.head(n + 1).cwiseAbs().cwiseMax(padded.tail(n + 1).cwiseAbs()).cwiseSqrt();
  const Eigen::ArrayXd lengths = (slopes / slopes.sum() + sizes / sizes.sum()) / 2;
  Support knots{-1};
  double passed = 0.0;
  for (Index i = 0; i < n; ++i) {
    if ((passed += lengths[i] * double(kHats + 1)) > 1.0)
      knots.push_back(i), passed = std::min(passed - 1, 1.0);
  }
  knots.push_back(n);
  const std::vector<Slice> hats = hats_on(knots);
  const Vector white = filtered({0, taps}, filter).values;
  Matrix ways = Matrix::Zero(n, count(hats) + 3);
  const Vector slope = (padded.tail(n) - padded.head(n)) / 2;
  const Eigen::ArrayXd lags =
      Eigen::ArrayXd::LinSpaced(n, double(pulse.begin), double(pulse.begin + n - 1));
  ways.rightCols<3>() << shift * slope, shift / 8 * (padded.tail(n) - 2 * taps + padded.head(n)),
      kStretch * lags * slope.array();
  for (Index l = 0; l < ways.cols(); ++l) {
    if (l < count(hats))
      slice(ways.col(l), hats[l].range()) =
          slice(taps, hats[l].range()).cwiseAbs().maxCoeff() * hats[l].values;
    ways.col(l) -=
        taps * (white.dot(filtered({0, ways.col(l)}, filter).values) / white.squaredNorm());
  }
  return ways;
}

/// The variances of the events' own shapes, relative to their amplitudes. They scatter about a
/// shared one as in Student's distribution, so that an odd event does not break into several.
struct Spreads {
  double shared;
  Eigen::ArrayXd own;
  double price;  ///< -2 log prior of `own`.

  /// Event j shows the sum of `squares`[j] in `freedoms`[j] ways that the data determine.
  Spreads(double start, const Eigen::ArrayXd& squares, const Eigen::ArrayXd& freedoms)
      : shared(start) {
    constexpr double kTails = 4.0;                 // Student's degrees of freedom.
    constexpr int kSteps = 8;                      // EM has settled by then.
    constexpr double kLeast = 1e-6, kMost = 0.25;  // A shape that varies by more than half is none.
    Eigen::ArrayXd trusts;
    for (int step = 0; step < kSteps; ++step) {
      trusts = (kTails + freedoms) / (kTails + squares / shared);
      shared = std::clamp((trusts * squares).sum() / std::max((trusts * freedoms).sum(), kEpsilon),
                          kLeast, kMost);
    }
    own = shared / trusts, price = kTails * (trusts - 1 - trusts.log()).sum();
  }
};

}  // namespace l0path::detail
