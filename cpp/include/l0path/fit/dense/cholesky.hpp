// A Cholesky factor that follows a growing and shrinking matrix.
#pragma once

#include <cmath>

#include "l0path/loops.hpp"

namespace l0path::detail {

/// The upper triangular R, k x k with a positive diagonal, of G = R' R. Storage grows
/// geometrically; within it no operation allocates, and each takes O(k^2).
class Cholesky {
 public:
  Index size() const { return size_; }
  void clear() { size_ = 0; }

  /// v becomes R'^-1 v. Both solves skip zeros, which atoms that do not overlap leave in plenty.
  void solve_lower(double* v) const {
    for (Index j = 0; j < size_; ++j) {
      if (v[j] == 0.0) continue;
      const double value = v[j] * reciprocals_[j];
      const Index first = (j + 1) / kGroup * kGroup;
      add_scaled(v + first, -value, below_.col(j).data() + first, size_ - first);
      v[j] = value;
    }
  }

  /// v becomes R^-1 v.
  void solve_upper(double* v) const {
    for (Index j = size_ - 1; j >= 0; --j) {
      if (v[j] == 0.0) continue;
      const double value = v[j] * reciprocals_[j];
      add_scaled(v, -value, above_.col(j).data(),
                 std::min((j + kGroup - 1) / kGroup * kGroup, size_));
      v[j] = value;
    }
  }

  /// v becomes G^-1 v.
  void solve(double* v) const {
    solve_lower(v);
    solve_upper(v);
  }

  /// Borders G with a column (g, gamma), given above = R'^-1 g and pivot = gamma - |above|^2 > 0.
  void append(const double* above, double pivot) {
    if (size_ == above_.cols()) grow();
    for (Index i = 0; i < size_; ++i) set(i, size_, above[i]);
    set_diagonal(size_++, std::sqrt(pivot));
  }

  /// Deletes a row and column of G. The later columns of R shift left, each with one entry under
  /// the diagonal, and Givens rotations of neighbouring rows clear those.
  void remove(Index position) {
    --size_;
    for (Index j = position; j < size_; ++j) {
      const double* old = above_.col(j + 1).data();
      for (Index i = 0; i < position; ++i) set(i, j, old[i]);
      double upper = old[position];
      for (Index i = position; i < j; ++i) {
        const double cosine = rotations_(0, i), sine = rotations_(1, i), lower = old[i + 1];
        set(i, j, cosine * upper + sine * lower);
        upper = cosine * lower - sine * upper;
      }
      const double lower = diagonal_[j + 1];
      set_diagonal(j, std::sqrt(upper * upper + lower * lower));
      rotations_.col(j) << upper * reciprocals_[j], lower * reciprocals_[j];
    }
  }

 private:
  /// The solves run into the zeros beside a triangle, up to a multiple of this. Each step then
  /// loads the very vectors that the last one stored, which the processor forwards without a stall.
  static constexpr Index kGroup = 4;

  void set(Index i, Index j, double value) { above_(i, j) = below_(j, i) = value; }

  void set_diagonal(Index j, double value) {
    diagonal_[j] = value;
    reciprocals_[j] = 1.0 / value;
  }

  void grow() {
    const Index capacity = std::max<Index>(48, (size_ + size_ / 2) / kGroup * kGroup);
    for (Matrix* triangle : {&above_, &below_}) {
      triangle->conservativeResize(capacity, capacity);
      // Only the zeros within a group of the diagonal are ever read.
      for (Index j = size_; j < capacity; j += kGroup) {
        triangle->block<kGroup, kGroup>(j, j).setZero();
      }
    }
    diagonal_.conservativeResize(capacity);
    reciprocals_.conservativeResize(capacity);
    rotations_.resize(2, capacity);
  }

  Index size_ = 0;
  Matrix above_,
      below_;  // R without its diagonal, and the transpose: both solves run down columns.
  Vector diagonal_, reciprocals_;
  Eigen::Matrix2Xd rotations_;  // Scratch: cosines and sines.
};

}  // namespace l0path::detail
