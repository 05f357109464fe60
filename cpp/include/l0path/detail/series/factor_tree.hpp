// The information factor of any run of samples, and the best knot in one, in a time that hardly
// grows with its length.
#pragma once

#include "l0path/detail/search/fit.hpp"
#include "l0path/detail/series/problem.hpp"

namespace l0path::detail {

/// Counts only the samples of positive weight. Tier t holds the factor of each aligned run of kLeaf
/// 2^t samples.
class FactorTree {
 public:
  explicit FactorTree(const SeriesProblem& problem)
      : shape_(problem.shape),
        y_(problem.signal.values),
        weights_(problem.weights()),
        rows_(observed_rows(weights_)) {
    for (Index length = kLeaf; length <= size(); length *= 2) {
      std::vector<InformationFactor> tier;
      for (Index first = 0; first + length <= size(); first += length)
        tier.push_back(of({first, first + length}));
      tiers_.push_back(std::move(tier));
      problem.monitor.poll();
    }
  }

  Index size() const { return count(rows_); }
  Index row(Index sample) const { return rows_[sample]; }
  Index sample(Index row) const { return rank_of(rows_, row); }
  double x(Index sample) const { return shape_.x[rows_[sample]]; }

  /// About the first sample.
  InformationFactor of(Range samples) const {
    InformationFactor sum(shape_.degree, x(samples.begin));
    add(samples, sum);
    return sum;
  }

  /// Where a knot may go in a piece. Those at the ends of the series would add nothing to a
  /// polynomial.
  Range places(Range piece) const { return places(piece, shape_.min_length); }

  Range places(Range piece, Index length) const {
    const Index degree = shape_.degree;
    return intersection({piece.begin + length, piece.end - length + 1}, {degree, size() - degree});
  }

  /// The rss with a knot at some x, given the factors of all the samples on each side.
  static double rss_at(double knot, const InformationFactor& left, const InformationFactor& right) {
    return left.rss() + right.rss() + (left.across(knot) += right.across(knot)).rss();
  }

  struct Scan {
    Index knot = kNone;
    double rss = kInfinity;
    double mean_rss = 0.0;
  };

  /// The best of the `open` samples of a piece for a knot, given the factors beyond its two ends.
  /// The rss varies smoothly with the knot, so a grid finds its valley and finer ones the bottom.
  Scan scan(Range piece, Range open, InformationFactor left, InformationFactor right) const {
    Scan best;
    constexpr Index kFirstPoints = 32, kLaterPoints = 8;  // Only the first grid can miss a valley.
    std::vector<InformationFactor> lefts;
    Support knots;
    lefts.reserve(kFirstPoints + 2), knots.reserve(kFirstPoints + 2);
    for (Index points = kFirstPoints; !open.empty(); points = kLaterPoints) {
      add({piece.begin, open.begin}, left), add({open.end - 1, piece.end}, right);
      piece = {open.begin, open.end - 1};
      Index stride = 1;
      while (stride * points < open.size()) stride *= 2;
      for (knots.assign(1, open.begin), lefts.assign(1, left); knots.back() < piece.end;) {
        const Range step{knots.back(), std::min((knots.back() / stride + 1) * stride, piece.end)};
        knots.push_back(step.end), lefts.push_back(lefts.back());
        add(step, lefts.back());
      }
      InformationFactor rest = right;
      Index leader = 0;
      double sum = 0.0;
      const bool first_grid = std::exchange(best.rss, kInfinity) == kInfinity;
      for (Index g = count(knots) - 1; g >= 0; --g) {
        const double rss = rss_at(x(knots[g]), lefts[g], rest);
        if (rss <= best.rss) best.rss = rss, best.knot = knots[leader = g];
        sum += rss;
        if (g > 0) add({knots[g - 1], knots[g]}, rest);
      }
      if (first_grid) best.mean_rss = sum / static_cast<double>(knots.size());
      if (stride == 1) break;
      open = {knots[std::max<Index>(leader - 1, 0)],
              knots[std::min(leader + 1, count(knots) - 1)] + 1};
    }
    return best;
  }

  void add(Range samples, InformationFactor& sum) const {
    while (!samples.empty()) {
      Index tier = -1, length = 1;
      for (Index longer = kLeaf; tier + 1 < count(tiers_) && (samples.begin & (longer - 1)) == 0 &&
                                 longer <= samples.size();
           longer *= 2) {
        ++tier, length = longer;
      }
      if (tier >= 0) sum += tiers_[tier][samples.begin / length];
      if (tier < 0)
        sum.add_sample(x(samples.begin), y_[row(samples.begin)], weights_[row(samples.begin)]);
      samples.begin += length;
    }
  }

 private:
  static constexpr Index kLeaf = 8;

  const PieceShape& shape_;
  const Vector &y_, &weights_;
  Support rows_;
  std::vector<std::vector<InformationFactor>> tiers_;
};

}  // namespace l0path::detail
