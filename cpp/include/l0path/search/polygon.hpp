// The concave polygon of l0-PD.
#pragma once

#include <optional>

#include "l0path/fit/fit.hpp"

namespace l0path::detail {

/// The lower envelope, for penalties > 0, of the lines rss + penalty size. Along the edges the
/// sizes rise, the rss falls, and each edge is the lowest line on an interval that is not empty.
class Polygon {
 public:
  struct Edge : Candidate {
    std::optional<Fitted> solution;  ///< Set once the support has been visited.
    bool explored = false;
  };

  Index size() const { return count(edges_); }
  Edge& operator[](Index j) { return edges_[j]; }

  /// The penalty below which edge j + 1 is lower than edge j; 0 for the last edge.
  double breakpoint(Index j) const {
    return j + 1 < size() ? crossing(edges_[j], edges_[j + 1]) : 0.0;
  }

  /// The penalty above which edge j - 1 is lower than edge j.
  double upper_breakpoint(Index j) const { return j > 0 ? breakpoint(j - 1) : kInfinity; }

  /// The position of the sparsest edge not yet explored, or kNone.
  Index first_unexplored() const {
    for (Index j = 0; j < size(); ++j) {
      if (!edges_[j].explored) return j;
    }
    return kNone;
  }

  /// Includes a line if it lies strictly below the polygon somewhere, and drops the edges that it
  /// hides. Returns its position, or kNone.
  Index descend(Candidate line) {
    Index j = 0;
    while (j < size() && edges_[j].size() < line.size()) ++j;
    const bool same_size = j < size() && edges_[j].size() == line.size();
    if (same_size ? !(line.rss < (1.0 - kTie) * edges_[j].rss) : !visible(j - 1, line, j)) {
      return kNone;
    }
    if (same_size) erase(j);
    edges_.insert(edges_.begin() + j, Edge{std::move(line), std::nullopt, false});
    while (j + 1 < size() && !visible(j, edges_[j + 1], j + 2)) erase(j + 1);
    while (j > 1 && !visible(j - 2, edges_[j - 1], j)) erase(--j);
    return j;
  }

  void erase(Index j) { edges_.erase(edges_.begin() + j); }

 private:
  static double crossing(const Candidate& sparser, const Candidate& denser) {
    return (sparser.rss - denser.rss) / static_cast<double>(denser.size() - sparser.size());
  }

  /// Whether a line between edges `left` and `right`, either of which may not exist, is the lowest
  /// of the three for some penalty.
  bool visible(Index left, const Candidate& line, Index right) const {
    const double from = right < size() ? std::max(crossing(line, edges_[right]), 0.0) : 0.0;
    return left < 0 || (1.0 - kTie) * crossing(edges_[left], line) > from;
  }

  std::vector<Edge> edges_;
};

}  // namespace l0path::detail
