// What every fit includes, unpenalised: the intercept and the covariates.
#pragma once

#include <tuple>

#include "l0path/detail/model/validation.hpp"
#include "l0path/detail/system/memory.hpp"
#include "l0path/dictionary.hpp"
#include "l0path/path.hpp"

namespace l0path::detail {

/// A smaller norm counts as zero, since its inverse would nearly overflow.
inline constexpr double kLeastNorm = 1e-300;

/// The part of a vector that lies in the baseline's span.
struct Offset {
  double mean = 0.0;
  Vector coordinates;  ///< In the orthonormal basis of the centred covariates.
};

/// The weights of a problem of m samples and n atoms, once its options and its size have passed.
inline Metric checked_metric(const Options& options, Index m, Index n) {
  validate(options, m, n);
  const auto vectors = static_cast<double>(10 + 3 * options.covariates.cols());  // Of any search.
  require_memory(8 * vectors * (static_cast<double>(m) + static_cast<double>(n)), n,
                 "use fewer atoms or covariates");
  const bool weighted = options.weights.size() > 0;
  Metric metric{weighted ? options.weights : Vector::Ones(m), 0.0, weighted, {}};
  metric.total_weight = accurate_sum(metric.weights);
  return metric;
}

inline double norm(const Metric& metric, ConstVectorRef v) {
  return metric.weighted ? Vector(metric.weights.cwiseSqrt().cwiseProduct(v)).stableNorm()
                         : v.stableNorm();
}

/// The value of a vector that is the same in every sample of positive weight; otherwise 0.
inline double constant_entry(const Metric& metric, ConstVectorRef v) {
  Index row = 0;
  while (metric.weights[row] == 0.0) ++row;
  const bool constant = (metric.weights.array() == 0.0 || v.array() == v[row]).all();
  return constant && std::isnormal(v[row]) ? v[row] : 0.0;
}

/// A kept atom that is constant. It is fitted as the intercept.
struct ConstantAtom {
  Index atom = kNone;
  double entry = 0.0;
};

/// The covariates as Z = 1 means' + Q R, with Q orthonormal under the weights. Centring keeps the
/// digits of data with a large offset, so a constant covariate is fitted as the intercept.
class Baseline {
 public:
  Baseline(const Metric& metric, const Options& options, ConstantAtom kept = {})
      : metric_(metric),
        samples_((metric.weights.array() > 0.0).count()),
        kept_(kept),
        centred_(options.fit_intercept || kept.atom != kNone),
        count_(options.covariates.cols()) {
    const Matrix& covariates = options.covariates;
    const bool intercept = centred_;
    for (Index j = 0; j < count_; ++j) {
      for (Index i = 0; i < covariates.rows(); ++i) {
        require(std::abs(covariates(i, j)) <= 1e290,
                "covariates must be finite and at most 1e290 in size, got ", covariates(i, j),
                " at row ", i, ", column ", j);
      }
      if (centred_) continue;
      constant_entry_ = constant_entry(metric, covariates.col(j));
      if (constant_entry_ != 0.0) constant_ = j, centred_ = true;
    }
    const Index rank = count_ - (constant_ != kNone);
    basis_.resize(metric.weights.size(), rank);
    triangle_.resize(rank, rank);
    means_.resize(rank);
    for (Index j = 0; j < count_; ++j) {
      if (j != constant_) append(covariates.col(j), j, intercept);
    }
  }

  const Metric& metric() const { return metric_; }
  Index samples() const { return samples_; }  ///< Of positive weight.
  Index constant_atom() const { return kept_.atom; }
  bool centred() const { return centred_; }
  const Matrix& basis() const { return basis_; }

  /// Makes v orthogonal to the baseline. The second pass catches the first's rounding.
  Offset remove_from(VectorRef v) const {
    Offset offset{0.0, Vector::Zero(rank_)};
    for (int pass = 0; pass < 2 && centred_; ++pass) {
      const double shift = (metric_.weights / metric_.total_weight).dot(v);
      v.array() -= shift;
      offset.mean += shift;
    }
    for (int pass = 0; pass < 2; ++pass) {
      for (Index r = 0; r < rank_; ++r) {
        const double length = basis_.col(r).cwiseProduct(metric_.weights).dot(v);
        v -= length * basis_.col(r);
        offset.coordinates[r] += length;
      }
    }
    return offset;
  }

  /// The intercept and the covariates' values that make up an offset.
  std::pair<double, Vector> values(Offset offset) const {
    Vector& x = offset.coordinates;
    for (Index r = rank_ - 1; r >= 0; --r) {
      x[r] /= triangle_(r, r);
      x.head(r) -= x[r] * triangle_.col(r).head(r);
    }
    const double intercept = offset.mean - means_.dot(x);
    if (constant_ == kNone) return {intercept, std::move(x)};
    Vector all(count_);
    all << x.head(constant_), intercept / constant_entry_, x.tail(rank_ - constant_);
    return {0.0, std::move(all)};
  }

  /// Gives a solution the intercept and the covariates' values that make up its offset.
  void complete(Solution& solution, Offset offset) const {
    std::tie(solution.intercept, solution.covariate_values) = values(std::move(offset));
    if (kept_.atom == kNone) return;
    const auto place =
        std::lower_bound(solution.support.begin(), solution.support.end(), kept_.atom);
    solution.values[place - solution.support.begin()] =
        std::exchange(solution.intercept, 0.0) / kept_.entry;
  }

 private:
  /// A covariate is dependent if the others leave less than this share of it: four digits.
  static constexpr double kLeastShare = 1e-12;

  void append(Vector column, Index j, bool intercept) {
    const double whole = norm(metric_, column);
    const Offset offset = remove_from(column);
    const double rest = norm(metric_, column);
    const double least = 2 * kEpsilon * whole + kLeastShare * offset.coordinates.stableNorm();
    if (!(rest > std::max(least, kLeastNorm))) {
      throw DependenceError(message("covariates must be linearly independent, but column ", j,
                                    " is zero or depends on the others",
                                    intercept ? " and the intercept" : ""));
    }
    remove_from(column);  // Cancellation has magnified what rounding left.
    basis_.col(rank_) = column / rest;
    triangle_.col(rank_).head(rank_) = offset.coordinates;
    triangle_(rank_, rank_) = rest;
    means_[rank_++] = offset.mean;
  }

  const Metric& metric_;
  Index samples_;
  ConstantAtom kept_;
  bool centred_;
  Index count_, rank_ = 0;
  Index constant_ = kNone;
  double constant_entry_ = 0.0;
  Matrix basis_, triangle_;
  Vector means_;
};

}  // namespace l0path::detail
