// Moves of two atoms: swaps and pairs.
#pragma once

#include "l0path/fit/dense/projection.hpp"

namespace l0path::detail {

/// A move found by a scan, and the rss that it would reach.
struct Found {
  Index atom = kNone;
  double rss = kInfinity;

  explicit operator bool() const { return atom != kNone; }
};

/// Follows a projection with two more tables, so that a scan costs O(n):
///   B = G^-1 A_S' A (k x n), the coefficients of every atom's projection on the support;
///   P(i, l) = a_i' (I - P_S) a_{i + lags[l]}, the products of what is left of nearby atoms.
class Neighbourhood final : public Follower {
 public:
  Neighbourhood(const Design& design, Projection& fit, bool nonnegative)
      : fit_(fit),
        n_(design.atoms()),
        nonnegative_(nonnegative),
        products_(design.products(lags_)) {
    fit.attach(*this);
  }

  const std::vector<Index>& lags() const { return lags_; }

  void restart() override {
    while (!B_.empty()) retire(count(B_) - 1);
    P_ = products_;
  }

  /// G^-1 changes by sign direction direction', and so B by sign direction overlaps'.
  void follow(const Step& step) override {
    if (step.sign > 0) B_.push_back(blank_row());
    const auto overlaps = slice(step.overlaps, step.range);
    // B only proposes moves, so it can do without its last digits.
    const double negligible = 1e-13 * step.direction.cwiseAbs().maxCoeff();
    for (Index t = 0; t < count(B_); ++t) {
      if (std::abs(step.direction[t]) <= negligible || (step.sign < 0 && t == step.position)) {
        continue;
      }
      add_scaled(B_[t].values.data() + step.range.begin, step.sign * step.direction[t],
                 overlaps.data(), overlaps.size());
      B_[t].used = hull(B_[t].used, step.range);
    }
    if (step.sign < 0) retire(step.position);
    for (Index l = 0; l < count(lags_) && lags_[l] < overlaps.size(); ++l) {
      const Index pairs = overlaps.size() - lags_[l];
      P_.col(l).segment(step.range.begin, pairs) -=
          step.sign * overlaps.head(pairs).cwiseProduct(overlaps.tail(pairs));
    }
  }

  /// The best atom to take the place of the one at `position`, among those that are `wanted` and
  /// reach an rss below `bar`. Without that one, c becomes c + u t and d becomes d + u^2, where
  /// u = B_j / sqrt(h_j) and t = x_j / sqrt(h_j).
  template <class Wanted>
  Found best_swap(Index position, double bar, double top_gain, const Wanted& wanted) const {
    const double inverse_h = 1.0 / fit_.inverse_diagonal()[position];
    const double x = fit_.values()[position], pull = x * inverse_h;
    const double* b = B_[position].values.data();
    const double* c = fit_.correlations().data();
    const double* d = fit_.distances().data();
    const double least = nonnegative_ ? 0.0 : -kInfinity;
    // Where B_j is zero an atom gains what it gains now, which is at most `top_gain`.
    const double base = fit_.rss() + x * pull;
    return scan(base - top_gain < bar ? Range{0, n_} : B_[position].used, base, bar, wanted,
                [=](Index i) {
                  const double correlation = c[i] + b[i] * pull;
                  const double useful = correlation > least ? correlation : 0.0;
                  return Ratio{useful * useful, d[i] + b[i] * b[i] * inverse_h};
                });
  }

  /// The best i to insert together with i + lags[l]: a 2 x 2 least-squares problem for each.
  template <class Wanted>
  Found best_pair(Index l, double bar, const Wanted& wanted) const {
    const Index lag = lags_[l];
    const double* p = P_.col(l).data();
    const double* c = fit_.correlations().data();
    const double* d = fit_.distances().data();
    const double least = nonnegative_ ? 0.0 : -kInfinity;
    return scan({0, n_ - lag}, fit_.rss(), bar, wanted, [=](Index i) {
      // The two values, times the determinant.
      const double first = d[i + lag] * c[i] - p[i] * c[i + lag];
      const double second = d[i] * c[i + lag] - p[i] * c[i];
      const double gain = first * c[i] + second * c[i + lag];
      return Ratio{std::min(first, second) > least ? gain : 0.0, d[i] * d[i + lag] - p[i] * p[i]};
    });
  }

 private:
  struct Row {
    Vector values;
    Range used;  // Zero elsewhere.
  };

  struct Ratio {
    double numerator, denominator;
  };

  /// The atom of least rss = base - gain(atom). Most blocks hold nothing below the bar, which a
  /// loop without divisions or branches shows. The lowest index wins a tie.
  template <class Wanted, class Gain>
  static Found scan(Range atoms, double base, double bar, const Wanted& wanted, const Gain& gain) {
    constexpr Index kBlock = 64;
    Found best;
    double needed = std::max(base - bar, 1e-14 * base);
    Eigen::Array<double, kBlock, 1> gains;
    for (Index first = atoms.begin; first < atoms.end; first += kBlock) {
      const Index size = std::min(kBlock, atoms.end - first);
      std::uint64_t signs = 0;
      for (Index i = first; i < first + size; ++i) {
        const auto [numerator, denominator] = gain(i);
        signs |= bits_of(needed * denominator - numerator) & bits_of(kMinDistance - denominator);
      }
      if (signs >> 63 == 0) continue;
      // The best of the block first, so that `wanted` is rarely asked.
      for (Index i = 0; i < size; ++i) {
        const auto [numerator, denominator] = gain(first + i);
        const double ratio = numerator / (denominator > kMinDistance ? denominator : kInfinity);
        gains[i] = ratio > needed ? ratio : 0.0;
      }
      for (double most; (most = gains.head(size).maxCoeff()) > needed;) {
        Index i = 0;
        while (gains[i] < (1.0 - kTie) * most) ++i;
        if (wanted(first + i)) {
          best = {first + i, std::max(base - gains[i], 0.0)};
          needed = (1.0 + kTie) * most;
        }
        gains[i] = 0.0;
      }
    }
    return best;
  }

  Row blank_row() {
    if (spare_.empty()) return {Vector::Zero(n_), {}};
    Row row = std::move(spare_.back());
    spare_.pop_back();
    slice(row.values, std::exchange(row.used, Range{})).setZero();
    return row;
  }

  void retire(Index position) {
    spare_.push_back(std::move(B_[position]));
    B_.erase(B_.begin() + position);
  }

  const std::vector<Index> lags_{1, 2, 3, 4, 8, 16};
  const Projection& fit_;
  Index n_;
  bool nonnegative_;
  Matrix products_;  // P for the empty support.
  Matrix P_;
  std::vector<Row> B_, spare_;
};

}  // namespace l0path::detail
