// The concave polygon of l0-PD, and its descent: Table III of Soussen, Idier, Duan and Brie (2015).
#pragma once

#include "l0path/detail/core/basics.hpp"

namespace l0path::detail {

/// The lower envelope, for penalties > 0, of the lines rss + penalty size. Along the edges the
/// sizes rise, the rss falls, and each edge is the lowest line on an interval that is not empty.
/// An edge is known by its size, and kNone stands for none.
class Polygon {
 public:
  bool has(Index size) const { return size < count(edges_) && edges_[size].present; }
  Index next(Index size) const { return edges_[size].next; }
  Index previous(Index size) const { return edges_[size].previous; }

  /// The first edge of at least this size.
  Index first_from(Index size) const {
    while (size <= last_ && !has(size)) ++size;
    return size <= last_ ? size : kNone;
  }

  /// The penalty below which the next edge is lower; 0 for the last edge.
  double breakpoint(Index size) const {
    return next(size) == kNone ? 0.0 : crossing(line(size), line(next(size)));
  }

  /// The penalty above which the previous edge is lower.
  double upper_breakpoint(Index size) const {
    return previous(size) == kNone ? kInfinity : breakpoint(previous(size));
  }

  /// The table's `intersect`: says whether a line lies strictly below the polygon on an interval.
  bool is_lowered_by(Index size, double rss) const {
    if (has(size)) return rss < (1.0 - kTie) * edges_[size].rss;
    const Index right = first_from(size);
    return visible(left_of(right), {size, rss}, right);
  }

  /// The table's `CCV_Descent`. Returns whether the line became an edge.
  bool descend(Index size, double rss) {
    if (!is_lowered_by(size, rss)) return false;

    // Include the line. Its place in the list keeps the sizes, and so the breakpoints, sorted.
    if (!has(size)) {
      const Index right = first_from(size), left = left_of(right);
      if (size >= count(edges_)) edges_.resize(size + 1);
      edges_[size].present = true;
      link(left, size), link(size, right);
    }
    edges_[size].rss = rss;

    // Remove each edge whose whole interval the line covers. Those are next to it, on either side.
    while (next(size) != kNone && is_hidden(next(size))) erase(next(size));
    while (previous(size) != kNone && is_hidden(previous(size))) erase(previous(size));
    return true;
  }

  void erase(Index size) {
    edges_[size].present = false;
    link(previous(size), next(size));
  }

 private:
  struct Edge {
    double rss = 0.0;
    Index previous = kNone, next = kNone;
    bool present = false;
  };

  struct Line {
    Index size;
    double rss;
  };

  Line line(Index size) const { return {size, edges_[size].rss}; }

  Index left_of(Index right) const { return right == kNone ? last_ : previous(right); }
  bool is_hidden(Index size) const { return !visible(previous(size), line(size), next(size)); }

  void link(Index left, Index right) {
    if (left != kNone) edges_[left].next = right;
    (right == kNone ? last_ : edges_[right].previous) = left;
  }

  static double crossing(Line sparser, Line denser) {
    return (sparser.rss - denser.rss) / static_cast<double>(denser.size - sparser.size);
  }

  /// Whether a line between two edges is the lowest of the three for some penalty.
  bool visible(Index left, Line between, Index right) const {
    const double from = right == kNone ? 0.0 : std::max(crossing(between, line(right)), 0.0);
    return left == kNone || (1.0 - kTie) * crossing(line(left), between) > from;
  }

  std::vector<Edge> edges_;  // By size.
  Index last_ = kNone;
};

}  // namespace l0path::detail
