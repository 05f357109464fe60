// How sure a segmentation is of its places and its coefficients.
#pragma once

#include <Eigen/Cholesky>
#include <Eigen/LU>

#include "l0path/detail/background/background.hpp"
#include "l0path/detail/noise/colour.hpp"
#include "l0path/detail/segment/levels.hpp"

namespace l0path::detail {

/// The noise of one channel, as its residual shows it. A drift is as uncertain as noise, and so
/// counts as part of the colour.
class ResidualNoise {
 public:
  /// `errors` are y less the pieces and the regular background, which have spent so many values.
  ResidualNoise(Vector errors, const Vector& weights, double values, double exact_variance)
      : rows(observed_rows(weights)), roots(weights(rows).cwiseSqrt()) {
    const auto m = static_cast<double>(rows.size());
    if (rows.empty()) return;
    errors = errors(rows).cwiseProduct(roots).eval();
    const bool is_exact = errors.squaredNorm() <= m * exact_variance;
    if (!is_exact) colour = Colour(errors, 0.0, values, std::log(m));
    innovations = colour.filtered({0, errors}, {0}, count(rows)).values;
    variance =
        m > values ? std::max(innovations.squaredNorm() / (m - values), exact_variance) : kInfinity;
  }

  Index rank(Index row) const {
    return std::lower_bound(rows.begin(), rows.end(), row) - rows.begin();
  }

  /// Turns a curve on all rows into innovations, by rank.
  Slice whiten(const Slice& curve) const {
    const Index begin = rank(curve.begin), end = rank(curve.range().end);
    const Slice scaled{begin, Vector::NullaryExpr(end - begin, [&](Index i) {
                         return roots[begin + i] * curve.values[rows[begin + i] - curve.begin];
                       })};
    return end > begin ? colour.filtered(scaled, {0}, count(rows)) : scaled;
  }

  Support rows;  ///< Those of positive weight.
  Vector roots, innovations;
  Colour colour;
  double variance = kInfinity;
};

class ErrorBarFinder {
 public:
  ErrorBarFinder(const ConstMatrixRef& y, const Segmentation& fit, const SegmentOptions& options)
      : y_(y),
        fit_(fit),
        shape_(checked_x(options.x, y.rows()), options.degree, options.continuous, 1),
        covariates_(options.background.covariates) {
    const auto is_like_y = [&](const Matrix& own) {
      return own.rows() == y.rows() && own.cols() == y.cols();
    };
    const auto is_row = [&](Index row) { return 0 <= row && row < y.rows(); };
    const auto is_state = [&](Index state) { return 0 <= state && state < fit.levels.size(); };
    require(is_like_y(fit.fitted) && is_like_y(fit.baseline) && is_like_y(fit.weights) &&
                count(fit.backgrounds) == y.cols() && fit.locations.size() == count(fit.changes) &&
                std::all_of(fit.changes.begin(), fit.changes.end(), is_row) &&
                (fit.states.empty() || count(fit.states) == y.rows()) &&
                std::all_of(fit.states.begin(), fit.states.end(), is_state) &&
                covariates_.size() == y.rows() * fit.backgrounds[0].covariate_values.size(),
            "fit must be what segment gave for this y and these options, got one of ",
            fit.fitted.rows(), " x ", fit.fitted.cols());
    places_ = fit.locations / shape_.unit;
    for (const double place : places_) starts_.push_back(row_at(place));
  }

  ErrorBars run(double confidence) const {
    require(0.0 < confidence && confidence < 1.0, "confidence must be between 0 and 1, got ",
            confidence);
    ErrorBars bars;
    // Each row lies between the neighbours of two changes, one even and one odd.
    Matrix gains = Matrix::Zero(y_.rows(), 2);
    for (Index c = 0; c < y_.cols(); ++c) {
      const auto [regular, sum] = regular_background(fit_.backgrounds[c]);
      const Vector pieces = fit_.fitted.col(c) - fit_.baseline.col(c),
                   seen = (fit_.weights.col(c).array() > 0.0).select(y_.col(c), 0.0);
      const double exact = std::max(
          std::pow(kRounding * seen.cwiseAbs().maxCoeff(), 2) * fit_.weights.col(c).maxCoeff(),
          kLeastSquare);
      const ResidualNoise noise(seen - pieces - sum, fit_.weights.col(c),
                                spent() + double(regular.size()), exact);
      bars.coefficients.push_back(standard_errors(noise, regular));
      for (Index j = 0; j < places_.size(); ++j) add_gains(j, noise, pieces, gains.col(j % 2));
    }
    bars.intervals.resize(places_.size(), 2);
    for (Index j = 0; j < places_.size(); ++j) {
      const Range own = interval(j, gains.col(j % 2), confidence);
      bars.intervals.row(j) << own.begin, own.end - 1;
    }
    return bars;
  }

