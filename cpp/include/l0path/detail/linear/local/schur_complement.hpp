// The state of a local fit: the Schur complement of the support in the Gram matrix of [A, y, U].
#pragma once

#include "l0path/detail/search/fit.hpp"
#include "l0path/detail/search/marks.hpp"

namespace l0path::detail {

/// A baseline couples every atom with every other, but with a low rank. So the atoms are fitted
/// without it, which is local, to y and to each of its `rank` orthonormal vectors U; the two parts
/// meet only in a few global numbers. With P the projector off the support, the row of an atom has
///   outside the support:  products = a' P [y, U],              distance = |P a|^2;
///   inside it:            products = its values for [y, U],    distance = -h.
/// Write (p, e) for the products. With K = (U' P U)^-1 and the baseline's values b = K U' P y, the
/// whole fit has the correlation, or the value, p - e b, and the distance less e K e'.
class SchurComplement {
 public:
  SchurComplement(Index atoms, Index rank)
      : products(
            Matrix::Zero((atoms + kAtomsInBlock - 1) / kAtomsInBlock * kAtomsInBlock, 1 + rank)),
        distances(Vector::Zero(products.rows())),
        pull_(rank) {}

  Matrix products;
  Vector distances;
  Vector shifts;  ///< b.
  double rss = 0.0;

  Index rank() const { return products.cols() - 1; }
  Index blocks() const { return products.rows() / kAtomsInBlock; }
  bool has(Index atom) const { return distances[atom] < 0.0; }
  const Matrix& inverse() const { return inverse_; }

  /// At least the largest eigenvalue of K, and at least 1.
  double inverse_norm() const { return inverse_norm_; }

  void set_inverse(Matrix K) {
    inverse_ = std::move(K);
    measure_inverse();
  }

  /// The baseline of the empty support.
  void restart(double signal_rss) {
    shifts.setZero(rank());
    set_inverse(Matrix::Identity(rank(), rank()));
    rss = signal_rss;
  }

  /// p - e b for any b.
  double value(Index atom, const Vector& b) const {
    double sum = products(atom, 0);
    for (Index r = 0; r < rank(); ++r) sum -= products(atom, 1 + r) * b[r];
    return sum;
  }
  double value(Index atom) const { return value(atom, shifts); }

  double distance(Index atom) const {
    if (rank() <= 1)
      return distances[atom] - (rank() ? inverse_(0, 0) * std::pow(products(atom, 1), 2) : 0.0);
    const Vector e = products.row(atom).tail(rank());
    double sum = distances[atom];
    for (Index r = 0; r < rank(); ++r) sum -= e[r] * inverse_.col(r).dot(e);
    return sum;
  }

  /// What the span's gain (sign +1) or loss (-1) of a unit vector q does to the baseline.
  struct Effect {
    double share;   ///< Of q's square that the baseline leaves: 1 - sign l K l', for l = q' U.
    double length;  ///< q' (y - U b).
  };

  /// `lengths` is q' [y, U].
  Effect effect(double sign, const Vector& lengths) {
    Effect effect{1.0, lengths[0]};
    for (Index r = 0; r < rank(); ++r) {
      pull_[r] = inverse_.col(r).dot(lengths.tail(rank()));
      effect.share -= sign * pull_[r] * lengths[1 + r];
      effect.length -= lengths[1 + r] * shifts[r];
    }
    return effect;
  }

  /// Moves a b by the effect that was last computed.
  void shift(Vector& b, double sign, Effect effect) const {
    b -= sign * effect.length / effect.share * pull_;
  }

  /// The rank-one update of K, b and the rss, by Sherman and Morrison's formula. Returns the size
  /// of the rss's change.
  double update_baseline(double sign, const Vector& lengths) {
    const Effect move = effect(sign, lengths);
    const double change = move.length * move.length / move.share;
    rss -= sign * change;
    if (rank() == 0) return change;
    shift(shifts, sign, move);
    for (Index r = 0; r < rank(); ++r) inverse_.col(r) += sign * pull_[r] / move.share * pull_;
    measure_inverse();
    return change;
  }

 private:
  void measure_inverse() {
    inverse_norm_ = 1.0;
    for (Index r = 0; r < rank(); ++r)
      inverse_norm_ = std::max(inverse_norm_, inverse_.col(r).lpNorm<1>());
  }

  Matrix inverse_;
  double inverse_norm_ = 1.0;
  Vector pull_;  // K l'.
};

}  // namespace l0path::detail
