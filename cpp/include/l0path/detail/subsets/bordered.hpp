// The matrices of branch and bound.
#pragma once

#include "l0path/types.hpp"

namespace l0path::detail {

/// A positive definite matrix, of which the upper triangle is kept, bordered by a vector b and a
/// number. To eliminate an index is a step of Cholesky's method: it takes b_j^2 / d_j from the
/// number.
struct Bordered {
  Matrix upper;
  Vector diagonal, border;
  double corner = 0.0;

  void reserve(Index size) {
    if (diagonal.size() < size)
      upper.setZero(size + 3, size), diagonal.resize(size), border.resize(size);
  }

  double score(Index j) const { return border[j] * border[j] / diagonal[j]; }

  void write_column(Index j, VectorRef out) const {
    const Index later = out.size() - j - 1;
    out << upper.col(j).head(j), diagonal[j], upper.row(j).segment(j + 1, later).transpose();
  }

  /// For i < j < size.
  void swap(Index i, Index j, Index size) {
    upper.col(i).head(i).swap(upper.col(j).head(i));
    for (Index t = i + 1; t < j; ++t) std::swap(upper(i, t), upper(t, j));
    for (Index t = j + 1; t < size; ++t) std::swap(upper(i, t), upper(j, t));
    std::swap(diagonal[i], diagonal[j]), std::swap(border[i], border[j]);
  }

  /// Becomes the first `size` indices of a source, which may be itself, after its next one is
  /// eliminated.
  void eliminate(const Bordered& source, Index size) {
    reserve(size);
    const auto v = source.upper.col(size);
    const double inverse = 1.0 / source.diagonal[size];
    for (Index j = 1; j < size; ++j) {
      const double factor = inverse * v[j];
      for (Index i = 0; i < j; i += 4)
        upper.col(j).segment<4>(i) = source.upper.col(j).segment<4>(i) - factor * v.segment<4>(i);
    }
    corner = source.corner - source.score(size);
    border.head(size) = source.border.head(size) - inverse * source.border[size] * v.head(size);
    diagonal.head(size) = source.diagonal.head(size) - inverse * v.head(size).cwiseAbs2();
  }

  void copy(const Bordered& source, Index size) {
    reserve(size);
    for (Index j = 1; j < size; ++j)
      std::copy_n(source.upper.col(j).data(), j, upper.col(j).data());
    corner = source.corner;
    border.head(size) = source.border.head(size);
    diagonal.head(size) = source.diagonal.head(size);
  }
};

}  // namespace l0path::detail
