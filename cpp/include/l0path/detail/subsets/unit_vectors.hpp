// A problem as plain vectors, which keep the digits that inner products lose.
#pragma once

#include "l0path/detail/linear/problem.hpp"

namespace l0path::detail {

/// Thrown out of work that the time limit leaves without use.
struct OutOfTime {};

/// Makes R' R gain block' block, by Householder's reflections, and leaves the block spent.
inline void absorb(Matrix& R, MatrixRef block) {
  for (Index j = 0; j < R.cols(); ++j) {
    const auto v = block.col(j);
    const double below = v.squaredNorm(), top = R(j, j), length = std::sqrt(top * top + below);
    if (below < kLeastSquare) continue;
    R(j, j) = -std::copysign(length, top);
    const double head = top - R(j, j), factor = 1.0 / (length * std::abs(head));
    for (Index l = j + 1; l < R.cols(); ++l) {
      const double part = factor * (head * R(j, l) + v.dot(block.col(l)));
      R(j, l) -= part * head;
      block.col(l) -= part * v;
    }
  }
}

/// The unit atoms and then the signals, whose squares sum to 1, without their offsets, in at most
/// as many rows as columns.
class UnitVectors {
 public:
  static double bytes(const Design& design) {
    return 8.0 * static_cast<double>(design.rows()) * static_cast<double>(design.atoms());
  }

  UnitVectors(const Design& design, const std::vector<const Signal*>& signals,
              const std::function<void()>& poll)
      : atoms_(design.atoms()),
        columns_(design.rows(), atoms_ + count(signals)),
        noise_(columns_.cols()) {
    const Vector roots = design.metric().weights.cwiseSqrt();
    for (Index j = 0; j < signal(); ++j) {
      design.subtract_atom(j, -1.0, columns_.col(j).setZero());
      design.centre(columns_.col(j));
      const double offset = std::abs(design.metric().mean(j)) * design.scales()[j] *
                            std::sqrt(design.metric().total_weight);
      noise_[j] = std::max(design.cancellation(j), offset);
      poll();
    }
    for (const Signal* each : signals) unit_ += each->rss;
    for (Index s = 0; s < count(signals); ++s) {
      columns_.col(signal(s)) = signals[s]->values / std::sqrt(unit_);
      noise_[signal(s)] = signals[s]->raw_norm / std::sqrt(unit_);
    }
    noise_ *= kRounding;
    columns_.array().colwise() *= roots.array();
    if (columns_.rows() > columns_.cols() || design.ridge_share() > 0.0) shorten(design, poll);
  }

  Index rows() const { return columns_.rows(); }
  Index signal(Index s = 0) const { return atoms_ + s; }  ///< Its column.
  auto signals() const { return columns_.rightCols(columns_.cols() - atoms_); }
  double unit() const { return unit_; }  ///< Of any rss.
  auto column(Index j) const { return columns_.col(j); }
  double noise(Index j) const { return noise_[j]; }  ///< The size of a column's rounding error.

 private:
  void shorten(const Design& design, const std::function<void()>& poll) {
    constexpr Index kRowsInCache = 256;
    Matrix R = Matrix::Zero(columns_.cols(), columns_.cols()), block;
    R.diagonal().head(signal()) =
        std::sqrt(design.ridge_share()) * (design.scales().array() > 0.0).cast<double>();
    for (Index first = 0; first < rows(); first += kRowsInCache) {
      block = columns_.middleRows(first, std::min(kRowsInCache, rows() - first));
      absorb(R, block);
      poll();
    }
    columns_ = std::move(R);
  }

  Index atoms_;
  double unit_ = 0.0;
  Matrix columns_;
  Vector noise_;
};

/// Some of the unit atoms as Q = A T, with Q orthonormal and T upper triangular.
class Span {
 public:
  /// A column's least-squares fit.
  struct Rest {
    Vector vector, values;
    double norm, noise;

    bool is_rounding() const { return norm <= noise; }
  };

  Span(const UnitVectors& vectors, Index capacity)
      : vectors_(vectors), Q_(vectors.rows(), capacity), T_(Matrix::Zero(capacity, capacity)) {}

  Index size() const { return count(atoms_); }
  const Matrix& T() const { return T_; }
  auto direction(Index t) const { return Q_.col(t); }

  /// Keeps so many of the first atoms.
  void truncate(Index atoms) { atoms_.resize(atoms); }

  Rest rest_of(Index column) const {
    Rest rest{vectors_.column(column), Vector::Zero(size()), 0.0, vectors_.noise(column)};
    for (int pass = 0; pass < 2; ++pass) {
      for (Index t = 0; t < size(); ++t) {
        const double part = Q_.col(t).dot(rest.vector);
        rest.vector -= part * Q_.col(t);
        add_scaled(rest.values.data(), part, T_.col(t).data(), t + 1);
      }
    }
    for (Index t = 0; t < size(); ++t)
      rest.noise += std::abs(rest.values[t]) * vectors_.noise(atoms_[t]);
    rest.norm = rest.vector.norm();
    return rest;
  }

  /// Refuses an atom that is dependent, or nearer than this.
  bool add(Index atom, double least_distance = 0.0) {
    const Rest rest = rest_of(atom);
    if (rest.is_rounding() || rest.norm < least_distance) return false;
    Q_.col(size()) = rest.vector / rest.norm;
    T_.col(size()).head(size()) = -rest.values / rest.norm;
    T_(size(), size()) = 1.0 / rest.norm;
    atoms_.push_back(atom);
    return true;
  }

  bool add_all(const Support& atoms) {
    return std::all_of(atoms.begin(), atoms.end(), [this](Index atom) { return add(atom); });
  }

 private:
  const UnitVectors& vectors_;
  Support atoms_;
  Matrix Q_, T_;
};

}  // namespace l0path::detail