 private:
  using Small = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, 0, 4, 4>;
  using Terms = Eigen::Matrix<double, Eigen::Dynamic, 1, 0, 4, 1>;

  Index terms() const { return shape_.degree + 1; }
  Index row_at(double place) const {
    return std::lower_bound(shape_.x.begin(), shape_.x.end(), place) - shape_.x.begin();
  }

  /// A corner's place is as good as one more free coefficient.
  Index breaks() const { return shape_.continuous ? 2 : terms(); }
  double spent() const {
    return double(fit_.states.empty() ? terms() + breaks() * places_.size() : fit_.levels.size());
  }

  /// Returns the rows between the neighbours of change j.
  Range window(Index j) const {
    return {j > 0 ? starts_[j - 1] : 0, j + 1 < count(starts_) ? starts_[j + 1] : y_.rows()};
  }

  /// Returns the columns of the covariates, the line and the cycles, each with a mean of 0, and
  /// their fitted sum.
  std::pair<std::vector<Slice>, Vector> regular_background(const BackgroundFit& own) const {
    std::pair<std::vector<Slice>, Vector> all{{}, Vector::Zero(y_.rows())};
    const auto add = [&](const Eigen::ArrayXd& column, double value) {
      all.first.push_back({0, column - column.mean()});
      all.second += value * all.first.back().values;
    };
    const Eigen::ArrayXd t = (shape_.x.array() - shape_.x[0]) * shape_.unit;
    for (Index j = 0; j < own.covariate_values.size(); ++j)
      add(covariates_.col(j), own.covariate_values[j]);
    if (own.slope != 0.0) add(t, own.slope);
    for (const auto& wave : own.waves.rowwise()) {
      const Eigen::ArrayXd c = (kTwoPi * wave[0] * t).cos(), s = (kTwoPi * wave[0] * t).sin();
      add(c, wave[1]);
      if (s.abs().maxCoeff() > Cycle::kRoundingOfPhase) add(s, wave[2]);
    }
    return all;
  }

  /// By generalised least squares, with the background. An error is infinite if the samples do not
  /// determine the piece.
  Matrix standard_errors(const ResidualNoise& noise, const std::vector<Slice>& regular) const {
    const Index pieces = places_.size() + 1, q = terms();
    const auto basis_at = [&](const Vector& x) {
      return SplineBasis(x, places_, shape_.x[0], shape_.end(), shape_.degree, breaks());
    };
    std::vector<Slice> columns = fit_.states.empty()
                                     ? basis_at(shape_.x).columns()
                                     : Levels::columns_of(fit_.states, fit_.levels.size());
    const Support ties(columns.size(), q - 1);
    columns.insert(columns.end(), regular.begin(), regular.end());
    for (Slice& column : columns) column = noise.whiten(column);
    NormalEquations equations(columns, {0, noise.innovations}, ties);
    equations.invert(Vector::Zero(count(columns)));
    // The values of the splines at q points of a piece give their coefficients there.
    const Vector ends = (Vector(pieces + 1) << shape_.x[0], places_, shape_.end()).finished(),
                 lengths = differences(ends);
    const auto share = [q](Index point) { return (double(point) + 0.5) / double(q); };
    const SplineBasis probes = basis_at(Vector::NullaryExpr(
        pieces * q, [&](Index i) { return ends[i / q] + lengths[i / q] * share(i % q); }));
    const Small from_values = Small(Small::NullaryExpr(q, q, [&](Index point, Index power) {
                                return std::pow(share(point), double(power));
                              })).inverse();
    Matrix errors = Matrix::Constant(pieces, q, kInfinity);
    for (Index p = 0; p < pieces; ++p) {
      const Index spline = p * breaks(),
                  first = fit_.states.empty() ? spline : fit_.states[p > 0 ? starts_[p - 1] : 0];
      const Small covariance = Small::NullaryExpr(
          q, q, [&](Index a, Index b) { return equations.covariance(first + a, first + b); });
      if (!((covariance.diagonal().array() > 0.0).all() && lengths[p] > 0.0)) continue;
      const Small map = from_values * Small(Small::NullaryExpr(q, q, [&](Index point, Index j) {
                          return product(probes[spline + j], {p * q + point, Vector::Ones(1)});
                        }));
      const Small own = map * covariance * map.transpose();
      for (Index power = 0; power < q; ++power)
        errors(p, power) = std::sqrt(noise.variance * std::max(own(power, power), 0.0)) /
                           std::pow(lengths[p] * shape_.unit, double(power));
    }
    return errors;
  }

