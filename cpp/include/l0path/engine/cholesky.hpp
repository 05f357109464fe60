// A Cholesky factor that follows a growing and shrinking matrix.
#pragma once

#include <cmath>

#include "l0path/types.hpp"

namespace l0path::detail {

/// The upper triangular R, k x k with a positive diagonal, of G = R' R. Storage grows
/// geometrically; within it no operation allocates, and each takes O(k^2).
class Cholesky {
 public:
  Index size() const { return size_; }
  void clear() { size_ = 0; }

  /// Only the upper triangle has a meaning.
  auto factor() const { return R_.topLeftCorner(size_, size_); }

  /// v becomes R'^-1 v.
  void solve_lower(VectorRef v) const {
    Index first = 0;
    while (first < size_ && v[first] == 0.0) ++first;
    for (Index j = first; j < size_; ++j) {
      const Range known{first, j};
      v[j] = (v[j] - slice(R_.col(j), known).dot(slice(v, known))) * reciprocals_[j];
    }
  }

  /// v becomes R^-1 v.
  void solve_upper(VectorRef v) const {
    for (Index j = size_ - 1; j >= 0; --j) {
      if (v[j] == 0.0) continue;
      const double value = v[j] *= reciprocals_[j];
      v.head(j) -= value * R_.col(j).head(j);
    }
  }

  /// v becomes G^-1 v.
  void solve(VectorRef v) const {
    solve_lower(v);
    solve_upper(v);
  }

  /// Borders G with a column (g, gamma), given above = R'^-1 g and pivot = gamma - |above|^2 > 0.
  void append(ConstVectorRef above, double pivot) {
    if (size_ == R_.cols()) {
      const Index capacity = std::max<Index>(32, size_ + size_ / 2);
      R_.conservativeResize(capacity, capacity);
      reciprocals_.conservativeResize(capacity);
      rotations_.resize(2, capacity);
    }
    R_.col(size_).head(size_) = above;
    set_diagonal(size_++, std::sqrt(pivot));
  }

  /// Deletes a row and column of G. The later columns of R shift left, each with one entry under
  /// the diagonal, and Givens rotations of neighbouring rows clear those.
  void remove(Index position) {
    --size_;
    for (Index j = position; j < size_; ++j) {
      const auto old = R_.col(j + 1);
      R_.col(j).head(position) = old.head(position);
      double upper = old[position];
      for (Index i = position; i < j; ++i) {
        const double cosine = rotations_(0, i), sine = rotations_(1, i), lower = old[i + 1];
        R_(i, j) = cosine * upper + sine * lower;
        upper = cosine * lower - sine * upper;
      }
      const double lower = old[j + 1];
      set_diagonal(j, std::sqrt(upper * upper + lower * lower));
      rotations_.col(j) << upper * reciprocals_[j], lower * reciprocals_[j];
    }
  }

 private:
  void set_diagonal(Index j, double value) {
    R_(j, j) = value;
    reciprocals_[j] = 1.0 / value;
  }

  Index size_ = 0;
  Matrix R_;
  Vector reciprocals_;          // Of the diagonal.
  Eigen::Matrix2Xd rotations_;  // Scratch: cosines and sines.
};

}  // namespace l0path::detail
