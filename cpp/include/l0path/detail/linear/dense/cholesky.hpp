// A Cholesky factor that follows a growing and shrinking matrix.
#pragma once

#include <cmath>

#include "l0path/detail/core/loops.hpp"

namespace l0path::detail {

/// The upper triangular R, k x k with a positive diagonal, of G = R' R. Storage grows
/// geometrically; within it no operation allocates, and each takes O(k^2).
class Cholesky {
 public:
  Index size() const { return size_; }
  void clear() { size_ = 0; }

  /// v becomes R'^-1 v. Both solves take four unknowns at a time, and skip zeros, which atoms that
  /// do not overlap leave in plenty.
  void solve_lower(double* v) const {
    Index j = 0;
    for (; j + 4 <= size_; j += 4) {
      const double *a = &below_(0, j), *b = &below_(0, j + 1), *c = &below_(0, j + 2);
      const double* r = &reciprocals_[j];
      double* x = v + j;
      if (are_zero(x)) continue;
      const double x0 = x[0] * r[0];
      const double x1 = (x[1] - a[j + 1] * x0) * r[1];
      const double x2 = (x[2] - a[j + 2] * x0 - b[j + 2] * x1) * r[2];
      const double x3 = (x[3] - a[j + 3] * x0 - b[j + 3] * x1 - c[j + 3] * x2) * r[3];
      x[0] = x0, x[1] = x1, x[2] = x2, x[3] = x3;
      const Term terms[] = {{a, -x0}, {b, -x1}, {c, -x2}, {&below_(0, j + 3), -x3}};
      add_terms<4>(v, terms, {j + 4, size_});
    }
    for (; j < size_; ++j) {
      v[j] *= reciprocals_[j];
      for (Index i = j + 1; i < size_; ++i) v[i] -= below_(i, j) * v[j];
    }
  }

  /// v becomes R^-1 v.
  void solve_upper(double* v) const {
    Index j = size_;
    for (; j % 4 != 0; --j)
      add_scaled(v, -(v[j - 1] *= reciprocals_[j - 1]), &above_(0, j - 1), j - 1);
    while ((j -= 4) >= 0) {
      const double *b = &above_(0, j + 1), *c = &above_(0, j + 2), *d = &above_(0, j + 3);
      const double* r = &reciprocals_[j];
      double* x = v + j;
      if (are_zero(x)) continue;
      const double x3 = x[3] * r[3];
      const double x2 = (x[2] - d[j + 2] * x3) * r[2];
      const double x1 = (x[1] - d[j + 1] * x3 - c[j + 1] * x2) * r[1];
      const double x0 = (x[0] - d[j] * x3 - c[j] * x2 - b[j] * x1) * r[0];
      x[0] = x0, x[1] = x1, x[2] = x2, x[3] = x3;
      const Term terms[] = {{d, -x3}, {c, -x2}, {b, -x1}, {&above_(0, j), -x0}};
      add_terms<4>(v, terms, {0, j});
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
  static bool are_zero(const double* four) {
    return (bits_of(four[0]) | bits_of(four[1]) | bits_of(four[2]) | bits_of(four[3])) << 1 == 0;
  }

  void set(Index i, Index j, double value) { above_(i, j) = below_(j, i) = value; }

  void set_diagonal(Index j, double value) {
    diagonal_[j] = value;
    reciprocals_[j] = 1.0 / value;
  }

  void grow() {
    const Index capacity = std::max<Index>(52, above_.cols() * 3 / 8 * 4);
    above_.conservativeResize(capacity, capacity);
    below_.conservativeResize(capacity, capacity);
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
