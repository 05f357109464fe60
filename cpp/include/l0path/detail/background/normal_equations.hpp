// Least squares on columns that each cover one range of rows.
#pragma once

#include <numeric>

#include "l0path/detail/core/loops.hpp"

namespace l0path::detail {

/// Returns the product of two slices on the rows that they share.
inline double product(const Slice& a, const Slice& b) {
  const Range rows = intersection(a.range(), b.range());
  if (rows.empty()) return 0.0;
  return a.values.segment(rows.begin - a.begin, rows.size())
      .dot(b.values.segment(rows.begin - b.begin, rows.size()));
}

/// Adds `factor` times a slice to a sum, on the rows that they share.
inline void add_to(Slice& sum, const Slice& term, double factor = 1.0) {
  const Range rows = intersection(sum.range(), term.range());
  if (rows.empty()) return;
  sum.values.segment(rows.begin - sum.begin, rows.size()) +=
      factor * term.values.segment(rows.begin - term.begin, rows.size());
}

/// G = J^T J and J^T r. With the columns of J in the order of their last rows, those that a column
/// meets lie just before it. So each row of G is one range, which its Cholesky factor L keeps: a
/// skyline. The cost is linear in the length of a spectrum, and a column that spans it adds one
/// row.
class NormalEquations {
 public:
  /// r covers the rows of every column. Column j also counts as meeting the ties[j] columns before
  /// it in the given order, so that `add` and `covariance` reach those.
  template <class Column>
  NormalEquations(const std::vector<Column>& columns, const Column& r, const Support& ties = {})
      : order_(columns.size()),
        ranks_(columns.size()),
        firsts_(columns.size()),
        origins_(columns.size()) {
    std::iota(order_.begin(), order_.end(), Index{0});
    Support ends;
    for (const Column& column : columns) ends.push_back(column.range().end);
    const auto end = [&](Index j) { return ends[j]; };
    std::stable_sort(order_.begin(), order_.end(),
                     [&](Index a, Index b) { return end(a) < end(b); });
    for (Index i = 0; i < count(order_); ++i) ranks_[order_[i]] = firsts_[i] = i;
    for (Index j = 0; j < count(ties); ++j) {
      for (Index l = std::max<Index>(j - ties[j], 0); l < j; ++l) {
        const auto [low, high] = std::minmax(ranks_[l], ranks_[j]);
        firsts_[high] = std::min(firsts_[high], low);
      }
    }
    for (Index i = 0; i < count(order_); ++i) {
      Index& first = firsts_[i];
      while (first > 0 && end(order_[first - 1]) > columns[order_[i]].begin) --first;
      origins_[i] = (i > 0 ? origins_[i - 1] + i : 0) - first;
    }
    gram_.resize(columns.empty() ? 0 : origins_.back() + size());
    for (Index i = 0; i < size(); ++i) {
      for (Index j = firsts_[i]; j <= i; ++j)
        gram_[place(i, j)] = product(columns[order_[i]], columns[order_[j]]);
    }
    gradient_ = products(columns, r);
  }

  /// Returns J^T r.
  template <class Column>
  static Vector products(const std::vector<Column>& columns, const Column& r) {
    return Vector::NullaryExpr(count(columns), [&](Index j) { return product(columns[j], r); });
  }

  /// Adds to entries (a, b) and (b, a) of G. Columns a and b must meet.
  void add(Index a, Index b, double value) {
    const auto [low, high] = std::minmax(ranks_[a], ranks_[b]);
    gram_[place(high, low)] += value;
  }

  const Vector& gradient() const { return gradient_; }
  double diagonal(Index j) const { return gram_[place(ranks_[j], ranks_[j])]; }

  /// Solves (G + diag(damping)) step = J^T r. Infinite damping holds an unknown, as does a column
  /// that depends on those before it.
  Vector step(const Vector& damping) {
    factorise(damping);
    return solve(gradient_);
  }

  /// Solves the last step's equations for another right side.
  Vector solve(const Vector& right) const {
    Vector z(size()), solution(size());
    for (Index i = 0; i < size(); ++i) {
      const Index first = firsts_[i];
      z[i] =
          (right[order_[i]] - dot(&factor_[place(i, first)], &z[first], i - first)) * inverses_[i];
    }
    for (Index i = size(); i-- > 0;) {
      const double value = solution[order_[i]] = z[i] * inverses_[i];
      for (Index j = firsts_[i]; j < i; ++j) z[j] -= value * factor_[place(i, j)];
    }
    return solution;
  }

  /// Prepares `covariance`, by Takahashi's recurrence for Z = (L L^T)^-1 within the skyline:
  ///   Z_ij = (delta_ij / L_jj - sum over k > j of Z_ik L_kj) / L_jj.
  void invert(const Vector& damping) {
    factorise(damping);
    inverse_.resize(factor_.size());
    Support below;  // The later rows that reach column j, the last first.
    for (Index j = size(); j-- > 0;) {
      below.erase(
          std::remove_if(below.begin(), below.end(), [&](Index i) { return firsts_[i] > j; }),
          below.end());
      const auto fill = [&](Index i) {
        double sum = i == j ? inverses_[j] : 0.0;
        for (const Index k : below)
          sum -= inverse_[place(std::max(i, k), std::min(i, k))] * factor_[place(k, j)];
        inverse_[place(i, j)] = sum * inverses_[j];
      };
      for (const Index i : below) fill(i);
      fill(j), below.push_back(j);
    }
  }

  /// Returns log det(G + diag(damping)), over the unknowns that the last step did not hold.
  double log_determinant() const {
    return -2 * (inverses_.array() > 0.0).select(inverses_, 1.0).array().log().sum();
  }

  /// Returns entry (a, b) of (G + diag(damping))^-1. Call `invert` first. Columns a and b must
  /// meet.
  double covariance(Index a, Index b) const {
    const auto [low, high] = std::minmax(ranks_[a], ranks_[b]);
    return low < firsts_[high] ? 0.0 : inverse_[place(high, low)];
  }

 private:
  Index size() const { return count(order_); }
  Index place(Index row, Index column) const { return origins_[row] + column; }

  void factorise(const Vector& damping) {
    constexpr double kLeastPivot = 1e-12;  // Of a diagonal entry. Less is mostly rounding.
    factor_ = gram_;
    inverses_.resize(size());
    for (Index i = 0; i < size(); ++i) {
      const auto overlap = [&](Index j) {
        const Index from = std::max(firsts_[i], firsts_[j]);
        return dot(&factor_[place(i, from)], &factor_[place(j, from)], j - from);
      };
      for (Index j = firsts_[i]; j < i; ++j)
        factor_[place(i, j)] = (factor_[place(i, j)] - overlap(j)) * inverses_[j];
      const double whole = factor_[place(i, i)] + damping[order_[i]], pivot = whole - overlap(i);
      inverses_[i] = pivot > kLeastPivot * whole ? 1 / std::sqrt(pivot) : 0.0;
    }
  }

  Support order_, ranks_;  // The columns by their last rows, and each column's place among those.
  Support firsts_, origins_;        // By row: its first column, and where its column 0 would lie.
  Vector gradient_, inverses_;      // The second holds 1 / L_ii.
  Vector gram_, factor_, inverse_;  // The rows of lower triangles, one after another.
};

}  // namespace l0path::detail
