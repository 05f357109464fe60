// The bound that a ridge gives when there are more atoms than samples.
#pragma once

#include <numeric>
#include <optional>

#include "l0path/detail/core/loops.hpp"
#include "l0path/detail/subsets/bordered.hpp"

namespace l0path::detail {

/// The perspective relaxation (Hazimeh, Mazumder and Saab, 2022; Liu et al., 2023). The rss is
///   E(x) = e - 2 b' x + x' Q x + ridge |x|^2,  with Q positive semidefinite.
/// For any w, and c = b - Q w, the tangent of x' Q x at w shows that every x of k atoms has
///   E(x) >= e - w' Q w - (the sum of the k largest c_j^2) / ridge.
/// The best w minimises E with |x|^2 replaced by its convex envelope on k atoms: the squares of the
/// u entries that stand out, plus the square of the other entries' l1 norm over k - u. Coordinate
/// descent approaches that w, and the bound holds at every step.
class Perspective {
 public:
  struct Bounds {
    double lower, upper;  ///< Of the relaxation's least value.
  };

  /// `ridge_share` is that of a unit atom. A little of it covers the rounding in Q.
  Perspective(double ridge_share, bool nonnegative, std::function<void()> poll)
      : ridge_((1.0 - kSpared) * ridge_share), nonnegative_(nonnegative), poll_(std::move(poll)) {}

  /// Whether the part of this ridge that is spared is far above the rounding in Q.
  static bool suits(double ridge_share) { return kSpared * ridge_share > 1e-10; }

  /// `gram` holds Q + ridge I, b and e. Improves w until the bounds lie on one side of the bar, or
  /// close together.
  Bounds solve(const Bordered& gram, VectorRef w, Index k, std::optional<double> bar) {
    // The bound holds at every sweep, so these two only trade its strength for time.
    constexpr Index kMostSweeps = 200;
    constexpr double kClose = 1e-3;
    const Index n = w.size();
    gram_ = &gram, k_ = std::min(k, n);
    places_.assign(n, kNone), stored_ = 0;
    c_ = gram.border.head(n);
    for (Index j = 0; j < n; ++j) {
      if (w[j] != 0.0) add_scaled(c_.data(), -w[j], column(j), n);
    }
    for (Index sweep = 0;; ++sweep) {
      const double quadratic = w.dot(gram.border.head(n) - c_);
      const double upper = gram.corner - 2 * w.dot(c_) - quadratic + ridge_ * envelope(w);
      lower_ = gram.corner - quadratic - largest_squares() / ridge_ -
               kRssAccuracy * (gram.corner + std::pow(w.lpNorm<1>(), 2));
      const bool is_decided = bar && (lower_ > *bar || (upper < *bar && sweep > 0));
      if (is_decided || upper - lower_ < kClose * upper || sweep == kMostSweeps)
        return {lower_, upper};
      descend(w);
      poll_();
    }
  }

  /// The last bound, for the supports that hold this atom.
  double bound_with(Index j) const {
    return lower_ + std::max(kth_square_ - square(j), 0.0) / ridge_;
  }

 private:
  static constexpr double kSpared = 1e-4;

  double square(Index j) const { return nonnegative_ && c_[j] < 0.0 ? 0.0 : c_[j] * c_[j]; }

  /// Column j of Q, written out on first use. Few are ever needed.
  const double* column(Index j) {
    if (places_[j] == kNone) {
      if (stored_ == count(columns_)) columns_.emplace_back();
      Vector& own = columns_[places_[j] = stored_++];
      if (own.size() < c_.size()) own.resize(c_.size());
      gram_->write_column(j, own.head(c_.size()));
      own[j] -= ridge_;
    }
    return columns_[places_[j]].data();
  }

  double largest_squares() {
    squares_.resize(c_.size());
    for (Index j = 0; j < c_.size(); ++j) squares_[j] = square(j);
    std::nth_element(squares_.begin(), squares_.begin() + k_ - 1, squares_.end(), std::greater<>());
    kth_square_ = squares_[k_ - 1];
    return std::accumulate(squares_.begin(), squares_.begin() + k_, 0.0);
  }

  /// Also finds the entries that stand out: each is above the mean of the rest over the places
  /// left.
  double envelope(const VectorRef& w) {
    Vector sizes = w.cwiseAbs();
    double squares = 0.0;
    outstanding_.clear();
    for (Index j; sizes.maxCoeff(&j) * double(places_left()) > sizes.sum(); sizes[j] = 0.0)
      outstanding_.push_back(j), squares += w[j] * w[j];
    rest_ = sizes.sum();
    return squares + rest_ * rest_ / double(places_left());
  }

  Index places_left() const { return k_ - count(outstanding_); }

  void descend(VectorRef w) {
    const double shared = ridge_ / double(places_left());
    for (Index j = 0; j < w.size(); ++j) {
      if (w[j] == 0.0 && square(j) <= std::pow(shared * rest_, 2)) continue;
      const bool stands_out = contains(outstanding_, j);
      const double q = gram_->diagonal[j] - ridge_, pull = c_[j] + q * w[j];
      const double others = stands_out ? 0.0 : rest_ - std::abs(w[j]);
      const double size = std::max((nonnegative_ ? pull : std::abs(pull)) - shared * others, 0.0) /
                          (q + (stands_out ? ridge_ : shared));
      if (!stands_out) rest_ = others + size;
      const double step = std::copysign(size, pull) - w[j];
      add_scaled(c_.data(), -step, column(j), w.size());
      w[j] = std::copysign(size, pull);
    }
  }

  double ridge_;
  bool nonnegative_;
  std::function<void()> poll_;

  const Bordered* gram_ = nullptr;
  Index k_ = 0, stored_ = 0;
  std::vector<Vector> columns_;
  std::vector<Index> places_;  // Of each atom's column among those.
  Vector c_;
  Support outstanding_;
  double rest_ = 0.0;  // The l1 norm of the other entries of w.
  double lower_ = 0.0, kth_square_ = 0.0;
  std::vector<double> squares_;  // Scratch.
};

}  // namespace l0path::detail
