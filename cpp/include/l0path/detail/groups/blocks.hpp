// The diagonal blocks of a matrix over the columns, one for each group.
#pragma once

#include "l0path/detail/model/groups.hpp"
#include "l0path/detail/search/fit.hpp"

namespace l0path::detail {

/// Each column with each earlier one of its group, in the order of the later column.
struct Pairs {
  std::vector<std::uint32_t> later, earlier;
  std::vector<Index> starts{0};  ///< Of each column's pairs.

  explicit Pairs(const Groups& groups) {
    starts.reserve(groups.columns() + 1);
    for (Index j = 0; j < groups.columns(); ++j) {
      for (Index i = 0; i < groups.place(j); ++i) {
        later.push_back(static_cast<std::uint32_t>(j));
        earlier.push_back(static_cast<std::uint32_t>(groups[groups.numbers()[j]][i]));
      }
      starts.push_back(count(later));
    }
  }

  static double number(const Groups& groups) {
    double pairs = 0.0;
    for (Index j = 0; j < groups.columns(); ++j) pairs += static_cast<double>(groups.place(j));
    return pairs;
  }
};

/// A symmetric matrix, as its diagonal and an entry for each pair. It starts as zero.
class Blocks {
 public:
  Vector diagonal;

  explicit Blocks(const Pairs& pairs)
      : diagonal(Vector::Zero(count(pairs.starts) - 1)),
        pairs_(&pairs),
        entries_(Vector::Zero(count(pairs.later))) {}

  void clear() { diagonal.setZero(), entries_.setZero(); }

  /// The entries of a column with the earlier ones of its group.
  double* row(Index column) { return entries_.data() + pairs_->starts[column]; }
  const double* row(Index column) const { return entries_.data() + pairs_->starts[column]; }

  /// Adds these rows of sign v v'.
  void add_square(Range columns, double sign, const Vector& v) {
    slice(diagonal, columns) += sign * slice(v, columns).cwiseAbs2();
    const std::uint32_t *later = pairs_->later.data(), *earlier = pairs_->earlier.data();
    double* __restrict entries = entries_.data();
    for (Index e = pairs_->starts[columns.begin], end = pairs_->starts[columns.end]; e < end; ++e)
      entries[e] += sign * v[later[e]] * v[earlier[e]];
  }

 private:
  const Pairs* pairs_;
  Vector entries_;
};

/// Computes the sum of b' M^-1 b over the signals, for a block M = L diag(pivots) L'. It skips a
/// column that depends on those before it.
class BlockSolver {
 public:
  explicit BlockSolver(const Groups& groups) : groups_(groups) {}

  /// The columns are of one group, and ascend. `vectors` has a b for each signal. With
  /// `positive_only`, for one signal, columns are taken greedily while one would enter with a
  /// positive value.
  double operator()(const Blocks& blocks, const Matrix& vectors, const Support& columns,
                    bool positive_only = false) {
    const Index size = count(columns), p = vectors.cols();
    if (M_.rows() < size) M_.resize(size, size);
    if (b_.rows() < size || b_.cols() != p) b_.resize(M_.rows(), p);
    for (Index i = 0; i < size; ++i) {
      const double* row = blocks.row(columns[i]);
      for (Index j = 0; j < i; ++j) M_(i, j) = M_(j, i) = row[groups_.place(columns[j])];
      M_(i, i) = blocks.diagonal[columns[i]];
      for (Index s = 0; s < p; ++s) b_(i, s) = vectors(columns[i], s);
    }
    double sum = 0.0;
    least_pivot_ = kInfinity;
    for (Index t = 0; t < size && (!positive_only || bring_forward_the_best(t, size)); ++t) {
      if (is_skipped(t)) continue;
      const double inverse = 1.0 / M_(t, t);
      least_pivot_ = std::min(least_pivot_, M_(t, t));
      for (Index s = 0; s < p; ++s) {
        const double value = b_(t, s) * inverse;
        sum += value * b_(t, s);
        for (Index i = t + 1; i < size; ++i) b_(i, s) -= value * M_(i, t);
      }
      for (Index j = t + 1; j < size; ++j) {
        const double factor = M_(j, t) * inverse;
        for (Index i = positive_only ? t + 1 : j; i < size; ++i) M_(i, j) -= factor * M_(i, t);
      }
    }
    return sum;
  }

  // Of the last call, by the positions of its columns.
  double pivot(Index t) const { return M_(t, t); }
  double least_pivot() const { return least_pivot_; }  ///< Of those that were not skipped.
  bool is_skipped(Index t) const { return !(pivot(t) > kMinDistance); }
  double lower(Index i, Index t) const { return M_(i, t) / pivot(t); }  ///< An entry of L.
  auto solved(Index t) const { return b_.row(t).transpose(); }          ///< A row of L^-1 b.

 private:
  bool bring_forward_the_best(Index first, Index size) {
    Move best;
    for (Index j = first; j < size; ++j) {
      const double gain = b_(j, 0) > 0.0 && !is_skipped(j) ? b_(j, 0) * b_(j, 0) / pivot(j) : 0.0;
      if (gain > best.change) best = {j, gain};
    }
    if (best.atom <= first) return bool(best);
    M_.col(first).head(size).swap(M_.col(best.atom).head(size));
    M_.row(first).head(size).swap(M_.row(best.atom).head(size));
    std::swap(b_(first, 0), b_(best.atom, 0));
    return true;
  }

  const Groups& groups_;
  Matrix M_, b_;
  double least_pivot_ = kInfinity;
};

}  // namespace l0path::detail
