// Least squares on one piece of a series.
#pragma once

#include "l0path/detail/series/problem.hpp"
#include "l0path/detail/series/running_polynomial.hpp"

namespace l0path::detail {

/// The fit of one piece.
struct PieceFit {
  double rss = 0.0;
  double weight = kInfinity;       ///< Of its samples; infinite if the piece is held at zero.
  double first = 0.0, last = 0.0;  ///< The curve at its first sample, and at the next piece's.
};

/// Fits the pieces of one channel from their samples, and prices the ways to split them.
class ChannelSolver {
 public:
  ChannelSolver(const SeriesProblem& series, Index channel)
      : series_(series), y_(series.values_of(channel)), weights_(series.weights_of(channel)) {}

  /// Writes the residual of the piece's rows.
  PieceFit fit(Index change, Index end, VectorRef residual) const {
    const Range rows = SeriesProblem::rows_of(change, end);
    const auto w = slice(weights_, rows);
    PieceFit fit;
    residual = slice(y_, rows);
    if (!series_.is_held(change)) fit.weight = w.sum();
    if (fit.weight == 0.0) return fit;
    for (int pass = 0; pass < 2; ++pass) {
      const double mean = w.dot(residual) / fit.weight;
      residual.array() -= mean;
      fit.first = fit.last += mean;
    }
    if (degree() > 0) fit_powers(rows, fit, residual);
    fit.rss = w.cwiseProduct(residual).dot(residual);
    return fit;
  }

  /// What a change at each row of a piece would gain, whether or not it is allowed. `scratch` is as
  /// long as `out`.
  void gains(Index change, Index end, const PieceFit& known, VectorRef out,
             VectorRef scratch) const {
    const Range rows = SeriesProblem::rows_of(change, end);
    if (degree() > 0) {
      fit(change, end, scratch);
      return polynomial_gains(rows, scratch, out);
    }
    // The gain is c^2 / W_after + c^2 / W_before, where c sums the weighted residuals from the row
    // on, and W the weights.
    if (known.weight == 0.0) return void(out.setZero());
    const double *w = weights_.data() + rows.begin, *samples = y_.data() + rows.begin,
                 least = std::numeric_limits<double>::min();
    double *sums = out.data(), *after = scratch.data(), sum = 0.0, weight = 0.0;
    for (Index i = rows.size() - 1; i >= 0; --i)
      sums[i] = sum += w[i] * (samples[i] - known.first), after[i] = weight += w[i];
    const double error = sum / known.weight;  // Of the mean, by rounding.
    double before = series_.is_held(change) ? kInfinity : least;
    for (Index i = 0; i < rows.size(); before += w[i++]) {
      const double c = sums[i] - error * after[i];
      sums[i] = before > least ? c * (c / (after[i] + least) + c / before) : 0.0;
    }
  }

 private:
  Index degree() const { return series_.shape.degree; }
  double x(Index i) const { return series_.shape.x[i]; }

  /// Each orthogonal polynomial is u times the last, less its parts along the earlier ones.
  void fit_powers(Range rows, PieceFit& fit, VectorRef residual) const {
    const auto w = slice(weights_, rows);
    const Index length = rows.size();
    Vector u(length + 1);
    u << slice(series_.shape.x, rows), x(std::min(rows.end, series_.size() - 1));
    u = (u.array() - x(rows.begin)) / (x(rows.end - 1) - x(rows.begin));
    Matrix Q = Matrix::Constant(length + 1, degree() + 1, 1.0 / std::sqrt(fit.weight));
    const auto along = [&](Index p, const auto& v) {
      return Q.col(p).head(length).cwiseProduct(w).dot(v.head(length));
    };
    for (Index p = 1; p <= degree(); ++p) {
      Q.col(p) = u.cwiseProduct(Q.col(p - 1));
      for (Index q = 0; q < 2 * p; ++q) Q.col(p) -= along(q % p, Q.col(p)) * Q.col(q % p);
      const double square = along(p, Q.col(p));
      Q.col(p) *= square > 0.0 ? 1.0 / std::sqrt(square) : 0.0;
    }
    for (Index q = 0; q < 2 * Q.cols(); ++q) {
      const Index p = q % Q.cols();
      const double part = along(p, residual);
      residual -= part * Q.col(p).head(length);
      fit.first += part * Q(0, p), fit.last += part * Q(length, p);
    }
  }

  /// What polynomials explain of the residual before each row, and from it on.
  void polynomial_gains(Range rows, ConstVectorRef residual, VectorRef gains) const {
    gains.setZero();
    RunningPolynomial<double> left(degree(), 0.0), right(degree(), 0.0);
    for (Index i = 0, j = rows.size() - 1; j >= 0; ++i, --j) {
      gains[i] += left.explained();
      left.add(x(rows.begin + i) - x(rows.begin), residual[i], weights_[rows.begin + i]);
      right.add(x(rows.begin + j) - x(rows.end - 1), residual[j], weights_[rows.begin + j]);
      gains[j] += right.explained();
    }
  }

  const SeriesProblem& series_;
  ConstVectorRef y_, weights_;
};

/// The same for all the channels, whose rss and gains add up. Of several, a fit has only its rss.
class PieceSolver {
 public:
  explicit PieceSolver(const SeriesProblem& series)
      : series_(series), scratch_(series.size(), series.channels > 1 ? 3 : 2) {}

  PieceFit fit(Index change, Index end) {
    if (series_.channels == 1) return fit(0, change, end);
    PieceFit sum;
    for (Index c = 0; c < series_.channels; ++c) sum.rss += fit(c, change, end).rss;
    return sum;
  }

  /// By atom, in the rows of the piece, until the next call.
  VectorRef gains(Index change, Index end, const PieceFit& known) {
    const Range rows = SeriesProblem::rows_of(change, end);
    if (series_.channels == 1) return gains(0, change, end, known);
    slice(scratch_.col(2), rows).setZero();
    for (Index c = 0; c < series_.channels; ++c)
      slice(scratch_.col(2), rows) += slice(gains(c, change, end, fit(c, change, end)), rows);
    return scratch_.col(2);
  }

 private:
  PieceFit fit(Index channel, Index change, Index end) {
    const Index length = SeriesProblem::rows_of(change, end).size();
    return ChannelSolver(series_, channel).fit(change, end, scratch_.col(1).head(length));
  }

  VectorRef gains(Index channel, Index change, Index end, const PieceFit& known) {
    const Range rows = SeriesProblem::rows_of(change, end);
    ChannelSolver(series_, channel)
        .gains(change, end, known, slice(scratch_.col(0), rows), scratch_.col(1).head(rows.size()));
    return scratch_.col(0);
  }

  const SeriesProblem& series_;
  Matrix scratch_;
};

}  // namespace l0path::detail
