// The least cost of a series so far, as a function of its last level.
#pragma once

#include <cmath>

#include "l0path/detail/series/moments.hpp"

namespace l0path::detail {

/// The least cost up to some node, and the node at which its last piece starts.
struct Ending {
  double cost = kInfinity;
  Index start = 0;

  void consider(double other_cost, Index other_start) {
    if (other_cost < cost) *this = {other_cost, other_start};
  }
};

/// Each start of the last piece gives a parabola in the level. Later samples add the same to all,
/// so one that is nowhere the lowest can go for good (Rigaill, 2015; Maidstone et al., 2017). About
/// log m remain.
class Envelope {
 public:
  /// Every level lies strictly between these.
  Envelope(double lowest, double highest) : lowest_(lowest), highest_(highest) {}

  Index size() const { return count(arcs_); }
  void clear() { arcs_.clear(); }

  /// Offers a new start at a cost, which may be infinite, and then gives every piece these samples.
  Ending advance(Index start, double cost, const Moments& samples) {
    next_.clear();
    const Moments fresh{samples.weight, samples.mean, cost + samples.rss};
    const auto yield_up_to = [&](double level) {
      if (next_.empty() || next_.back().start != start) next_.push_back({level, start, fresh});
      next_.back().upper = level;
    };
    Ending best;
    double lower = lowest_;
    for (const Arc& arc : arcs_) {
      double from = lower, to = arc.upper;
      if (std::max(arc.fit.at(from), arc.fit.at(to)) > cost) {
        const double radius =
            arc.fit.rss < cost ? std::sqrt((cost - arc.fit.rss) / arc.fit.weight) : 0.0;
        from = std::max(from, arc.fit.mean - radius), to = std::min(to, arc.fit.mean + radius);
      }
      if (from < to) {
        if (lower < from) yield_up_to(from);
        next_.push_back({to, arc.start, arc.fit + samples});
        best.consider(next_.back().fit.rss, arc.start);
      }
      if (from >= to || to < arc.upper) yield_up_to(arc.upper);
      lower = arc.upper;
    }
    if (arcs_.empty() && cost < kInfinity) yield_up_to(highest_);
    best.consider(fresh.rss, start);
    std::swap(arcs_, next_);
    return best;
  }

  /// If the pieces had these samples too.
  Ending best_with(const Moments& samples) const {
    Ending best;
    for (const Arc& arc : arcs_) best.consider((arc.fit + samples).rss, arc.start);
    return best;
  }

 private:
  struct Arc {
    double upper;  // It is the lowest from the previous arc's upper level to this.
    Index start;
    Moments fit;  // Its rss includes the cost before the start.
  };

  double lowest_, highest_;
  std::vector<Arc> arcs_, next_;
};

/// The sum of a queue of moments, without the subtraction that would cost digits.
class MomentsQueue {
 public:
  Moments sum() const { return front_.empty() ? back_sum_ : front_.back() + back_sum_; }
  void push(const Moments& moments) {
    back_sum_ = back_.empty() ? moments : back_sum_ + moments;
    back_.push_back(moments);
  }

  void pop() {
    if (front_.empty()) {
      for (; !back_.empty(); back_.pop_back())
        front_.push_back(front_.empty() ? back_.back() : back_.back() + front_.back());
      back_sum_ = {};
    }
    front_.pop_back();
  }

 private:
  std::vector<Moments> front_,
      back_;  // The front holds sums, each from an entry to the front's newest.
  Moments back_sum_;
};

}  // namespace l0path::detail
