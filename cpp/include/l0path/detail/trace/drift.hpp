// Least squares on some events and a smooth baseline.
#pragma once

#include <Eigen/SparseCholesky>

#include "l0path/detail/noise/statistics.hpp"
#include "l0path/detail/trace/event_columns.hpp"

namespace l0path::detail {

/// Cubic B-splines on equal spans of m rows. Row i has four, from `first(i)` on. The roughness of
/// a curve sums the squared steps of its coefficients, as suits a random walk. If the basis is
/// `smooth`, it sums their squared bends, and the steps only enough to keep a slope finite.
class DriftBasis {
 public:
  DriftBasis(Index m, Index spans, bool smooth)
      : spans_(spans), smooth_(smooth), firsts_(m), values_(4, m) {
    for (Index i = 0; i < m; ++i) {
      const double place =
          static_cast<double>(i) * static_cast<double>(spans) / static_cast<double>(m);
      firsts_[i] = static_cast<Index>(place);
      const double t = place - static_cast<double>(firsts_[i]), u = 1 - t;
      values_.col(i) << u * u * u, 4 + 3 * t * t * (t - 2), 4 + 3 * u * u * (u - 2), t * t * t;
    }
    values_ /= 6;
  }

  /// A baseline that cannot bend: a free constant, or zero.
  static DriftBasis flat(Index m, bool free) {
    DriftBasis basis(m, 1, false);
    basis.values_.setZero().row(0).setConstant(free);
    return basis;
  }

  bool is_zero() const { return values_.col(0).isZero(); }
  Index size() const { return spans_ + 3; }
  Index first(Index row) const { return firsts_[row]; }
  auto at(Index row) const { return values_.col(row); }

  double step_weight() const { return smooth_ ? 1.0 / double(size()) / double(size()) : 1.0; }
  double bend_weight() const { return smooth_; }

  double roughness(const Vector& coefficients) const {
    const Index n = size() - 1;
    const Vector steps = coefficients.tail(n) - coefficients.head(n);
    return step_weight() * steps.squaredNorm() +
           bend_weight() * (steps.tail(n - 1) - steps.head(n - 1)).squaredNorm();
  }

  /// Of a multiple of the roughness, as a quadratic form in the steps. Their bends are the
  /// Laplacian of a path, whose eigenvalues are known.
  double log_determinant(double scale) const {
    const auto n = static_cast<double>(size() - 1);
    const auto angles = Eigen::ArrayXd::LinSpaced(size() - 1, 0.0, n - 1) * (std::acos(0.0) / n);
    return (scale * (step_weight() + bend_weight() * 4 * angles.sin().square())).log().sum();
  }

  Vector curve(const Vector& coefficients) const {
    return Vector::NullaryExpr(
        values_.cols(), [&](Index i) { return at(i).dot(coefficients.segment<4>(first(i))); });
  }

 private:
  Index spans_;
  bool smooth_;
  Support firsts_;
  Eigen::Matrix4Xd values_;
};

struct DriftFit {
  Vector baseline, residual;
  double stiffness = 0.0;
  double misfit = kInfinity;  ///< The rss, and the baseline's roughness times its stiffness.
  double score =
      kInfinity;  ///< -2 log likelihood with the baseline integrated out, but for a constant.
};

/// Minimises |y - events - baseline|^2 + stiffness * roughness. That is generalised least squares
/// for a random baseline, so the likelihood can choose the stiffness. Scores on any bases compare.
/// The events are numbered first, and the splines after them. A gap in y holds anything finite.
class DriftRegression {
 public:
  DriftRegression(const DriftBasis& basis, std::vector<Slice> events, const Vector& y,
                  const Vector& weights)
      : basis_(basis),
        events_(std::move(events)),
        weights_(weights),
        k_(count(events_)),
        mean_(basis.is_zero() ? 0.0 : weights.dot(y) / weights.sum()),
        y_(y.array() - mean_),
        products_(Vector::Zero(k_ + basis.size())),
        floor_(kLeastSquare + kNoiseFree * weights.dot(y.cwiseAbs2())) {
    std::stable_sort(events_.begin(), events_.end(),
                     [](const Slice& a, const Slice& b) { return a.begin < b.begin; });
    Entries entries;
    add_splines(entries);
    for (Index s = 0; s < k_; ++s) add_event(s, entries);
    gram_ = matrix_of(entries);
    entries.clear();
    add_differences({1, -1}, basis.step_weight(), entries);
    add_differences({1, -2, 1}, basis.bend_weight(), entries);
    if (basis.is_zero()) entries.emplace_back(k_, k_, 1.0);  // Nothing else holds the coefficients.
    roughness_ = matrix_of(entries);
    solver_.analyzePattern(gram_ + roughness_);
  }

