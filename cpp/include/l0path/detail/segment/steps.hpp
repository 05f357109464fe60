// The changes of a piecewise polynomial, as the events of the shared model.
#pragma once

#include <set>

#include "l0path/detail/background/drift.hpp"
#include "l0path/detail/core/statistics.hpp"
#include "l0path/detail/events/events.hpp"
#include "l0path/detail/noise/local_trend.hpp"
#include "l0path/detail/segment/levels.hpp"
#include "l0path/detail/segment/search.hpp"

namespace l0path::detail {

/// Returns the rows at which a step would pull far harder than at most. A drift or a colour follows
/// a jump so closely that least squares no longer sees it.
inline Support sharp_jumps(const Working& working) {
  constexpr double kLeastPull = 3.0;  // Deviations. No change pays for less than four.
  constexpr Index kLong = 4096;
  const Index m = working.pulls.rows(), p = working.pulls.cols();
  Vector squares = Vector::Zero(m);
  for (Index c = 0; c < p; ++c) {
    Vector sums = working.pulls.col(c);
    for (Index i = m - 1; i-- > 0;) sums[i] += sums[i + 1];
    // The weights have changed a little since the fit, which adds up along a long series.
    if (m > kLong) sums -= rough_baseline(sums, kLong / 8, 0.5);
    const Vector own = (working.pulls.col(c).array() != 0.0)
                           .select(sums.array().square() / working.weights.col(c).array(), 0.0);
    if (own.any()) squares += own / variance_by_median(own);
  }
  const double least = std::pow(kLeastPull + std::sqrt(double(p)) - 1, 2);
  return observed_rows(
      (squares.array() > least && squares.array() == running_maxima(squares, 2).array())
          .cast<double>()
          .matrix());
}

class Steps final : public Events {
 public:
  /// A search, with the problem that it solved.
  struct Solved {
    Working working;
    SeriesSearch::Found found;
  };

  Vector places;
  std::shared_ptr<const Solved> last;  ///< The last search, unless it was greedy.

  Steps(const SeriesSearch& search, Index channels, bool has_background, const Levels* levels)
      : search_(&search), channels_(channels), has_background_(has_background), levels_(levels) {}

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
    SeriesSearch::Found found = effort == Effort::Asked
                                    ? search_->as_asked(working.response, working.weights)
                                    : (*search_)(working.response, working.weights,
                                                 cheapest(variance), effort == Effort::Draft);
    const bool has_moved = places.size() != found.places.size() || places != found.places;
    const Support old = rows();
    places = found.places;
    if (effort == Effort::Draft && working.pulls.size() > 0 && !shape().continuous) {
      add_changes(sharp_jumps(working), working.weights), add_changes(old, working.weights);
    }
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
  /// the polynomial on its left, continued, is that on its right. A continuous curve has
  /// B-splines, and only its search removes a knot.
  Linearisation linearise(bool) const override {
    const Vector& x = shape().x;
    if (shape().continuous)
      return {SplineBasis(x, places, x[0], shape().end(), shape().degree, 1).columns(), {}};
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

  std::unique_ptr<Events> recurring() const override {
    return levels_ ? levels_->clone() : nullptr;
  }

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
  const Levels* levels_;  // Empty ones, or none.
};

}  // namespace l0path::detail
