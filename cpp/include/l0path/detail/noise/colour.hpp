// The correlation of noise along a series.
#pragma once

#include "l0path/detail/core/statistics.hpp"
#include "l0path/detail/events/events.hpp"

namespace l0path::detail {

/// An autoregression of variance 1: u[i] = sum of phi[l] u[i - l] + innovation. The default is
/// white.
class Colour {
 public:
  /// A longer memory is the background's. More taps gain little on filtered noise.
  static constexpr Index kMostOrder = 8;

  Colour() = default;

  /// Fits errors by Levinson's recursion, with the order of least score. `hidden` is a white sum of
  /// squares that the errors do not show, and the fit before them has taken `values` slow numbers.
  Colour(const Vector& errors, double hidden, double values, double number_price) {
    // No model is exact, so no frequency is trusted to have less than this share of the noise.
    constexpr double kLeastWhite = 0.01;
    const Index m = errors.size(), most = std::min(kMostOrder, m / 10);
    Vector sums = Vector::NullaryExpr(
        most + 1, [&](Index lag) { return errors.head(m - lag).dot(errors.tail(m - lag)); });
    if (!(sums[0] > 0.0)) return;
    sums.array() += sums[0] * values / double(m);
    sums[0] += hidden + kLeastWhite * sums[0];
    correlations_ = sums / sums[0];
    Vector phi(0);
    double share = 1.0, least = 0.0;
    Index best = 0;
    for (Index p = 1; p <= most; ++p) {
      const double k =
          (correlations_[p] - phi.dot(correlations_.segment(1, p - 1).reverse())) / share;
      if (!(std::abs(k) < 1.0)) break;
      phi = (Vector(p) << phi - k * phi.reverse(), k).finished();
      share *= 1 - k * k;
      filters_.push_back((Vector(p + 1) << -phi.reverse(), 1.0).finished() / std::sqrt(share));
      const double score = double(m) * std::log(share) + double(p) * number_price;
      // Noise that swings to and fro would only make events cheaper, so it counts as white.
      if (score < least && std::abs(filters_.back().sum()) < 1.0) least = score, best = p;
    }
    filters_.resize(best + 1);
  }

  Index order() const { return count(filters_) - 1; }
  double neighbour_correlation() const { return order() > 0 ? correlations_[1] : 0.0; }

  /// Returns the variance of an innovation that has so many samples before it.
  double innovation_share(Index known = kMostOrder) const {
    return std::pow(filters_[std::min(known, order())].tail<1>()[0], -2);
  }

  /// Returns the taps that turn so many earlier samples and one more into an innovation of
  /// variance 1.
  const Vector& filter(Index known) const { return filters_[std::min(known, order())]; }

  /// Returns the innovations of a slice of m errors. The filter forgets at the ascending
  /// `restarts`.
  Slice filtered(const Slice& u, const Support& restarts, Index m) const {
    const Index p = order(), size = std::min(u.values.size() + p, m - u.begin);
    const Index given = u.values.size();
    Slice e{u.begin, Vector::Zero(size)};
    for (Index lag = 0; lag <= p && lag < size; ++lag) {
      const Index length = std::min(given, size - lag);
      e.values.segment(lag, length) += filter(p)[p - lag] * u.values.head(length);
    }
    auto restart = std::lower_bound(restarts.begin(), restarts.end(), u.begin - p);
    for (; restart != restarts.end() && *restart < e.range().end; ++restart) {
      for (Index known = 0, i = *restart - u.begin; known < p && i < size; ++known, ++i) {
        if (i < 0) continue;
        e.values[i] = 0.0;
        for (Index t = std::max<Index>(i - known, 0); t < std::min(i + 1, given); ++t)
          e.values[i] += filter(known)[known - i + t] * u.values[t];
      }
    }
    return e;
  }

  /// Applies the transpose of the filter to all innovations.
  Vector transposed(const Vector& e, const Support& restarts) const {
    Vector u = Vector::Zero(e.size());
    for (Index i = 0, known = 0, next = 0; i < e.size(); ++i) {
      const bool starts = next < count(restarts) && restarts[next] == i;
      known = starts ? (++next, 0) : std::min(known + 1, order());
      u.segment(i - known, known + 1) += e[i] * filter(known);
    }
    return u;
  }

  /// Returns the variance of a sum of so many neighbours, over that in white noise; at least 1.
  double gain(double width) const {
    constexpr Index kFarthest = 4096;
    if (order() == 0) return 1.0;
    const Index p = order(), lags = std::max(p, std::min(static_cast<Index>(width), kFarthest));
    const Vector phi = -filters_[p].head(p) / filters_[p][p];
    Vector rho(lags + 1);
    double sum = 1.0;
    for (Index lag = 0; lag <= lags; ++lag) {
      rho[lag] = lag <= p ? correlations_[lag] : phi.dot(rho.segment(lag - p, p));
      if (lag > 0) sum += 2 * rho[lag] * std::max(1 - double(lag) / width, 0.0);
    }
    return std::max(sum, 1.0);
  }

 private:
  Vector correlations_;
  std::vector<Vector> filters_{Vector::Ones(1)};  // By order.
};

}  // namespace l0path::detail
