// The least-squares searches of `segment`, on any response and weights.
#pragma once

#include "l0path/detail/segment/penalties.hpp"
#include "l0path/detail/segment/rising_line.hpp"

namespace l0path::detail {

/// Returns the sum of the squared correlations between the noises of different channels, from the
/// signs of their differences, less what chance gives and two of its deviations.
inline double shared_noise(const Matrix& y, const Matrix& weights) {
  constexpr Index kMostProducts = 100'000'000, kMostRows = 4096;
  const Index p = y.cols(), rows = std::min({y.rows() - 1, kMostRows, kMostProducts / p / p});
  if (rows < 1 || p == 1) return 0.0;
  const Index stride = (y.rows() - 1) / rows;
  const Matrix signs = Matrix::NullaryExpr(rows, p, [&](Index r, Index c) {
    const Index i = r * stride;
    return weights(i, c) > 0.0 && weights(i + 1, c) > 0.0
               ? double(y(i + 1, c) > y(i, c)) - (y(i + 1, c) < y(i, c))
               : 0.0;
  });
  double sum = 0.0;
  for (Index c = 1; c < p; ++c) {  // One channel at a time, so that memory is linear in p.
    const Vector agreements = signs.leftCols(c).transpose() * signs.col(c) / double(rows);
    sum += 2 * (std::acos(0.0) * agreements).array().sin().square().sum();
  }
  const double pairs = double(p * (p - 1));
  const double chance = 3.0 / double(rows);  // The variance of one estimate.
  return std::max(sum - chance * (pairs + 4 * std::sqrt(pairs)), 0.0);
}

/// Runs the searches of a series under the caller's options, on any response and weights.
struct SeriesSearch {
  struct Found : SeriesAnswer {
    Vector places;  ///< Of the changes, in the shape's x.

    bool has_path() const { return path.size() > 0; }
  };

  const PieceShape& shape;
  const Options& options;
  std::optional<double> noise;
  Monitor& monitor;
  double excess;  ///< `shared_noise` of the channels.

  /// A false change gains a sum of chi-squares, weighted by the eigenvalues a of the noise's
  /// correlation. That exceeds sum a + 2 sqrt(L sum a^2) + 2 L max a with a chance below exp(-L)
  /// (Laurent and Massart, 2000). L = log m allows for the choice of a place.
  double false_gain(Index channels, double shared) const {
    const auto p = static_cast<double>(channels), terms = static_cast<double>(shape.degree + 1);
    const double L = std::log(static_cast<double>(shape.x.size()));
    return terms * p + 2 * std::sqrt(L * terms * (p + shared)) + 2 * L * (1 + std::sqrt(shared));
  }

  /// With no `choose`, the caller's options choose; several channels then have a noise of 1, unless
  /// it is given. A draft of levels is greedy, and one of a broken line may fall.
  Found operator()(const Matrix& response, const Matrix& weights,
                   const Problem::Choice& choose = {}, bool is_draft = false) const {
    const Support telling = telling_channels(response, weights);
    Matrix y = response(Eigen::indexing::all, telling),
           pooled = weights(Eigen::indexing::all, telling);
    Replicates replicates;
    for (Index c = 0; c < y.cols(); ++c) replicates.pool(shape.x, y.col(c), pooled.col(c));
    Options own = options;
    const bool is_rising_line = shape.continuous && std::exchange(own.nonnegative, false);
    if (choose) own.max_size.reset(), own.min_penalty.reset();
    if ((pooled.array() != 1.0).any()) own.weights = pooled.reshaped();
    if (weights.cols() > 1 && is_automatic(own)) {
      // An estimate of the noise errs, which fattens the tail by about this much.
      const double variance = noise ? *noise * *noise : 1 + 8.0 / double(y.rows());
      own.min_penalty = variance * false_gain(y.cols(), excess);
    }
    const Metric metric = checked_metric(own, y.size(), y.rows());
    const Baseline baseline(metric, own);
    SeriesProblem problem(baseline, Vector::Map(y.data(), y.size()), shape, replicates, own,
                          monitor);
    problem.choose = choose;
    if (is_rising_line && !is_draft) {
      auto [answer, corners] = RisingSearch(problem).run(noise);
      return {std::move(answer), std::move(corners)};
    }
    Found found{solve_series(problem, noise, is_draft), {}};
    found.places = problem.places_of(found.changes);
    return found;
  }

  /// Returns the answer with no path, if `ask` gets it from a `PenaltySearch`. Otherwise it is
  /// chosen from a path.
  template <class Ask>
  Found answer(const Matrix& response, const Matrix& weights, const Ask& ask,
               const Problem::Choice& choose) const {
    if (PenaltySearch::suits(shape, options, response.cols())) {
      PenaltySearch search(shape, response, weights, monitor);
      if (const std::optional<Support> changes = ask(search)) return without_path(*changes);
    }
    return (*this)(response, weights, choose);
  }

  /// Returns the answer that the caller's options ask for.
  Found as_asked(const Matrix& response, const Matrix& weights) const {
    if (!options.min_penalty) return (*this)(response, weights);
    return answer(response, weights,
                  [&](PenaltySearch& own) { return own.at(*options.min_penalty); }, {});
  }

  Found without_path(const Support& changes) const {
    return {{{}, kNone, changes}, shape.x(changes)};
  }

 private:
  /// Constant channels have no say in the changes, unless the others leave no room for a piece.
  Support telling_channels(const Matrix& y, const Matrix& weights) const {
    Support telling, all;
    for (Index c = 0; c < y.cols(); ++c) {
      const Vector seen = y.cols() > 1 ? Vector(y.col(c)(observed_rows(weights.col(c)))) : Vector();
      if (seen.size() > 0 && seen.minCoeff() < seen.maxCoeff()) telling.push_back(c);
      all.push_back(c);
    }
    return !telling.empty() && has_room(shape, weights(Eigen::indexing::all, telling)) ? telling
                                                                                       : all;
  }
};

}  // namespace l0path::detail
