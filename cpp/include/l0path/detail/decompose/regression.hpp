// Generalised least squares on the events and the background of one channel.
#pragma once

#include <Eigen/Cholesky>

#include "l0path/detail/background/background.hpp"
#include "l0path/detail/noise/noise.hpp"

namespace l0path::detail {

/// Minimises |whiten(response - events - background)|^2 + stiffness * roughness of the drift. The
/// unknowns are those of the events, and then those of the background.
class Regression {
 public:
  /// `target` is the response on all rows, less anything that the free columns span.
  Regression(const Linearisation& events, std::vector<Slice> background, std::optional<Drift> drift,
             const Noise& noise, const Vector& target)
      : events_(events),
        background_(std::move(background)),
        target_(noise.whiten({0, target})),
        variance_(noise.variance) {
    whitened_.reserve(events.columns.size() + background_.size());
    for (const Slice& column : events.columns) whitened_.push_back(noise.whiten(column));
    for (const Slice& column : background_) whitened_.push_back(noise.whiten(column));
    first_spline_ = count(whitened_) - (drift ? drift->size() : 0);
    Support ties(whitened_.size(), 0);
    for (Index e = 0; e < count(events.contrasts); ++e) {
      const Index first = events.contrasts[std::max<Index>(e - 1, 0)].first;
      for (Index j = first; j < end_of(e); ++j) ties[j] = std::max(ties[j], j - first);
    }
    for (Index j = first_spline_; j < count(ties); ++j)
      ties[j] = std::min<Index>(j - first_spline_, 2);
    plain_.emplace(whitened_, target_, ties);
    random_ = {count(events.columns) - events.random, count(events.columns)};
    for (Index j = random_.begin; j < random_.end; ++j) plain_->add(j, j, variance_);
    if (drift) span_weight_ = noise.weights().sum() / double(drift->size());
    solve(drift);
  }

  /// Solves again, under another roughness of the same splines.
  void solve(const std::optional<Drift>& drift) {
    equations_ = plain_;
    scale_ = drift ? drift->stiffness * span_weight_ : 0.0;
    if (drift) drift->add_roughness(*equations_, first_spline_, scale_);
    values = equations_->step(Vector::Zero(count(whitened_)));
    roughness = variance_ * slice(values, random_).squaredNorm();
    if (drift) roughness += scale_ * drift->roughness(values.tail(drift->size()));
    misfit = std::max(target_.values.squaredNorm() - values.dot(equations_->gradient()), 0.0);
  }

  /// Returns what integrating all unknowns out adds to -2 log likelihood, but for a constant.
  double occam_of_all(const Drift& drift) const {
    return equations_->log_determinant() - drift.log_determinant(scale_);
  }

  /// Returns the same for the drift and the random values alone. Call it last.
  double occam(const std::optional<Drift>& drift) {
    if (!drift && random_.empty()) return 0.0;
    Vector held = Vector::Zero(count(whitened_));
    held.head(first_spline_).setConstant(kInfinity);
    slice(held, random_).setZero();
    equations_->step(held);
    return (drift ? occam_of_all(*drift) : equations_->log_determinant()) -
           double(random_.size()) * std::log(variance_);
  }

  Vector values;
  double misfit = 0.0;     ///< The minimum, to about 1e-14 of the target's squares.
  double roughness = 0.0;  ///< The share of that of the drift and the random values.

  Vector events_values() const { return values.head(count(events_.columns)); }
  Vector background_values() const { return values.tail(count(background_)); }

  Vector events_curve(Index m) const {
    Vector curve = sum_of(events_.columns, events_values(), m);
    return events_.offset.size() > 0 ? curve + events_.offset : curve;
  }
  Vector background_curve(Index m) const { return sum_of(background_, background_values(), m); }

  /// Prepares `loss`.
  void invert() { equations_->invert(Vector::Zero(values.size())); }

  /// Returns the first entry of an event's contrast, which for a pulse is its amplitude.
  double amplitude(Index event) const {
    const Linearisation::Contrast& own = events_.contrasts[event];
    return own.matrix.row(0).dot(values.segment(own.first, own.matrix.cols())) + own.shift;
  }

  /// Returns the rise of the misfit without one event, or two neighbours: d' (C V C')^-1 d, for
  /// their contrasts C, the present value d of those, and the covariance V.
  double loss(Range events) const {
    const Index first = events_.contrasts[events.begin].first,
                size = end_of(events.end - 1) - first;
    const Index each = events_.contrasts[events.begin].matrix.rows();
    Small contrasts = Small::Zero(each * events.size(), size), d(contrasts.rows(), 1);
    for (Index e = 0; e < events.size(); ++e) {
      const Linearisation::Contrast& own = events_.contrasts[events.begin + e];
      contrasts.block(e * each, own.first - first, each, own.matrix.cols()) = own.matrix;
      d.middleRows(e * each, each).setConstant(own.shift);
    }
    d += contrasts.lazyProduct(values.segment(first, size));
    const Small covariance = Small::NullaryExpr(
        size, size, [&](Index a, Index b) { return equations_->covariance(first + a, first + b); });
    const Small spread =
        Small(contrasts.lazyProduct(covariance)).lazyProduct(contrasts.transpose());
    // An event that the data do not determine has no variance, and loses nothing.
    if (!(spread.diagonal().minCoeff() > 0.0)) return 0.0;
    return d.size() == 1 ? d(0) * d(0) / spread(0) : d.col(0).dot(spread.ldlt().solve(d.col(0)));
  }

  static Vector sum_of(const std::vector<Slice>& columns, const Vector& factors, Index m) {
    Vector sum = Vector::Zero(m);
    for (Index j = 0; j < count(columns); ++j)
      slice(sum, columns[j].range()) += factors[j] * columns[j].values;
    return sum;
  }

 private:
  using Small = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, 0, 12, 12>;  // Three cubics.

  Index end_of(Index event) const {
    return events_.contrasts[event].first + events_.contrasts[event].matrix.cols();
  }

  const Linearisation& events_;
  std::vector<Slice> background_, whitened_;
  Slice target_;
  double variance_;
  Range random_;
  Index first_spline_;
  double span_weight_ = 0.0, scale_ = 0.0;
  std::optional<NormalEquations> plain_, equations_;  // Without the roughness, and with it.
};

}  // namespace l0path::detail
