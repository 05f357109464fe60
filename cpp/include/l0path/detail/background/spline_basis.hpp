// Smooth curves, from a constant to a spline of many spans.
#pragma once

#include "l0path/detail/core/basics.hpp"

namespace l0path::detail {

/// B-splines on an ascending x from 0 to 1. Up to four span the polynomials; more are cubics on
/// equal spans, but a span with too few samples is joined to the next.
class SplineBasis {
 public:
  static constexpr Index kMostOrder = 4;

  SplineBasis(const Vector& x, const Vector& weights, Index wanted)
      : wanted_(wanted), order_(std::min(wanted, kMostOrder)) {
    if (wanted > 0) fill(x, knots_for(x, weights));
  }

  /// Spans the polynomials of a degree between ascending places, which lie, like x, from `start` to
  /// below `end`. At each place, the highest `breaks` coefficients may jump.
  SplineBasis(const Vector& x, const Vector& places, double start, double end, Index degree,
              Index breaks)
      : wanted_(degree + 1 + breaks * places.size()), order_(degree + 1) {
    std::vector<double> knots(order_, start);
    for (const double place : places) knots.insert(knots.end(), breaks, place);
    knots.insert(knots.end(), order_, end);
    fill(x, knots);
  }

  const std::vector<Slice>& columns() const { return columns_; }
  Index size() const { return count(columns_); }
  Index wanted() const { return wanted_; }
  const Slice& operator[](Index j) const { return columns_[j]; }

  /// The length of a span, in x.
  double span() const { return 1 / static_cast<double>(wanted_ - order_ + 1); }

  /// The splines that are not zero on all of these rows.
  Range meeting(Range rows) const {
    const auto first_not = [&](const auto& holds) -> Index {
      return std::partition_point(columns_.begin(), columns_.end(), holds) - columns_.begin();
    };
    return {first_not([&](const Slice& own) { return own.range().end <= rows.begin; }),
            first_not([&](const Slice& own) { return own.begin < rows.end; })};
  }

 private:
  void fill(const Vector& x, const std::vector<double>& knots) {
    Support rows;  // The first at or after each knot.
    for (Index knot = 0, i = 0; knot < count(knots); ++knot) {
      while (i < x.size() && (x[i] < knots[knot] || knots[knot] == knots.back())) ++i;
      rows.push_back(i);
    }
    columns_.reserve(knots.size());
    for (Index j = 0; j + order_ < count(knots); ++j)
      columns_.push_back({rows[j], Vector(rows[j + order_] - rows[j])});
    for (Index span = order_ - 1; span < size(); ++span) {
      fill_span(x, knots, span, {rows[span], rows[span + 1]});
    }
  }

  std::vector<double> knots_for(const Vector& x, const Vector& weights) const {
    const Support rows = observed_rows(weights);
    std::vector<double> knots(order_, 0.0);
    for (Index j = 1, passed = 0, used = 0; j <= wanted_ - order_; ++j) {
      const double knot = static_cast<double>(j) * span();
      while (passed < count(rows) && x[rows[passed]] < knot) ++passed;
      if (std::min(passed - used, count(rows) - passed) < kMostOrder) continue;
      knots.push_back(knot);
      used = passed;
    }
    knots.insert(knots.end(), order_, 1.0);
    return knots;
  }

  /// Fills the rows from knots[span] to knots[span + 1], by the recurrence of Cox and de Boor.
  void fill_span(const Vector& x, const std::vector<double>& knots, Index span, Range rows) {
    if (rows.empty()) return;
    const auto values = [&](Index j) {
      Slice& column = columns_[span + 1 - order_ + j];
      return &column.values[rows.begin - column.begin];
    };
    std::fill_n(values(0), rows.size(), 1.0);
    for (Index degree = 1; degree < order_; ++degree) {
      std::fill_n(values(degree), rows.size(), 0.0);
      for (Index j = degree; j-- > 0;) {
        const double left = knots[span + 1 + j - degree], length = knots[span + 1 + j] - left;
        double *own = values(j), *next = values(j + 1);
        for (Index i = 0; i < rows.size(); ++i) {
          const double rising = own[i] * (x[rows.begin + i] - left) / length;
          next[i] += rising, own[i] -= rising;
        }
      }
    }
  }

  Index wanted_, order_;
  std::vector<Slice> columns_;
};

}  // namespace l0path::detail
