// Least squares on columns that each cover one range of rows.
#pragma once

#include <numeric>

#include "l0path/detail/core/basics.hpp"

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
      : order_(columns.size()), ranks_(columns.size()) {
    std::iota(order_.begin(), order_.end(), Index{0});
    const auto end = [&](Index j) { return columns[j].range().end; };
    std::stable_sort(order_.begin(), order_.end(),
                     [&](Index a, Index b) { return end(a) < end(b); });
    Support firsts(columns.size());
    for (Index i = 0; i < count(order_); ++i) ranks_[order_[i]] = firsts[i] = i;
    for (Index j = 0; j < count(ties); ++j) {
      for (Index l = std::max<Index>(j - ties[j], 0); l < j; ++l) {
        const auto [low, high] = std::minmax(ranks_[l], ranks_[j]);
        firsts[high] = std::min(firsts[high], low);
      }
    }
    for (Index i = 0; i < count(order_); ++i) {
      const Column& own = columns[order_[i]];
      Index first = firsts[i];
      while (first > 0 && end(order_[first - 1]) > own.begin) --first;
      gram_.push_back({first, Vector::NullaryExpr(i + 1 - first, [&](Index j) {
                         return product(own, columns[order_[first + j]]);
                       })});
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
    gram_[high].values[low - first(high)] += value;
  }

  const Vector& gradient() const { return gradient_; }
  double diagonal(Index j) const { return gram_[ranks_[j]].values.tail<1>()[0]; }

  /// Solves (G + diag(damping)) step = J^T r. Infinite damping holds an unknown, as does a column
  /// that depends on those before it.
  Vector step(const Vector& damping) {
    factorise(damping);
    return solve(gradient_);
  }

  /// Solves the last step's equations for another right side.
  Vector solve(const Vector& right) const {
    Vector z = right(order_);
    for (Index i = 0; i < z.size(); ++i)
      z[i] = (z[i] - before_diagonal(i).dot(z.segment(first(i), i - first(i)))) * inverses_[i];
    for (Index i = z.size(); i-- > 0;)
      z.segment(first(i), i - first(i)) -= (z[i] *= inverses_[i]) * before_diagonal(i);
    return z(ranks_);
  }

  /// Prepares `covariance`, by Takahashi's recurrence for Z = (L L^T)^-1 within the skyline:
  ///   Z_ij = (delta_ij / L_jj - sum over k > j of Z_ik L_kj) / L_jj.
  void invert(const Vector& damping) {
    factorise(damping);
    std::vector<Support> below(gram_.size());
    for (Index i = 0; i < count(gram_); ++i) {
      for (Index j = first(i); j < i; ++j) below[j].push_back(i);
    }
    inverse_ = factor_;
    for (Index j = count(gram_); j-- > 0;) {
      const auto fill = [&](Index i) {
        double sum = i == j ? inverses_[j] : 0.0;
        for (const Index k : below[j]) sum -= entry(inverse_, i, k) * entry(factor_, k, j);
        inverse_[i].values[j - first(i)] = sum * inverses_[j];
      };
      for (const Index i : below[j]) fill(i);
      fill(j);
    }
  }

  /// Returns log det(G + diag(damping)), over the unknowns that the last step did not hold.
  double log_determinant() const {
    return -2 * (inverses_.array() > 0.0).select(inverses_, 1.0).array().log().sum();
  }

  /// Returns entry (a, b) of (G + diag(damping))^-1. Call `invert` first. Columns a and b must
  /// meet.
  double covariance(Index a, Index b) const { return entry(inverse_, ranks_[a], ranks_[b]); }

 private:
  static double entry(const std::vector<Slice>& lower, Index i, Index j) {
    if (i < j) std::swap(i, j);
    return j < lower[i].begin ? 0.0 : lower[i].values[j - lower[i].begin];
  }

  Index first(Index i) const { return gram_[i].begin; }
  ConstVectorRef before_diagonal(Index i) const { return factor_[i].values.head(i - first(i)); }

  void factorise(const Vector& damping) {
    constexpr double kLeastPivot = 1e-12;  // Of a diagonal entry. Less is mostly rounding.
    factor_ = gram_;
    inverses_.resize(count(gram_));
    for (Index i = 0; i < count(gram_); ++i) {
      Vector& row = factor_[i].values;
      for (Index j = first(i); j < i; ++j) {
        const Index from = std::max(first(i), first(j));
        const double sum =
            row.segment(from - first(i), j - from).dot(before_diagonal(j).tail(j - from));
        row[j - first(i)] = (row[j - first(i)] - sum) * inverses_[j];
      }
      const double whole = row[i - first(i)] + damping[order_[i]];
      const double pivot = whole - before_diagonal(i).squaredNorm();
      inverses_[i] = pivot > kLeastPivot * whole ? 1 / std::sqrt(pivot) : 0.0;
    }
  }

  Support order_, ranks_;  // The columns by their last rows, and each column's place among those.
  Vector gradient_, inverses_;                  // The second holds 1 / L_ii.
  std::vector<Slice> gram_, factor_, inverse_;  // The rows of lower triangles, by rank.
};

}  // namespace l0path::detail