  /// Adds, at each row, what change j would gain there over one polynomial between its neighbours.
  /// With the whitened powers B, and the same powers Z cut off before the row, that is
  ///   h' (Z'Z - Z'B (B'B)^-1 B'Z)^-1 h,  h = Z' (the residual of B).
  void add_gains(Index j, const ResidualNoise& noise, const Vector& pieces, VectorRef gains) const {
    const Range rows = window(j);
    const Index first = noise.rank(rows.begin), n = noise.rank(rows.end) - first, q = terms();
    if (n < 2) return;
    const auto x_of = [&](Index i) { return shape_.x[noise.rows[first + i]]; };
    // t is 0 at the change, so that the short side of it keeps its digits.
    const double length = std::max(x_of(n - 1) - x_of(0), kEpsilon);
    const Matrix powers = Matrix::NullaryExpr(n, q, [&](Index i, Index power) {
      return noise.roots[first + i] * std::pow((x_of(i) - places_[j]) / length, double(power));
    });
    const auto whitened = [&](const Vector& own) -> Vector {
      return noise.colour.filtered({0, own}, {0}, n).values;
    };
    Matrix whole(n, q);
    for (Index power = 0; power < q; ++power) whole.col(power) = whitened(powers.col(power));
    const Eigen::LDLT<Small> plain(Small(whole.transpose().lazyProduct(whole)));
    Vector rest =
        noise.innovations.segment(first, n) + whitened(Vector::NullaryExpr(n, [&](Index i) {
          return noise.roots[first + i] * (pieces[noise.rows[first + i]] - pieces[rows.begin]);
        }));
    rest -= whole * plain.solve(Terms(whole.transpose() * rest));
    Small later = Small::Zero(q, q);  // The sums over the rows at which Z is B.
    Terms later_pulls = Terms::Zero(q);
    for (Index i = n, order = noise.colour.order(); --i > 0;) {
      if (i + order < n) {
        const Terms b = whole.row(i + order);
        later += b * b.transpose(), later_pulls += b * rest[i + order];
      }
      Small own = later, cross = later;
      Terms pulls = later_pulls;
      for (Index l = i; l < std::min(i + order, n); ++l) {
        const Terms z = powers.middleRows(i, l - i + 1)
                            .transpose()
                            .lazyProduct(noise.colour.filter(l).tail(l - i + 1)),
                    b = whole.row(l);
        own += z * z.transpose(), cross += b * z.transpose(), pulls += z * rest[l];
      }
      const Small spread = own - cross.transpose() * plain.solve(cross);
      const double middle = ((x_of(i - 1) + x_of(i)) / 2 - places_[j]) / length;
      slice(gains, {noise.rows[first + i - 1] + 1, noise.rows[first + i] + 1}).array() +=
          gain_of(pulls, spread, own, middle) / noise.variance;
    }
  }

  /// A change frees every power of t, and a corner at t = middle only (t - middle)^degree.
  double gain_of(const Terms& pulls, Small spread, const Small& own, double middle) const {
    constexpr double kRidge = 1e-10;  // A column that lies in the span of B gains nothing.
    spread.diagonal() += kRidge * own.diagonal();
    if (!shape_.continuous) return std::max(pulls.dot(spread.ldlt().solve(pulls)), 0.0);
    Terms ramp = Terms::Unit(terms(), shape_.degree);
    for (Index power = shape_.degree; power > 0; --power)
      ramp[power - 1] = -middle * ramp[power] * double(power) / double(terms() - power);
    const double norm = ramp.dot(spread * ramp);
    return norm > 0.0 ? std::pow(ramp.dot(pulls), 2) / norm : 0.0;
  }

  /// Returns the hull of the likeliest rows, each with the chance exp(gain / 2). A corner lies
  /// between its row and the one before.
  Range interval(Index j, ConstVectorRef gains, double confidence) const {
    Support rows;
    for (Index i = window(j).begin + 1; i < window(j).end; ++i) {
      if (shape_.x[i] > shape_.x[i - 1]) rows.push_back(i);
    }
    Range own{fit_.changes[j], fit_.changes[j] + 1};
    if (rows.empty()) return own;
    const Vector chances = ((gains(rows).array() - gains(rows).maxCoeff()) / 2).exp();
    std::vector<double> sorted(chances.begin(), chances.end());
    std::sort(sorted.begin(), sorted.end(), std::greater<>());
    std::size_t last = 0;
    for (double left = confidence * chances.sum();
         last + 1 < sorted.size() && (left -= sorted[last]) > 0.0;)
      ++last;
    for (Index r = 0; r < count(rows); ++r) {
      if (chances[r] >= sorted[last]) own = hull(own, {rows[r] - shape_.continuous, rows[r] + 1});
    }
    return own;
  }

  const ConstMatrixRef& y_;
  const Segmentation& fit_;
  PieceShape shape_;
  const Matrix& covariates_;
  Vector places_;
  Support starts_;  // The first row at or after each place.
};

}  // namespace l0path::detail
