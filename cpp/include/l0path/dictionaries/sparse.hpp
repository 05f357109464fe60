// A matrix in compressed sparse columns.
#pragma once

#include <Eigen/SparseCore>

#include "l0path/dictionary.hpp"

namespace l0path {

/// A view of a compressed column-major sparse matrix, which must outlive it and not change.
template <class StorageIndex>
class Sparse final : public Dictionary {
 public:
  using Storage = Eigen::SparseMatrix<double, Eigen::ColMajor, StorageIndex>;

  /// Column j is entries starts[j] to starts[j + 1] - 1, in ascending rows without repeats.
  Sparse(Index m, Index n, const StorageIndex* starts, const StorageIndex* row_indices,
         const double* values)
      : m_(m), n_(n), starts_(starts), row_(row_indices), values_(values) {}

  explicit Sparse(const Eigen::SparseMatrix<double, Eigen::ColMajor, StorageIndex>& A)
      : Sparse(A.rows(), A.cols(), A.outerIndexPtr(), A.innerIndexPtr(), A.valuePtr()) {
    detail::require(A.isCompressed(), "A must be compressed: call makeCompressed()");
  }

  /// A temporary matrix would be gone before the search.
  explicit Sparse(Storage&&) = delete;

  Index rows() const override { return m_; }
  Index cols() const override { return n_; }
  bool has_exact_atoms() const override { return true; }

  /// Banded if an atom meets only a small share of the others.
  Locality atom_locality() const override {
    std::vector<Index> first_rows(n_ + 1, m_);  // Of the atoms from j on, so they ascend.
    Index reach = 0;
    for (Index j = n_ - 1; j >= 0; --j) {
      const Range own = atom_rows(j);
      first_rows[j] = own.empty() ? first_rows[j + 1] : std::min(own.begin, first_rows[j + 1]);
      while (j + reach + 1 < n_ && first_rows[j + reach + 1] < own.end) ++reach;
    }
    return 4 * reach <= n_ ? Locality{Locality::Kind::Banded, reach} : Locality{};
  }

  Range atom_rows(Index j) const override {
    if (starts_[j] == starts_[j + 1]) return {};
    return {row_[starts_[j]], row_[starts_[j + 1] - 1] + 1};
  }

  std::unique_ptr<Dictionary> cropped(Range rows, Range atoms) const override {
    const auto copy = std::make_shared<Arrays>();
    for (Index j = atoms.begin; j < atoms.end; ++j) {
      for (Index e = starts_[j]; e < starts_[j + 1]; ++e) {
        if (!rows.contains(row_[e])) continue;
        copy->rows.push_back(static_cast<StorageIndex>(row_[e] - rows.begin));
        copy->values.push_back(values_[e]);
      }
      copy->starts.push_back(static_cast<StorageIndex>(copy->rows.size()));
    }
    auto block = std::make_unique<Sparse>(rows.size(), atoms.size(), copy->starts.data(),
                                          copy->rows.data(), copy->values.data());
    block->owned_ = copy;
    return block;
  }

  void add_atom(Index j, double scale, VectorRef out) const override {
    for (Index e = starts_[j]; e < starts_[j + 1]; ++e) out[row_[e]] += scale * values_[e];
  }

  void correlate(ConstVectorRef v, VectorRef out) const override {
    const Range used = detail::nonzero_range(v.data(), m_);
    for (Index j = 0; j < n_; ++j) {
      const Index first = starts_[j], end = starts_[j + 1];
      double sum = 0.0;
      if (first < end && row_[first] < used.end && row_[end - 1] >= used.begin) {
        for (Index e = first; e < end; ++e) sum += values_[e] * v[row_[e]];
      }
      out[j] = sum;
    }
  }

  void correlate_many(ConstMatrixRef V, const Vector& means, MatrixRef out) const override {
    Dictionary::correlate_many(V, means, out);
    for (Index j = 0; j < means.size(); ++j) {
      if (has_offset(j, means[j])) {
        const Vector atom = centred_atom(j, means[j]);
        for (Index r = 0; r < V.cols(); ++r) out(j, r) = atom.dot(V.col(r));
      }
    }
  }

  Matrix products(const std::vector<Index>& lags, const Metric& metric) const override {
    Matrix out = Matrix::Zero(n_, detail::count(lags));
    for (Index l = 0; l < out.cols(); ++l) {
      for (Index j = 0; j + lags[l] < n_; ++j) out(j, l) = product(j, j + lags[l], metric);
    }
    return out;
  }

 private:
  struct Arrays {
    std::vector<StorageIndex> starts{0}, rows;
    std::vector<double> values;
  };

  /// Whether centring after a product could cancel digits: the mean is close to every entry.
  /// (With weights, such an atom need not be full.)
  bool has_offset(Index j, double mean) const {
    const Eigen::Map<const Vector> entries(values_ + starts_[j], starts_[j + 1] - starts_[j]);
    constexpr double kClose = 0.1;  // The difference then loses a digit.
    const auto alike = ((entries.array() - mean).abs() < kClose * std::abs(mean)).count();
    return 2 * alike > entries.size();
  }

  Vector centred_atom(Index j, double mean) const {
    Vector atom = Vector::Constant(m_, -mean);
    add_atom(j, 1.0, atom);
    return atom;
  }

  double product(Index i, Index j, const Metric& metric) const {
    const double mean_i = metric.mean(i), mean_j = metric.mean(j);
    if (metric.centred() && (has_offset(i, mean_i) || has_offset(j, mean_j))) {
      return centred_atom(i, mean_i).cwiseProduct(metric.weights).dot(centred_atom(j, mean_j));
    }
    double sum = 0.0;
    for (Index a = starts_[i], b = starts_[j]; a < starts_[i + 1] && b < starts_[j + 1];) {
      const Index row_a = row_[a], row_b = row_[b];
      if (row_a == row_b) sum += metric.weights[row_a] * values_[a] * values_[b];
      a += row_a <= row_b;
      b += row_b <= row_a;
    }
    return sum - metric.total_weight * mean_i * mean_j;
  }

  Index m_, n_;
  const StorageIndex* starts_;
  const StorageIndex* row_;
  const double* values_;
  std::shared_ptr<const Arrays> owned_;  // By a cropped copy.
};

}  // namespace l0path
