// Products of a dense matrix with a few vectors, in one pass over the matrix.
//
// A result has the same bits whichever other vectors share the pass, so long as some do, and
// whichever other columns the matrix has.
#pragma once

#include <array>

#include "l0path/detail/core/loops.hpp"

namespace l0path::detail {

/// A matrix as its contiguous lines: columns in column-major order, rows in row-major order.
struct Lines {
  const double* data;
  Index length;
  Index stride;
  std::vector<Range> nonzero;  ///< One for each line.

  Lines(const double* first, Index lines, Index line_length, Index line_stride)
      : data(first), length(line_length), stride(line_stride), nonzero(lines) {
    for (Index i = 0; i < lines; ++i) nonzero[i] = nonzero_range(data + i * stride, length);
  }

  Index size() const { return count(nonzero); }

  /// Where any of these lines is not zero.
  Range extent(Index first, Index lines) const {
    Range all{length, 0};
    for (Index i = first; i < first + lines; ++i) {
      if (nonzero[i].empty()) continue;
      all = {std::min(all.begin, nonzero[i].begin), std::max(all.end, nonzero[i].end)};
    }
    return all;
  }

  Eigen::Map<const Vector> operator[](Index i) const { return {data + i * stride, length}; }
};

inline constexpr int kColumnsAtOnce = 6;
inline constexpr Index kLanes = 4;
using Lanes = Eigen::Array<double, kLanes, 1>;

/// Adds to `out` the products over `rows` of `Columns` columns of A, from j, with one vector. Each
/// lane sums every fourth row.
template <int Columns, bool Centred>
void add_dots(const Lines& A, Index j, const Vector& means, const double* v, Range rows,
              MatrixRef& out) {
  const double* a = A[j].data();
  const Index stride = A.stride, ahead = j + 2 * Columns <= A.size() ? Columns * stride : 0;
  double mean[Columns];
  Lanes sums[Columns];
  for (int c = 0; c < Columns; ++c) mean[c] = Centred ? means[j + c] : 0.0, sums[c].setZero();
  // Whole groups of lanes: the extra terms are zero, and a row always takes the same lane.
  Index i = rows.begin - rows.begin % kLanes;
  for (; i < rows.end && i + kLanes <= A.length; i += kLanes) {
    const Lanes factors = Lanes::Map(v + i);
    for (int c = 0; c < Columns; ++c) {
      Lanes entries = Lanes::Map(a + c * stride + i);
      if constexpr (Centred) entries -= mean[c];
      sums[c] += entries * factors;
      prefetch(a + c * stride + i + ahead);
    }
  }
  for (int c = 0; c < Columns; ++c) {
    double total = sums[c].sum();
    for (Index t = i; t < rows.end; ++t) total += (a[c * stride + t] - mean[c]) * v[t];
    out(j + c, 0) += total;
  }
}

/// The same with eight vectors, which `packed` holds row by row from the first of `rows`. Each lane
/// sums for one vector; the sums stay in registers, and each entry loaded serves eight of them.
template <int Columns, bool Centred>
void add_tile(const Lines& A, Index j, const Vector& means, const double* packed, Range rows,
              MatrixRef& out) {
  const double* a = A[j].data();
  const Index stride = A.stride;
  // Memory would idle during the arithmetic, so the columns that come next are fetched meanwhile.
  const double* ahead = a + (j + 2 * Columns <= A.size() ? Columns * stride : 0);
  const Index step = rows.size() == stride ? Columns : 0;
  double mean[Columns];
  Lanes sums[Columns][2];
  for (int c = 0; c < Columns; ++c) {
    mean[c] = Centred ? means[j + c] : 0.0;
    for (Lanes& sum : sums[c]) sum.setZero();
  }
  for (Index i = rows.begin; i < rows.end; ++i, packed += 2 * kLanes, ahead += step) {
    const Lanes low = Lanes::Map(packed), high = Lanes::Map(packed + kLanes);
    prefetch(ahead);
    for (int c = 0; c < Columns; ++c) {
      const double entry = Centred ? a[c * stride + i] - mean[c] : a[c * stride + i];
      sums[c][0] += entry * low;
      sums[c][1] += entry * high;
    }
  }
  Eigen::Array<double, 2 * kLanes, Columns> totals;
  for (int c = 0; c < Columns; ++c) totals.col(c) << sums[c][0], sums[c][1];
  for (Index r = 0; r < out.cols(); ++r) {
    for (int c = 0; c < Columns; ++c) out(j + c, r) += totals(r, c);
  }
}

/// out += (A - 1 means')' V, for eight vectors at most. `alone` is whether there are no others.
template <bool Centred>
void add_pass(const Lines& A, const ConstMatrixRef& V, const Vector& means, bool alone,
              MatrixRef out) {
  constexpr Index kRowsInCache = 2048;
  Range used;
  for (Index r = 0; r < V.cols(); ++r) used = hull(used, nonzero_range(V.col(r).data(), V.rows()));
  Eigen::Matrix<double, 2 * kLanes, Eigen::Dynamic> packed;
  for (Index first = 0; first < used.end; first += kRowsInCache) {
    const Range block = intersection(used, {first, first + kRowsInCache});
    if (!alone) {
      packed.setZero(2 * kLanes, block.size());
      packed.topRows(V.cols()) = V.middleRows(block.begin, block.size()).transpose();
    }
    for (Index j = 0, group = 0; j < A.size() && !block.empty(); j += group) {
      group = j + kColumnsAtOnce <= A.size() ? kColumnsAtOnce : 1;
      const Range rows = Centred ? block : intersection(block, A.extent(j, group));
      if (rows.empty()) continue;
      if (alone) {
        const auto add = group > 1 ? add_dots<kColumnsAtOnce, Centred> : add_dots<1, Centred>;
        add(A, j, means, V.data(), rows, out);
      } else {
        const auto add = group > 1 ? add_tile<kColumnsAtOnce, Centred> : add_tile<1, Centred>;
        add(A, j, means, &packed(0, rows.begin - block.begin), rows, out);
      }
    }
  }
}

/// out = (A - 1 means')' V, where the lines are the columns of A.
template <bool Centred>
void correlate_columns(const Lines& A, const ConstMatrixRef& V, const Vector& means,
                       MatrixRef& out) {
  out.setZero();
  for (Index r = 0; r < V.cols(); r += 2 * kLanes) {
    const Index number = std::min(2 * kLanes, V.cols() - r);
    add_pass<Centred>(A, V.middleCols(r, number), means, V.cols() == 1, out.middleCols(r, number));
  }
}

/// out += the sum of factors[t] (row_t - means) over `range`, for the `Rows` rows at `row`.
template <int Rows, bool Centred>
void add_rows(const double* row, Index stride, const double* factors, const double* means,
              Range range, double* __restrict out) {
  std::array<double, Rows> factor;
  std::copy_n(factors, Rows, factor.begin());
  if (factor == std::array<double, Rows>{}) return;
  for (Index j = range.begin; j < range.end; ++j) {
    double sum = out[j];
    for (int t = 0; t < Rows; ++t) {
      sum += factor[t] * (Centred ? row[t * stride + j] - means[j] : row[t * stride + j]);
    }
    out[j] = sum;
  }
}

/// Adds to `totals` the products of `Columns` columns with eight vectors, over some rows from `a`
/// on. As in `add_tile`, each lane sums for one vector.
template <int Columns, bool Centred>
void add_row_tile(const double* a, Index stride, Index rows, const double* means,
                  const double* packed, double* totals) {
  constexpr Index kAhead = 24;  // Entries. The processor follows only a few streams by itself.
  Lanes sums[Columns][2];
  for (int c = 0; c < Columns; ++c) {
    for (int half = 0; half < 2; ++half)
      sums[c][half] = Lanes::Map(totals + (2 * c + half) * kLanes);
  }
  for (Index i = 0; i < rows; ++i, a += stride, packed += 2 * kLanes) {
    const Lanes low = Lanes::Map(packed), high = Lanes::Map(packed + kLanes);
    prefetch(a + kAhead);
    for (int c = 0; c < Columns; ++c) {
      const double entry = Centred ? a[c] - means[c] : a[c];
      sums[c][0] += entry * low;
      sums[c][1] += entry * high;
    }
  }
  for (int c = 0; c < Columns; ++c) {
    for (int half = 0; half < 2; ++half)
      Lanes::Map(totals + (2 * c + half) * kLanes) = sums[c][half];
  }
}

/// out = (A - 1 means')' V, for eight vectors at most, where the lines are the rows of A.
template <bool Centred>
void correlate_rows_with_eight(const Lines& rows, const ConstMatrixRef& V, const Vector& means,
                               MatrixRef out) {
  constexpr Index kRowsAtOnce = 32;
  Eigen::Matrix<double, 2 * kLanes, Eigen::Dynamic> totals;
  totals.setZero(2 * kLanes, rows.length);
  Eigen::Matrix<double, 2 * kLanes, kRowsAtOnce> packed;
  packed.setZero();
  for (Index i = 0; i < rows.size(); i += kRowsAtOnce) {
    const Index group = std::min(kRowsAtOnce, rows.size() - i);
    packed.topLeftCorner(V.cols(), group) = V.middleRows(i, group).transpose();
    const Range used = Centred ? Range{0, rows.length} : rows.extent(i, group);
    if (packed.leftCols(group).isZero(0.0)) continue;
    const auto add = [&](auto tile, Index j) {
      tile(rows[i].data() + j, rows.stride, group, Centred ? means.data() + j : nullptr,
           packed.data(), &totals(0, j));
    };
    Index j = used.begin;
    for (; j + kColumnsAtOnce <= used.end; j += kColumnsAtOnce)
      add(add_row_tile<kColumnsAtOnce, Centred>, j);
    for (; j < used.end; ++j) add(add_row_tile<1, Centred>, j);
  }
  out = totals.topRows(V.cols()).transpose();
}

/// out = (A - 1 means')' V, where the lines are the rows of A.
template <bool Centred>
void correlate_rows(const Lines& rows, const ConstMatrixRef& V, const Vector& means,
                    MatrixRef& out) {
  constexpr int kRowsAtOnce = 8;
  if (V.cols() != 1) {
    for (Index r = 0; r < V.cols(); r += 2 * kLanes) {
      const Index number = std::min(2 * kLanes, V.cols() - r);
      correlate_rows_with_eight<Centred>(rows, V.middleCols(r, number), means,
                                         out.middleCols(r, number));
    }
    return;
  }
  out.setZero();
  for (Index i = 0; i < rows.size();) {
    const Index group = i + kRowsAtOnce <= rows.size() ? kRowsAtOnce : 1;
    const auto add = group == 1 ? add_rows<1, Centred> : add_rows<kRowsAtOnce, Centred>;
    const Range used = Centred ? Range{0, rows.length} : rows.extent(i, group);
    add(rows[i].data(), rows.stride, V.data() + i, means.data(), used, out.data());
    i += group;
  }
}

}  // namespace l0path::detail
