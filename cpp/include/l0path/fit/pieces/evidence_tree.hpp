// The evidence of any run of samples, and the best knot in one, in a time that hardly grows with
// its length.
#pragma once

#include "l0path/fit/fit.hpp"
#include "l0path/model/evidence.hpp"
#include "l0path/model/problem.hpp"

namespace l0path::detail {

/// Counts only the samples of positive weight. Level l holds the evidence of each aligned run of
/// kLeaf 2^l.
class EvidenceTree {
 public:
  explicit EvidenceTree(const Problem& problem)
      : pieces_(*problem.pieces()),
        y_(problem.signal.values),
        weights_(problem.design().metric().weights) {
    for (Index i = 0; i < y_.size(); ++i) {
      if (weights_[i] > 0.0) rows_.push_back(i);
    }
    for (Index length = kLeaf; length <= size(); length *= 2) {
      std::vector<Evidence> level;
      for (Index first = 0; first + length <= size(); first += length)
        level.push_back(of({first, first + length}));
      levels_.push_back(std::move(level));
      problem.monitor.poll();
    }
  }

  Index size() const { return count(rows_); }
  Index row(Index sample) const { return rows_[sample]; }
  Index sample(Index row) const { return rank_of(rows_, row); }
  double x(Index sample) const { return pieces_.x[rows_[sample]]; }

  /// About the first sample.
  Evidence of(Range samples) const {
    Evidence sum(pieces_.degree, x(samples.begin));
    add(samples, sum);
    return sum;
  }

  /// Where a knot may go in a piece. Those at the ends of the series would add nothing to a
  /// polynomial.
  Range places(Range piece) const {
    const Index length = pieces_.min_length, degree = pieces_.degree;
    return intersection({piece.begin + length, piece.end - length + 1}, {degree, size() - degree});
  }

  /// The rss with a knot at a sample, given all the evidence on each side.
  double rss_at(Index knot, const Evidence& left, const Evidence& right) const {
    return left.rss() + right.rss() + (left.across(x(knot)) += right.across(x(knot))).rss();
  }

  struct Scan {
    Index knot = kNone;
    double rss = kInfinity;
    double mean_rss = 0.0;
  };

  /// The best knot of a piece, given the evidence from beyond its two ends. The rss varies smoothly
  /// with the knot, so a grid finds its valley and finer ones the bottom.
  Scan scan(Range piece, Evidence left, Evidence right) const {
    Scan best;
    Range open = places(piece);
    constexpr Index kFirstPoints = 32;
    std::vector<Evidence> lefts;
    Support knots;
    lefts.reserve(kFirstPoints + 2), knots.reserve(kFirstPoints + 2);
    for (Index points = kFirstPoints; !open.empty(); points = 8) {
      add({piece.begin, open.begin}, left), add({open.end - 1, piece.end}, right);
      piece = {open.begin, open.end - 1};
      Index stride = 1;
      while (stride * points < open.size()) stride *= 2;
      for (knots.assign(1, open.begin), lefts.assign(1, left); knots.back() < piece.end;) {
        const Range step{knots.back(), std::min((knots.back() / stride + 1) * stride, piece.end)};
        knots.push_back(step.end), lefts.push_back(lefts.back());
        add(step, lefts.back());
      }
      Evidence rest = right;
      Index leader = 0;
      double sum = 0.0;
      const bool first_grid = std::exchange(best.rss, kInfinity) == kInfinity;
      for (Index g = count(knots) - 1; g >= 0; --g) {
        const double rss = rss_at(knots[g], lefts[g], rest);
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

 private:
  static constexpr Index kLeaf = 8;

  void add(Range samples, Evidence& sum) const {
    while (!samples.empty()) {
      Index level = -1, length = 1;
      for (Index longer = kLeaf; level + 1 < count(levels_) &&
                                 (samples.begin & (longer - 1)) == 0 && longer <= samples.size();
           longer *= 2) {
        ++level, length = longer;
      }
      if (level >= 0) sum += levels_[level][samples.begin / length];
      if (level < 0)
        sum.add_sample(x(samples.begin), y_[row(samples.begin)], weights_[row(samples.begin)]);
      samples.begin += length;
    }
  }

  const Pieces& pieces_;
  const Vector &y_, &weights_;
  Support rows_;
  std::vector<std::vector<Evidence>> levels_;
};

}  // namespace l0path::detail
