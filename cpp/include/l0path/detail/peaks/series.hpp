// The bands that a series of spectra share, and their heights in each.
#pragma once

#include "l0path/detail/peaks/finder.hpp"

namespace l0path::detail {

/// Returns orthonormal mixtures of the columns of D: `first`, and then the right singular vectors
/// of the rest that noise alone would not give. For m x n entries of unit noise, the largest
/// singular value is about sqrt(m) + sqrt(n).
inline Matrix telling_mixtures(Matrix d, const Vector& first) {
  constexpr int kPowerSteps = 12;  // Any mixture near a singular vector serves.
  constexpr double kMargin = 1.1;
  const Index m = d.rows(), n = d.cols();
  d -= (d * first) * first.transpose();
  const double noise = bend_variance(d.reshaped(), Vector::Ones(d.size())) * double(n) /
                       double(std::max<Index>(n - 1, 1));
  const double edge = kMargin * noise * std::pow(std::sqrt(double(m)) + std::sqrt(double(n)), 2) +
                      kEpsilon * d.squaredNorm();
  Matrix mixtures = first;
  while (mixtures.cols() < std::min(kMostChannels, n)) {
    Index loudest = 0;
    d.rowwise().squaredNorm().maxCoeff(&loudest);
    Vector v = d.row(loudest).normalized();
    for (int step = 0; step < kPowerSteps; ++step) v = (d.transpose() * (d * v)).normalized();
    const Vector u = d * v;
    if (!(u.squaredNorm() > edge)) break;
    d -= u * v.transpose();
    mixtures.conservativeResize(n, mixtures.cols() + 1);
    mixtures.rightCols<1>() = v;
  }
  return mixtures;
}

/// The bands are first sought in the mean spectrum. Fitting them to each spectrum cleans that of
/// its outliers, gaps and cycles. A few mixtures of the clean spectra are then searched together,
/// so that the search does not grow with the series. Last, each spectrum gets its heights and its
/// baseline.
class SeriesFinder {
 public:
  SeriesFinder(const ConstMatrixRef& y, const Matrix& weights, const PeakOptions& given)
      : y_(y), weights_(weights), given_(given), monitor_(given.time_limit, given.on_progress) {
    require(y.cols() > 0, "y must have a column for each spectrum, got none");
    require(weights.size() == 0 || given.weights.size() == 0,
            "only one of weights and options.weights must be set");
    if (weights.size() == 0) weights_ = given.weights;
    given_.weights.resize(0);
    checked_weights(y, weights_);
  }

  std::vector<Peaks> run() {
    const Index m = y_.rows(), n = y_.cols();
    // Column s of `clean` is spectrum s. Its noise has the variance 1 / precisions[s], up to a
    // factor.
    Matrix clean(m, n), backgrounds(m, n), baselines(m, n), residuals(m, n);
    for_each([&](Index s, PeakFinder& finder) { clean.col(s) = finder.filled(); });
    const Matrix weights = checked_weights(y_, weights_);
    const Vector precisions = precisions_of(clean, weights), shares = precisions / precisions.sum();
    PeakOptions options = given_;
    if (weights_.size() > 0) options.weights = weights.rowwise().sum();
    if (options.noise && weights_.size() == 0) *options.noise /= std::sqrt(double(n));
    PeakFinder bands(
        (weights.rowwise().sum().array() > 0.0).select(clean * shares, std::nan("")).eval(),
        options, monitor_);
    bands.decomposed();

    for_each([&](Index s, PeakFinder& finder) {
      const Peaks fit = finder.run(bands);
      clean.col(s) = (fit.weights.array() > 0.0).select(y_.col(s), fit.fitted);
      backgrounds.col(s) = finder.background(), baselines.col(s) = fit.baseline;
      residuals.col(s) = clean.col(s) - fit.fitted;
    });
    // Each mixture of unit length has the noise of the mean, which is the mixture `roots`.
    const Vector roots = shares.cwiseSqrt();
    const Vector scales = bands.weights().cwiseSqrt();
    const Matrix mixtures =
        roots.asDiagonal() *
        telling_mixtures(
            scales.asDiagonal() * (clean - baselines) * roots.asDiagonal() / bands.unit(), roots);
    Matrix channels = (clean - backgrounds) * mixtures;
    channels.col(0) = clean * shares;
    // A mixture that was picked for its size has more noise than the mean.
    for (Index c = 1; c < channels.cols(); ++c)
      channels.col(c) /= std::sqrt(bands.excess_noise(residuals * mixtures.col(c)));
    bands.join(channels);
    const Peaks joint = bands.finished();

    std::vector<Peaks> fits(n);
    for_each([&](Index s, PeakFinder& finder) {
      fits[s] = finder.run(bands), take_errors(joint, bands.sizes(), fits[s]);
    });
    return fits;
  }

