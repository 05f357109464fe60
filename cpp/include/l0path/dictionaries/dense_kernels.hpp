// Products of a dense matrix with a few vectors, in one pass over the matrix.
//
// Each result is summed in an order that depends on the matrix alone, so it has the same bits
// whichever other vectors share the pass.
#pragma once

#include <array>

#include "l0path/types.hpp"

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
  Eigen::Map<const Vector> operator[](Index i) const { return {data + i * stride, length}; }
};

inline constexpr Index kLanes = 8;
using Lanes = Eigen::Array<double, kLanes, 1>;

/// out[r * out_stride] += (line - mean) . v_r over `range`, for the `Vectors` columns at `v`.
template <int Vectors, bool Centred>
void add_dots(const double* line, double mean, Range range, const double* v, Index v_stride,
              double* out, Index out_stride) {
  std::array<Lanes, Vectors> sums;
  for (Lanes& sum : sums) sum.setZero();
  Index i = range.begin;
  for (; i + kLanes <= range.end; i += kLanes) {
    Lanes entries = Lanes::Map(line + i);
    if constexpr (Centred) entries -= mean;
    for (int r = 0; r < Vectors; ++r) sums[r] += entries * Lanes::Map(v + r * v_stride + i);
  }
  for (int r = 0; r < Vectors; ++r) {
    double sum = sums[r].sum();
    for (Index t = i; t < range.end; ++t) sum += (line[t] - mean) * v[r * v_stride + t];
    out[r * out_stride] += sum;
  }
}

/// out = (A - 1 means')' V, where the lines are the columns of A.
template <bool Centred>
void correlate_columns(const Lines& columns, ConstMatrixRef V, const Vector& means, MatrixRef out) {
  constexpr Index kRowsInCache = 4096;
  Range used;
  for (Index r = 0; r < V.cols(); ++r) used = hull(used, nonzero_range(V.col(r).data(), V.rows()));
  out.setZero();
  for (Index first = 0; first < used.end; first += kRowsInCache) {
    const Range block = intersection(used, {first, first + kRowsInCache});
    for (Index j = 0; j < columns.size(); ++j) {
      Range rows = Centred ? block : intersection(block, columns.nonzero[j]);
      if (rows.empty()) continue;
      // Whole groups of lanes: the extra terms are zero, and a row always takes the same lane.
      rows.begin -= rows.begin % kLanes;
      rows.end = std::min(columns.length, (rows.end + kLanes - 1) / kLanes * kLanes);
      const double* column = columns[j].data();
      const double mean = Centred ? means[j] : 0.0;
      Index r = 0;
      for (; r + 4 <= V.cols(); r += 4) {
        add_dots<4, Centred>(column, mean, rows, V.col(r).data(), V.outerStride(), &out(j, r),
                             out.outerStride());
      }
      for (; r < V.cols(); ++r) {
        add_dots<1, Centred>(column, mean, rows, V.col(r).data(), 0, &out(j, r), 0);
      }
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
void correlate_rows(const Lines& rows, ConstMatrixRef V, const Vector& means, MatrixRef out) {
  constexpr int kRowsAtOnce = 8;
  constexpr Index kColumnsInCache = 256;
  out.setZero();
  for (Index i = 0; i < rows.size();) {
    const Index group = i + kRowsAtOnce <= rows.size() ? kRowsAtOnce : 1;
    const auto add = group == 1 ? add_rows<1, Centred> : add_rows<kRowsAtOnce, Centred>;
    Range used = Centred ? Range{0, rows.length} : Range{};
    for (Index t = i; t < i + group; ++t) used = hull(used, rows.nonzero[t]);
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