  /// The stiffness is in units of the samples' weight in a span. The misfit is infinite if the
  /// events are not determined.
  DriftFit operator()(double stiffness) {
    const double scale = stiffness * weights_.sum() / static_cast<double>(basis_.size() - 3);
    solver_.factorize(gram_ + scale * roughness_);
    if (solver_.info() != Eigen::Success || !(solver_.vectorD().minCoeff() > 0.0)) return {};
    const Vector values = solver_.solve(products_);
    DriftFit fit{basis_.curve(values.tail(basis_.size())), {}, stiffness};
    fit.residual = y_ - fit.baseline;
    for (Index s = 0; s < k_; ++s)
      slice(fit.residual, events_[s].range()) -= values[s] * events_[s].values;
    fit.baseline.array() += mean_;
    fit.misfit = weights_.dot(fit.residual.cwiseAbs2()) +
                 scale * basis_.roughness(values.tail(basis_.size()));
    const auto spare = static_cast<double>((weights_.array() > 0.0).count() - k_ - 1);
    fit.score = spare * std::log(fit.misfit + floor_) + solver_.vectorD().array().log().sum() -
                basis_.log_determinant(scale);
    return fit;
  }

  /// Under the stiffness of the best score, to within a factor of ten, from `least` up.
  DriftFit likeliest(double least) {
    constexpr double kStiffest = 2e6;  // It averages over dozens of spans, or more.
    DriftFit best;
    const auto consider = [&](double stiffness) {
      if (DriftFit fit = (*this)(stiffness); fit.score < best.score) best = std::move(fit);
    };
    for (double stiffness = least; stiffness < kStiffest; stiffness *= 100) consider(stiffness);
    const double coarse = best.stiffness;
    if (coarse > least) consider(10 * coarse), consider(coarse / 10);
    return best;
  }

 private:
  /// Normal equations leave this share of the squared data, even of an exact fit.
  static constexpr double kNoiseFree = 1e-22;

  using Sparse = Eigen::SparseMatrix<double, Eigen::ColMajor, Index>;
  using Entries = std::vector<Eigen::Triplet<double, Index>>;  // Of the lower triangle.

  Sparse matrix_of(const Entries& entries) const {
    Sparse matrix(products_.size(), products_.size());
    matrix.setFromTriplets(entries.begin(), entries.end());
    return matrix;
  }

  void add_splines(Entries& entries) {
    for (Index i = 0; i < y_.size();) {
      const Index first = basis_.first(i);
      Eigen::Matrix4d block = Eigen::Matrix4d::Zero();
      Eigen::Vector4d products = Eigen::Vector4d::Zero();
      for (; i < y_.size() && basis_.first(i) == first; ++i) {
        const Eigen::Vector4d weighted = weights_[i] * basis_.at(i);
        block.noalias() += weighted * basis_.at(i).transpose();
        products += y_[i] * weighted;
      }
      products_.segment<4>(k_ + first) += products;
      for (Index r = 0; r < 4; ++r) {
        for (Index c = 0; c <= r; ++c)
          entries.emplace_back(k_ + first + r, k_ + first + c, block(r, c));
      }
    }
  }

  void add_event(Index s, Entries& entries) {
    const Range rows = events_[s].range();
    const Vector weighted = events_[s].values.cwiseProduct(slice(weights_, rows));
    products_[s] = weighted.dot(slice(y_, rows));
    for (Index t = s; t < k_ && events_[t].begin < rows.end; ++t) {
      const Range shared = intersection(rows, events_[t].range());
      if (shared.empty()) continue;
      entries.emplace_back(
          t, s,
          weighted.segment(shared.begin - rows.begin, shared.size())
              .dot(events_[t].values.segment(shared.begin - events_[t].begin, shared.size())));
    }
    const Index first = basis_.first(rows.begin);
    Vector along = Vector::Zero(basis_.first(rows.end - 1) + 4 - first);
    for (Index i = rows.begin; i < rows.end; ++i)
      along.segment<4>(basis_.first(i) - first) += weighted[i - rows.begin] * basis_.at(i);
    for (Index j = 0; j < along.size(); ++j) entries.emplace_back(k_ + first + j, s, along[j]);
  }

  void add_differences(const std::vector<double>& taps, double weight, Entries& entries) const {
    for (Index first = k_; weight > 0.0 && first + count(taps) <= products_.size(); ++first) {
      for (Index r = 0; r < count(taps); ++r) {
        for (Index c = 0; c <= r; ++c)
          entries.emplace_back(first + r, first + c, weight * taps[r] * taps[c]);
      }
    }
  }

  const DriftBasis& basis_;
  std::vector<Slice> events_;
  Vector weights_;
  Index k_;
  double mean_;
  Vector y_, products_;
  double floor_;  // Of the misfit, in a score.
  Sparse gram_, roughness_;
  Eigen::SimplicialLDLT<Sparse> solver_;
};

/// A curve with this share of the samples below it, by reweighted least squares. It follows the
/// baseline beneath events that are not known yet.
inline Vector quantile_drift(const DriftBasis& basis, const Vector& y, const Vector& weights,
                             double share, double stiffness) {
  constexpr int kReweightings = 12;   // Enough for a start.
  constexpr double kSmoothing = 0.1;  // Of the median residual: a smaller one gets no more weight.
  const Eigen::ArrayXd seen = (weights.array() > 0.0).cast<double>();
  Vector pulls = seen;
  for (int round = 1;; ++round) {
    const DriftFit fit = DriftRegression(basis, {}, y, pulls)(stiffness);
    const Vector sizes = seen * fit.residual.array().abs();
    const double least = kSmoothing * positive_quantile(sizes, 0.5);
    if (round == kReweightings || least == 0.0) return fit.baseline;
    pulls = seen * ((fit.residual.array() < 0.0).cast<double>() - share).abs() * least /
            (sizes.array() + least);
  }
}

}  // namespace l0path::detail
