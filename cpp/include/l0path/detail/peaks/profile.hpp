// The shape of a peak.
#pragma once

#include "l0path/detail/core/basics.hpp"

namespace l0path::detail {

/// Of height 1, and of width 1 at half that height.
inline double gaussian_at(double u) { return std::exp2(-4 * u * u); }

/// f(u), with its top f(0) = 1 and a full width of 1 at half that height. It is a mixture of a
/// Gaussian and a Lorentzian of one width, with one side stretched, convolved with an exponential
/// tail, then moved and scaled. That has no closed form, so f is a table of cubics, good to 1e-8.
class Profile {
 public:
  struct Point {
    double value, slope;
  };

  /// The mixing is the Lorentzian's share of the height. The tail falls by e in so many widths of
  /// the mixture, and points to lower u if negative. The sides are stretched by 1 -+ the lean.
  enum Number { kMixing, kTail, kLean, kNumbers };
  using Numbers = Eigen::Vector3d;

  explicit Profile(const Numbers& numbers)
      : numbers_(numbers), scale_(std::copysign(1.0, numbers[kTail])) {
    constexpr double kShortestTail = 1e-4;  // Its effect on f is at most its square.
    const double tail = std::abs(numbers[kTail]);
    mix();
    interpolate();
    if (tail < kShortestTail) return;
    convolve(tail);
    interpolate();
    Index highest = 0;
    c0_.maxCoeff(&highest);
    apex_ = root(nodes_[highest - 1], nodes_[highest + 1], [&](double z) { return at(z).slope; });
    top_ = at(apex_).value;
    const auto half_height = [&](Index side) {
      Index n = highest;
      while (c0_[n + side] > top_ / 2) n += side;
      return root(nodes_[n], nodes_[n + side], [&](double z) { return at(z).value - top_ / 2; });
    };
    scale_ *= half_height(1) - half_height(-1);
  }

  Point operator()(double u) const {
    const Point point = at(apex_ + scale_ * u);
    return {point.value * (1 / top_), point.slope * (scale_ / top_)};
  }

  /// Adds share f((x - centre) / width) to the values.
  void add_values(ConstVectorRef x, double centre, double width, double share,
                  Vector& values) const {
    const double rate = scale_ / width, factor = share / top_;
    for (Index i = 0; i < x.size(); ++i)
      values[i] += factor * at(apex_ + rate * (x[i] - centre)).value;
  }

  const Numbers& numbers() const { return numbers_; }
  Profile nudged(Index number, double by) const {
    return Profile(numbers_ + by * Numbers::Unit(number));
  }

  /// The lean and the tail keep the area of the mixture.
  double area() const {
    const double pi = std::acos(-1.0), mixing = numbers_[kMixing];
    return (mixing * pi / 2 + (1 - mixing) * std::sqrt(pi / kRate)) / top_ / std::abs(scale_);
  }

  /// The least and the largest u between which f may exceed `share`.
  std::pair<double, double> reach(double share) const {
    const auto first = c0_.begin(), middle = first + piece_of(apex_);
    const auto is_low = [&](double value) { return value < share * top_; };
    const auto u_at = [&](auto place) { return (nodes()[place - first] - apex_) / scale_; };
    const double a = u_at(std::partition_point(first + 1, middle, is_low) - 1);
    const double b = u_at(std::partition_point(middle + 1, c0_.end() - 1, std::not_fn(is_low)));
    return {std::min(a, b), std::max(a, b)};
  }

 private:
  /// The nodes are even in z / (|z| + kCore). They reach 510 widths, where a Lorentzian is at 1e-6.
  static constexpr Index kHalf = 256, kPieces = 2 * kHalf - 2;
  static constexpr double kCore = 2.0;
  static constexpr double kRate = 2.772588722239781;  // 4 log 2.

  using Nodes = Eigen::Array<double, kPieces + 1, 1>;
  using Pieces = Eigen::Array<double, kPieces, 1>;

