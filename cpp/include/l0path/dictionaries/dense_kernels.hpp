// Products of a dense matrix with a few vectors, in one pass over the matrix.
//
// Each result is summed in an order that depends on the matrix alone, so it has the same bits
// whichever other vectors share the pass.
#pragma once

#include <array>

#include "l0path/loops.hpp"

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

/// Adds to `out` the products over `rows` of `Columns` columns of A, from j, with `Vectors` columns
/// of V, from r. The sums stay in registers, and each entry loaded serves several of them.
template <int Columns, int Vectors, bool Centred>
void add_tile(const Lines& A, Index j, const Vector& means, const ConstMatrixRef& V, Index r,
              Range rows, MatrixRef& out) {
  const double* a = A[j].data();
  const double* v = V.col(r).data();
  const Index a_stride = A.stride, v_stride = V.outerStride();
  // Memory would idle during the arithmetic, so the columns that come next are fetched meanwhile.
  const Index ahead = j + kColumnsAtOnce + Columns <= A.size() ? kColumnsAtOnce * a_stride : 0;
  double mean[Columns];
  Lanes sums[Columns][Vectors];
  for (int c = 0; c < Columns; ++c) {
    mean[c] = Centred ? means[j + c] : 0.0;
    for (int w = 0; w < Vectors; ++w) sums[c][w].setZero();
  }
  Index i = rows.begin;
  for (; i + kLanes <= rows.end; i += kLanes) {
    Lanes entries[Columns];
    for (int c = 0; c < Columns; ++c) {
      entries[c] = Lanes::Map(a + c * a_stride + i);
      if constexpr (Centred) entries[c] -= mean[c];
      if constexpr (Vectors > 1) prefetch(a + c * a_stride + i + ahead);
    }
    for (int w = 0; w < Vectors; ++w) {
      const Lanes factors = Lanes::Map(v + w * v_stride + i);
      for (int c = 0; c < Columns; ++c) sums[c][w] += entries[c] * factors;
    }
  }
  double totals[Columns][Vectors];
  for (int c = 0; c < Columns; ++c) {
    for (int w = 0; w < Vectors; ++w) totals[c][w] = sums[c][w].sum();
  }
  for (int w = 0; w < Vectors; ++w) {
    for (int c = 0; c < Columns; ++c) {
      double total = totals[c][w];
      for (Index t = i; t < rows.end; ++t) {
        total += (a[c * a_stride + t] - mean[c]) * v[w * v_stride + t];
      }
      out(j + c, r + w) += total;
    }
  }
}

/// out = (A - 1 means')' V, where the lines are the columns of A.
template <bool Centred>
void correlate_columns(const Lines& A, const ConstMatrixRef& V, const Vector& means,
                       MatrixRef& out) {
  constexpr Index kRowsInCache = 4096;
  Range used;
  for (Index r = 0; r < V.cols(); ++r) used = hull(used, nonzero_range(V.col(r).data(), V.rows()));
  out.setZero();
  for (Index first = 0; first < used.end; first += kRowsInCache) {
    const Range block = intersection(used, {first, first + kRowsInCache});
    for (Index j = 0, group = 0; j < A.size(); j += group) {
      group = j + kColumnsAtOnce <= A.size() ? kColumnsAtOnce : 1;
      Range rows = Centred ? block : intersection(block, A.extent(j, group));
      if (rows.empty()) continue;
      // Whole groups of lanes: the extra terms are zero, and a row always takes the same lane.
      rows.begin -= rows.begin % kLanes;
      rows.end = std::min(A.length, (rows.end + kLanes - 1) / kLanes * kLanes);
      Index r = 0;
      for (; group > 1 && r + 4 <= V.cols(); r += 4) {
        add_tile<3, 4, Centred>(A, j, means, V, r, rows, out);
        add_tile<3, 4, Centred>(A, j + 3, means, V, r, rows, out);
      }
      const auto add = group > 1 ? add_tile<kColumnsAtOnce, 1, Centred> : add_tile<1, 1, Centred>;
      for (; r < V.cols(); ++r) add(A, j, means, V, r, rows, out);
    }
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

/// out = (A - 1 means')' V, where the lines are the rows of A.
template <bool Centred>
void correlate_rows(const Lines& rows, const ConstMatrixRef& V, const Vector& means,
                    MatrixRef& out) {
  constexpr int kRowsAtOnce = 8;
  constexpr Index kColumnsInCache = 256;
  out.setZero();
  for (Index i = 0; i < rows.size();) {
    const Index group = i + kRowsAtOnce <= rows.size() ? kRowsAtOnce : 1;
    const auto add = group == 1 ? add_rows<1, Centred> : add_rows<kRowsAtOnce, Centred>;
    const Range used = Centred ? Range{0, rows.length} : rows.extent(i, group);
    for (Index first = used.begin; first < used.end; first += kColumnsInCache) {
      const Range block{first, std::min(used.end, first + kColumnsInCache)};
      for (Index r = 0; r < V.cols(); ++r) {
        add(rows[i].data(), rows.stride, V.col(r).data() + i, means.data(), block,
            out.col(r).data());
      }
    }
    i += group;
  }
}

}  // namespace l0path::detail
