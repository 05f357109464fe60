// The least value of a smooth function of one number.
#pragma once

#include <array>

#include "l0path/detail/core/basics.hpp"

namespace l0path::detail {

struct Point {
  double at, value;
};

/// Between two ends, by parabolas through the three best points so far. It stops when a parabola
/// promises no more than `tolerance`, or has its vertex outside.
template <class Function>
Point minimum_between(Point left, Point right, const Function& function, double tolerance) {
  constexpr int kMostSteps = 12;  // The digits grow by a third in each.
  const double middle = (left.at + right.at) / 2;
  std::array<Point, 3> best{left, Point{middle, function(middle)}, right};
  for (int step = 0;; ++step) {
    std::sort(best.begin(), best.end(), [](Point a, Point b) { return a.value < b.value; });
    const auto [a, b, c] = best;
    const double slope = (b.value - a.value) / (b.at - a.at);
    const double curvature = ((c.value - a.value) / (c.at - a.at) - slope) / (c.at - b.at);
    const double vertex = (a.at + b.at - slope / curvature) / 2;
    const bool promising = curvature * (vertex - a.at) * (vertex - a.at) > tolerance;
    if (step == kMostSteps || !(promising && left.at < vertex && vertex < right.at)) return a;
    best[2] = {vertex, function(vertex)};
  }
}

}  // namespace l0path::detail