  static const Nodes& nodes() {
    static const Nodes v = Nodes::LinSpaced(1 - kHalf, kHalf - 1) / kHalf;
    static const Nodes z = kCore * v / (1 - v.abs());
    return z;
  }

  static Pieces steps() { return nodes().tail<kPieces>() - nodes().head<kPieces>(); }

  static Index piece_of(double z) {
    return static_cast<Index>(kHalf * (1 + z / (std::abs(z) + kCore))) - 1;
  }

  Point at(double z) const {
    const Index n = piece_of(z);
    if (n < 0 || n >= kPieces) return {0.0, 0.0};
    const double t = z - nodes_[n];
    return {c0_[n] + t * (c1_[n] + t * (c2_[n] + t * c3_[n])),
            c1_[n] + t * (2 * c2_[n] + 3 * t * c3_[n])};
  }

  /// Of a number that is not positive. Products of smaller values would be subnormal, and slow.
  template <class Array>
  static auto safe_exp(const Array& exponents) {
    return exponents.max(-200.0).exp();
  }

  void mix() {
    const Nodes squeeze = 1 / (1 + numbers_[kLean] * scale_ * nodes().sign());
    const Nodes z = squeeze * nodes(), lorentzian = 1 / (1 + 4 * z * z);
    const Nodes gaussian = (1 - numbers_[kMixing]) * safe_exp(-kRate * z * z);
    c0_ = gaussian + numbers_[kMixing] * lorentzian;
    c1_ = -2 * z * squeeze * (kRate * gaussian + 4 * numbers_[kMixing] * lorentzian.square());
  }

  /// By Hermite's cubics, from the values and the slopes at the nodes.
  void interpolate() {
    static const Pieces inverses = 1 / steps();
    const Pieces chords = (c0_.tail<kPieces>() - c0_.head<kPieces>()) * inverses;
    c2_ = (3 * chords - 2 * c1_.head<kPieces>() - c1_.tail<kPieces>()) * inverses;
    c3_ = (c1_.head<kPieces>() + c1_.tail<kPieces>() - 2 * chords) * inverses.square();
  }

  /// The convolution g of p solves tau g' + g = p. On a cubic piece, g is the particular solution
  /// q = p - tau p' + tau^2 p'' - tau^3 p''', plus a multiple of exp(-z / tau).
  void convolve(double tau) {
    const Pieces t = steps(), decays = safe_exp(t * (-1 / tau));
    const Pieces q2 = c2_ - 3 * tau * c3_, q1 = c1_.head<kPieces>() - 2 * tau * q2;
    const Pieces q0 = c0_.head<kPieces>() - tau * q1;
    const Pieces inflows = q0 * (1 - decays) + t * (q1 + t * (q2 + t * c3_));
    const Nodes p = c0_;
    for (Index n = 0; n < kPieces; ++n) c0_[n + 1] = inflows[n] + decays[n] * c0_[n];
    c1_ = (p - c0_) * (1 / tau);
  }

  /// Returns the root of g between two z at which its signs differ, by the Illinois method.
  template <class Function>
  static double root(double a, double b, const Function& g) {
    constexpr int kMostSteps = 60;
    constexpr double kClose = 1e-13;  // A derivative by differences needs most digits.
    double at_a = g(a), at_b = g(b);
    for (int step = 0; step < kMostSteps && std::abs(b - a) > kClose && at_b != 0.0; ++step) {
      const double z = b - at_b * (b - a) / (at_b - at_a), at_z = g(z);
      if (at_z * at_b < 0.0) {
        a = b, at_a = at_b;
      } else {
        at_a /= 2;
      }
      b = z, at_b = at_z;
    }
    return b;
  }

  Numbers numbers_;
  double scale_, apex_ = 0.0, top_ = 1.0;  // z = apex_ + scale_ u. A negative scale mirrors f.
  const double* nodes_ = nodes().data();
  Nodes c0_, c1_;  // With the next two, the coefficients of each piece in z less its node.
  Pieces c2_, c3_;
};

}  // namespace l0path::detail
