// The changes of a piecewise polynomial, as the events of the shared model.
#pragma once

#include <set>

#include "l0path/detail/core/statistics.hpp"
#include "l0path/detail/events/events.hpp"
#include "l0path/detail/noise/local_trend.hpp"
#include "l0path/detail/plans/series.hpp"
#include "l0path/detail/segment/input.hpp"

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

/// Returns the rows at which a step would pull far harder than at most. A drift or a colour follows
/// a jump so closely that least squares no longer sees it.
inline Support sharp_jumps(const Working& working) {
  constexpr double kClear = 3.0;  // Deviations. No change pays for less than four.
  const Index m = working.pulls.rows(), p = working.pulls.cols();
  Vector squares = Vector::Zero(m);
  for (Index c = 0; c < p; ++c) {
    Vector own = Vector::Zero(m);
    double sum = 0.0;
    for (Index i = m; i-- > 0;) {
      sum += working.pulls(i, c);
      if (working.pulls(i, c) != 0.0) own[i] = sum * sum / working.weights(i, c);
    }
    if (own.any()) squares += own / variance_by_median(own);
  }
  const double least = std::pow(kClear + std::sqrt(double(p)) - 1, 2);
  return observed_rows(
      (squares.array() > least && squares.array() == running_maxima(squares, 2).array())
          .cast<double>()
          .matrix());
}

/// Runs the searches of a series under the caller's options, on any response and weights.
struct SeriesSearch {
  struct Found : SeriesAnswer {
    Vector places;  ///< Of the changes, in the shape's x.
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
  /// it is given. A draft of levels is greedy.
  Found operator()(const Matrix& response, const Matrix& weights,
                   const Problem::Choice& choose = {}, bool is_draft = false) const {
    const Support telling = telling_channels(response, weights);
    Matrix y = response(Eigen::indexing::all, telling),
           pooled = weights(Eigen::indexing::all, telling);
    Replicates replicates;
    for (Index c = 0; c < y.cols(); ++c) replicates.pool(shape.x, y.col(c), pooled.col(c));
    Options own = options;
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
    Found found{solve_series(problem, noise, is_draft), {}};
    found.places = problem.places_of(found.changes);
    return found;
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

class Steps final : public Events {
 public:
  /// A search, with the problem that it solved.
  struct Solved {
    Working working;
    SeriesSearch::Found found;
  };

  Vector places;
  std::shared_ptr<const Solved> last;  ///< The last search, unless it was greedy.

  Steps(const SeriesSearch& search, Index channels, bool has_background)
      : search_(&search), channels_(channels), has_background_(has_background) {}

  std::unique_ptr<Events> clone() const override { return std::make_unique<Steps>(*this); }

  /// A channel without noise counts as having a little, or it would drown the others.
  EventTraits traits() const override {
    EventTraits own{false, shape().degree > 0, 0.0, kShortestEvent};
    if (channels_ > 1) own.precision = 5e-4;
    return own;
  }

  /// A corner has a value and, between samples, a place.
  EventCounts counts() const override {
    const double surcharge =
        search_->false_gain(channels_, search_->excess) - search_->false_gain(channels_, 0.0);
    return {places.size(), shape().x.size(), shape().continuous ? 2 : shape().degree + 1, 0.0,
            surcharge};
  }

  Support rows() const override {
    Support starts;
    for (const double place : places)
      starts.push_back(std::lower_bound(shape().x.begin(), shape().x.end(), place) -
                       shape().x.begin());
    return starts;
  }

  /// Under a colour, it proposes more changes than will stay, since only `Model::prune` can judge
  /// them.
  bool search(const Working& working, Effort effort) override {
    if (effort == Effort::Thorough || !has_room(shape(), working.weights)) return false;
    const double gain = working.noise_gain(double(shape().x.size()) / double(places.size() + 1));
    const double variance = working.variance * (shape().continuous ? gain : std::sqrt(gain));
    SeriesSearch::Found found =
        (*search_)(working.response, working.weights,
                   effort == Effort::Asked ? nullptr : cheapest(variance), effort == Effort::Draft);
    const bool has_moved = places.size() != found.places.size() || places != found.places;
    const Support old = rows();
    places = found.places;
    if (effort == Effort::Draft && working.pulls.size() > 0 && !shape().continuous) {
      add_changes(sharp_jumps(working), working.weights), add_changes(old, working.weights);
    }
    if (shape().continuous)
      curve_ = Curve(shape(), working.response.col(0), working.weights.col(0), places).fitted();
    if (shape().degree > 0 || effort == Effort::Asked)
      last = std::make_shared<Solved>(Solved{working, std::move(found)});
    return has_moved && has_background_;
  }

  Problem::Choice cheapest(double variance) const {
    return [own = counts(), variance](const PathSummary& path) {
      return cheapest_on(path, own, variance);
    };
  }

  /// A piece has the columns 1, t, t^2, ..., for a t from 0 to 1 along it. A change is absent if
  /// the polynomial on its left, continued, is that on its right. A continuous curve is only
  /// shifted.
  Linearisation linearise(bool) const override {
    const Vector& x = shape().x;
    if (shape().continuous) return {{{0, Vector::Ones(x.size())}}, {}, curve_};
    const Index terms = shape().degree + 1;
    Support ends = rows();
    ends.push_back(x.size());
    Linearisation linear;
    double last_length = 0.0;
    for (Index p = 0, begin = 0; p < count(ends); begin = ends[p++]) {
      const double length = std::max(x[std::min(ends[p], x.size() - 1)] - x[begin], kEpsilon);
      linear.columns.push_back({begin, Vector::Ones(ends[p] - begin)});
      for (Index power = 1; power < terms; ++power)
        linear.columns.push_back({begin, linear.columns.back().values.array() *
                                             (slice(x, {begin, ends[p]}).array() - x[begin]) /
                                             length});
      if (p > 0)
        linear.contrasts.push_back({(p - 1) * terms, continuation(terms, length / last_length)});
      last_length = length;
    }
    return linear;
  }

  void remove(const Support& events) override { places = without(places, events); }

  void describe(const AddLine&) const override {}

 private:
  const PieceShape& shape() const { return search_->shape; }

  /// Adds changes at those of these rows that leave room for the pieces, in the given order.
  void add_changes(const Support& wanted, const Matrix& weights) {
    const Support present = rows();
    std::set<Index> starts(present.begin(), present.end());
    starts.insert({0, weights.rows()});
    for (const Index row : wanted) {
      const auto next = starts.upper_bound(row);
      if (row > 0 && shape().x[row] > shape().x[row - 1] &&
          has_room(shape(), weights, Range{*std::prev(next), row}) &&
          has_room(shape(), weights, Range{row, *next}))
        starts.insert(row);
    }
    places = shape().x(Support(std::next(starts.begin()), std::prev(starts.end())));
  }

  /// Returns [M, -I], where M writes a polynomial in t as one in u, for t = 1 + ratio u.
  static Matrix continuation(Index terms, double ratio) {
    Matrix both = Matrix::Zero(terms, 2 * terms);
    both.row(0).head(terms).setOnes();
    for (Index power = 1; power < terms; ++power)
      both.col(power).tail(terms - 1) =
          both.col(power - 1).tail(terms - 1) + ratio * both.col(power - 1).head(terms - 1);
    both.rightCols(terms).diagonal().setConstant(-1.0);
    return both;
  }

  const SeriesSearch* search_;
  Index channels_;
  bool has_background_;
  Vector curve_;  // Of a continuous fit.
};

}  // namespace l0path::detail
