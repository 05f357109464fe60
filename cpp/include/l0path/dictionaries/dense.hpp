// A matrix held in memory.
#pragma once

#include "l0path/detail/dictionaries/dense_kernels.hpp"
#include "l0path/dictionary.hpp"

namespace l0path {

/// A view of a column-major or row-major matrix, which must outlive it and not change.
/// Leading and trailing zeros are skipped, so a banded matrix costs little more than its band.
class Dense final : public Dictionary {
 public:
  /// Takes an Eigen matrix, map or block of doubles.
  template <class Derived>
  explicit Dense(const Eigen::MatrixBase<Derived>& A)
      : row_major_(Derived::IsRowMajor), lines_(lines_of(A.derived())) {}

  /// A temporary matrix would be gone before the search.
  template <class Derived>
  explicit Dense(Eigen::PlainObjectBase<Derived>&&) = delete;

  Index rows() const override { return row_major_ ? lines_.size() : lines_.length; }
  Index cols() const override { return row_major_ ? lines_.length : lines_.size(); }
  bool has_exact_atoms() const override { return true; }

  void add_atom(Index j, double scale, VectorRef out) const override {
    if (row_major_) {
      for (Index i = 0; i < rows(); ++i) {
        if (lines_.nonzero[i].contains(j)) out[i] += scale * lines_[i][j];
      }
    } else {
      const auto column = lines_[j];
      detail::slice(out, lines_.nonzero[j]) += scale * detail::slice(column, lines_.nonzero[j]);
    }
  }

  /// By rows, one atom after another would read the whole matrix each time.
  void add_atoms(const Support& support, ConstVectorRef values, VectorRef out) const override {
    if (!row_major_ || values.size() < cols()) return Dictionary::add_atoms(support, values, out);
    for (Index i = 0; i < rows(); ++i) out[i] += lines_[i].dot(values);
  }

  void correlate(ConstVectorRef v, VectorRef out) const override {
    correlate_many(v, Vector(), out);
  }

  void correlate_many(ConstMatrixRef V, const Vector& means, MatrixRef out) const override {
    using namespace detail;
    const bool centred = means.size() > 0;
    if (row_major_) {
      (centred ? correlate_rows<true> : correlate_rows<false>)(lines_, V, means, out);
    } else {
      (centred ? correlate_columns<true> : correlate_columns<false>)(lines_, V, means, out);
    }
  }

  /// Sharing a pass pays when it waits for memory: the matrix is full and outgrows the cache.
  Index vectors_per_pass() const override {
    constexpr Index kEntriesInCache = Index{1} << 17;
    Index entries = 0;
    for (const Range line : lines_.nonzero) entries += line.size();
    return entries > kEntriesInCache && 3 * entries > rows() * cols() ? 8 : 1;
  }

  /// A view, unlike the blocks of other dictionaries.
  std::unique_ptr<Dictionary> cropped(Range samples, Range atoms) const override {
    const Range lines = row_major_ ? samples : atoms, along = row_major_ ? atoms : samples;
    return std::unique_ptr<Dictionary>(new Dense(
        row_major_,
        {lines_[lines.begin].data() + along.begin, lines.size(), along.size(), lines_.stride}));
  }

  Matrix products(const std::vector<Index>& lags, const Metric& metric) const override {
    Matrix out = Matrix::Zero(cols(), detail::count(lags));
    if (row_major_) {
      add_products_by_rows(lags, metric, out);
    } else {
      add_products_by_columns(lags, metric, out);
    }
    return out;
  }

 private:
  Dense(bool row_major, detail::Lines lines) : row_major_(row_major), lines_(std::move(lines)) {}

  template <class Derived>
  static detail::Lines lines_of(const Derived& A) {
    detail::require(A.innerStride() == 1,
                    "A must have contiguous rows or columns, got a stride of ", A.innerStride());
    constexpr bool kByRows = Derived::IsRowMajor;
    return {A.data(), kByRows ? A.rows() : A.cols(), kByRows ? A.cols() : A.rows(),
            kByRows ? A.rowStride() : A.colStride()};
  }

  Range extent(Index line, const Metric& metric) const {
    return metric.centred() ? Range{0, lines_.length} : lines_.nonzero[line];
  }

  void add_products_by_columns(const std::vector<Index>& lags, const Metric& metric,
                               Matrix& out) const {
    using detail::slice;
    for (Index j = 0; j < cols(); ++j) {
      for (Index l = 0; l < out.cols() && j + lags[l] < cols(); ++l) {
        const Index partner = j + lags[l];
        const Range both = detail::intersection(extent(j, metric), extent(partner, metric));
        const auto a = lines_[j], b = lines_[partner];
        if (metric.weighted || metric.centred()) {
          out(j, l) =
              ((slice(a, both).array() - metric.mean(j)) * slice(metric.weights, both).array() *
               (slice(b, both).array() - metric.mean(partner)))
                  .sum();
        } else {
          out(j, l) = slice(a, both).dot(slice(b, both));
        }
      }
    }
  }

  void add_products_by_rows(const std::vector<Index>& lags, const Metric& metric,
                            Matrix& out) const {
    Vector centred_row;
    for (Index i = 0; i < rows(); ++i) {
      if (metric.centred()) centred_row = lines_[i] - metric.means;
      const auto row =
          metric.centred() ? Vector::ConstMapType(centred_row.data(), cols()) : lines_[i];
      const Range used = extent(i, metric);
      for (Index l = 0; l < out.cols() && lags[l] < used.size(); ++l) {
        const Index pairs = used.size() - lags[l];
        out.col(l).segment(used.begin, pairs) +=
            (metric.weights[i] * row.segment(used.begin, pairs))
                .cwiseProduct(row.segment(used.begin + lags[l], pairs));
      }
    }
  }

  bool row_major_;
  detail::Lines lines_;
};

}  // namespace l0path
