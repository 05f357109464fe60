// A baseline that wanders or bends slowly.
#pragma once

#include <memory>

#include "l0path/detail/background/normal_equations.hpp"
#include "l0path/detail/background/spline_basis.hpp"
#include "l0path/detail/noise/local_trend.hpp"

namespace l0path::detail {

/// A random cubic spline that starts at 0. Its roughness sums the squared steps of its
/// coefficients, as suits a random walk. If it `is_smooth`, the roughness sums their squared bends,
/// and the steps only enough to keep a slope finite. -2 log prior is stiffness * roughness over the
/// noise's variance.
struct Drift {
  std::shared_ptr<const SplineBasis> basis;
  bool is_smooth = false;
  double stiffness = 1.0;  ///< In units of the samples' weight in a span.

  Index size() const { return basis->size() - 1; }

  /// Adds `scale` times the roughness to the equations of the unknowns from `first` on.
  void add_roughness(NormalEquations& equations, Index first, double scale) const {
    const auto add = [&](std::initializer_list<double> taps, double weight) {
      const auto length = static_cast<Index>(taps.size());
      for (Index start = -1; weight != 0.0 && start + length <= size(); ++start) {
        for (Index a = start < 0; a < length; ++a) {
          for (Index b = start < 0; b <= a; ++b)
            equations.add(first + start + a, first + start + b,
                          weight * taps.begin()[a] * taps.begin()[b]);
        }
      }
    };
    add({1, -1}, scale * step_weight()), add({1, -2, 1}, scale * is_smooth);
  }

  double roughness(const Vector& values) const {
    const Vector steps = differences((Vector(size() + 1) << 0.0, values).finished());
    return step_weight() * steps.squaredNorm() + is_smooth * differences(steps).squaredNorm();
  }

  /// Returns log det of `scale` times the roughness. As a form in the steps, the bends are the
  /// Laplacian of a path, whose eigenvalues are known.
  double log_determinant(double scale) const {
    const auto n = static_cast<double>(size());
    if (!is_smooth) return n * std::log(scale);
    const auto angles = Eigen::ArrayXd::LinSpaced(size(), 0.0, n - 1) * (std::acos(0.0) / n);
    return (scale * (step_weight() + 4 * angles.sin().square())).log().sum();
  }

 private:
  double step_weight() const { return is_smooth ? std::pow(double(size()), -2) : 1.0; }
};

/// Returns a first baseline beneath events that are not known yet: a quantile of each block of
/// samples, smoothed by the running median of five blocks, which keeps trends and steps.
inline Vector rough_baseline(const Vector& y, Index block, double share) {
  const Index m = y.size(), blocks = std::max<Index>(m / block, 1);
  Vector levels = Vector::NullaryExpr(blocks, [&](Index b) {
    return quantile(slice(y, {b * m / blocks, (b + 1) * m / blocks}), share);
  });
  if (blocks <= 5) return Vector::Constant(m, quantile(levels, 0.5));
  levels -= off_median(levels, 2);
  return Vector::NullaryExpr(m, [&](Index i) {
    const double place = (double(i) + 0.5) * double(blocks) / double(m) - 0.5;
    const Index b = std::clamp<Index>(static_cast<Index>(place), 0, blocks - 2);
    return levels[b] + (place - double(b)) * (levels[b + 1] - levels[b]);
  });
}

/// Returns y at the known rows, which ascend, and lines between those.
inline Vector interpolated(const Vector& y, const Support& known) {
  Vector all(y.size());
  for (Index i = 0, next = 0; i < y.size() && !known.empty(); ++i) {
    next += next + 1 < count(known) && known[next] < i;
    const Index a = known[std::max<Index>(next - 1, 0)], b = known[next];
    all[i] = i >= b || a == b ? y[b] : y[a] + (y[b] - y[a]) * double(i - a) / double(b - a);
  }
  return known.empty() ? y : all;
}

/// Says whether y reaches far further down than up, from its median and from its rough baseline. A
/// baseline that rises and levels off does only the first.
inline bool reaches_down(const Vector& y) {
  constexpr double kTail = 0.01, kFar = 6.0;
  constexpr Index kBlocks = 8;
  const auto does = [](const Vector& v) {
    const double median = quantile(v, 0.5);
    return median - quantile(v, kTail) > kFar * (quantile(v, 1 - kTail) - median);
  };
  return kTail * double(y.size()) >= 1 && does(y) &&
         does(y - rough_baseline(y, y.size() / kBlocks, 0.5));
}

}  // namespace l0path::detail
