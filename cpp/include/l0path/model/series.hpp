// A problem whose rss is a sum over the pieces between its changes.
#pragma once

#include "l0path/model/polynomial.hpp"
#include "l0path/model/problem.hpp"
#include "l0path/model/spread.hpp"

namespace l0path::detail {

/// Steps without covariates, or polynomial pieces. A piece is given by the change that starts it,
/// which for the first is kNone, and by its end. Without an intercept the first is held at zero.
class Series {
 public:
  static bool suits(const Design& design) {
    return design.locality().kind == Locality::Kind::Steps && design.baseline().basis().cols() == 0;
  }

  explicit Series(const Problem& problem)
      : y(problem.signal.values),
        weights(problem.design().metric().weights),
        pieces_(problem.pieces()),
        held_(!problem.design().metric().centred()),
        spacing_(pieces_ ? pieces_->min_length : problem.options.min_spacing) {
    if (problem.options.nonnegative) rises_ = rises_of(y, weights, held_);
    if (problem.design().samples() == size()) return;
    before_.resize(size() + 1, 0);
    for (Index i = 0; i < size(); ++i) before_[i + 1] = before_[i] + (weights[i] > 0.0);
  }

  const Vector &y, &weights;

  Index size() const { return y.size(); }
  Index degree() const { return pieces_ ? pieces_->degree : 0; }
  double x(Index i) const { return pieces_->x[i]; }
  bool is_held(Index change) const { return held_ && change == kNone; }
  static Range rows_of(Index change, Index end) { return {std::max<Index>(change, 0), end}; }

  /// Whether pieces must be longer than they need be to have a level.
  bool is_spaced() const { return spacing_ > 1; }

  bool is_long_enough(Index change, Index end) const {
    if (pieces_) return observed(rows_of(change, end)) >= spacing_;
    return change == kNone || end == size() || end - change >= spacing_;
  }

  /// Whether a piece has the samples to be fitted, and its length.
  bool allows(Index change, Index end) const {
    return is_long_enough(change, end) && (is_held(change) || observed(rows_of(change, end)) > 0);
  }

  bool may_start(Index i) const {
    return (!pieces_ || weights[i] > 0.0) && (rises_.empty() || rises_[i]);
  }
  bool may_start_anywhere() const { return rises_.empty() && (!pieces_ || before_.empty()); }

  /// Of the places in a gap, which all make the same change, one stands for the rest.
  bool is_cut(Index i) const {
    return may_start(i) && (pieces_ || i == 0 || is_spaced() || weights[i - 1] > 0.0);
  }

  /// The rows at which a piece may be split.
  Range splits(Index change, Index end) const {
    Range rows = rows_of(change, end);
    while (!rows.empty() && !allows(change, rows.begin)) ++rows.begin;
    while (!rows.empty() && !allows(rows.end - 1, end)) --rows.end;
    return rows;
  }

  /// The fit of one piece, at its start and at the next one's.
  struct Fit {
    double rss = 0.0, weight = kInfinity, first = 0.0, last = 0.0;
  };

  /// `residual` has the piece's rows.
  Fit fit(Index change, Index end, VectorRef residual) const {
    const Range rows = rows_of(change, end);
    const auto w = slice(weights, rows);
    Fit fit;
    residual = slice(y, rows);
    if (!is_held(change)) fit.weight = w.sum();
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
  void gains(Index change, Index end, const Fit& known, VectorRef out, VectorRef scratch) const {
    const Range rows = rows_of(change, end);
    if (degree() > 0) {
      fit(change, end, scratch);
      return polynomial_gains(rows, scratch, out);
    }
    // With c the sum of the weighted residuals from a row on, that is c^2 / W_after + c^2 /
    // W_before.
    const double *w = &weights[rows.begin], *samples = &y[rows.begin],
                 least = std::numeric_limits<double>::min();
    double *sums = out.data(), *after = scratch.data(), sum = 0.0, weight = 0.0;
    for (Index i = rows.size() - 1; i >= 0; --i)
      sums[i] = sum += w[i] * (samples[i] - known.first), after[i] = weight += w[i];
    const double error = sum / known.weight;  // Of the mean, by rounding.
    double before = is_held(change) ? kInfinity : least;
    for (Index i = 0; i < rows.size(); before += w[i++]) {
      const double c = sums[i] - error * after[i];
      sums[i] = c * (c / (after[i] + least) + c / before);
    }
  }

 private:
  Index observed(Range rows) const {
    return before_.empty() ? rows.size() : before_[rows.end] - before_[rows.begin];
  }

  /// Each orthogonal polynomial is u times the last, less its parts along the earlier ones.
  void fit_powers(Range rows, Fit& fit, VectorRef residual) const {
    const auto w = slice(weights, rows);
    const Index length = rows.size();
    Vector u(length + 1);
    u << slice(pieces_->x, rows), x(std::min(rows.end, size() - 1));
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
      left.add(x(rows.begin + i) - x(rows.begin), residual[i], weights[rows.begin + i]);
      right.add(x(rows.begin + j) - x(rows.end - 1), residual[j], weights[rows.begin + j]);
      gains[j] += right.explained();
    }
  }

  const Pieces* pieces_;
  bool held_;
  Index spacing_;
  std::vector<bool> rises_;    // Empty without a sign constraint.
  std::vector<Index> before_;  // The samples of positive weight before each row; empty if all have.
};

}  // namespace l0path::detail