 private:
  /// Without the caller's weights or noise, a noisier spectrum counts for less. One that is blank
  /// or
  /// clipped would mislead the search for bands, and hardly counts.
  Vector precisions_of(const Matrix& spectra, const Matrix& weights) const {
    constexpr double kIgnored = 1e-6;
    constexpr double kQuietest = 0.1;  // Times the median variance.
    if (weights_.size() > 0) return weights.colwise().mean();
    const double unit = std::max(spectra.cwiseAbs().maxCoeff(), 1e-300);
    const Vector variances = Vector::NullaryExpr(spectra.cols(), [&](Index s) {
      return given_.noise ? 1.0 : bend_variance(spectra.col(s) / unit, weights.col(s));
    });
    Vector precisions =
        variances.cwiseMax(kQuietest * positive_quantile(variances, 0.5) + kEpsilon * kEpsilon)
            .cwiseInverse();
    for (Index s = 0; s < spectra.cols(); ++s)
      precisions[s] *= has_flat_top(spectra.col(s) * (given_.dips ? -1 : 1)) ? kIgnored : 1.0;
    return precisions;
  }

  static bool has_flat_top(const Vector& y) {
    constexpr Index kRun = 3;  // Two equal samples may straddle a top.
    return std::search_n(y.begin(), y.end(), kRun, y.maxCoeff()) != y.end();
  }

  /// Calls visit(s, finder) for each spectrum s, on threads. These fits are linear, and ignore the
  /// time limit.
  template <class Visit>
  void for_each(const Visit& visit) {
    Workers workers(y_.cols(), [&](Index) { monitor_.poll(); });
    workers.run(given_.threads, [&] {
      PeakOptions options = given_;
      options.threads = 1;
      Monitor monitor(std::nullopt, [&](Index) { workers.poll(); });
      workers.take_tasks([&](Index s) {
        if (weights_.size() > 0) options.weights = weights_.col(s % weights_.cols());
        PeakFinder finder(y_.col(s), options, monitor);
        visit(s, finder);
      });
    });
  }

  /// A spectrum's own fit took the bands for exact. Their errors add the same share to its heights
  /// and areas as to those of all the channels.
  static void take_errors(const Peaks& joint, const Vector& sizes, Peaks& fit) {
    const Eigen::ArrayXd shares = fit.values.col(Peaks::kHeight).array() /
                                  sizes.array().max(joint.errors.col(Peaks::kHeight).array());
    for (const Index column : {Peaks::kHeight, Peaks::kArea}) {
      for (Index j = 0; j < shares.size(); ++j) {
        const double common = shares[j] == 0.0 ? 0.0 : shares[j] * joint.errors(j, column);
        fit.errors(j, column) = std::hypot(fit.errors(j, column), common);
      }
    }
    for (const Index column : {Peaks::kLocation, Peaks::kWidth})
      fit.errors.col(column) = joint.errors.col(column);
    fit.converged &= joint.converged, fit.out_of_time = joint.out_of_time;
    for (const std::string& warning : joint.report.warnings) {
      std::vector<std::string>& own = fit.report.warnings;
      if (std::find(own.begin(), own.end(), warning) == own.end()) own.push_back(warning);
    }
  }

  ConstMatrixRef y_;
  Matrix weights_;  // Is empty, or has one column or one for each spectrum.
  PeakOptions given_;
  Monitor monitor_;
};

}  // namespace l0path::detail
