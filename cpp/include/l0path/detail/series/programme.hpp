// What the dynamic programmes for a series share.
#pragma once

#include "l0path/detail/search/support.hpp"
#include "l0path/detail/series/problem.hpp"

namespace l0path::detail {

/// The best changes of a series among some cuts, which ascend. Node 0 is the start, node j the cut
/// j - 1, and the last node the end. The best fit up to a node is one up to an earlier node, and a
/// piece.
class Programme {
 public:
  /// Takes the best changes of a size, and returns whether to go on to the next.
  using OnSize = std::function<bool(Index size, const Support& changes)>;

  /// It gives up when the time is out, or when it has updated `budget` fits of a last piece.
  Programme(const SeriesProblem& series, const Support& cuts, Monitor& monitor, double budget)
      : series_(series), monitor_(monitor), budget_(budget) {
    places_.reserve(cuts.size() + 2);
    places_.push_back(kNone);
    places_.insert(places_.end(), cuts.begin(), cuts.end());
    places_.push_back(series.size());
  }
  virtual ~Programme() = default;

  /// Those of least cost, unless it gives up.
  virtual std::optional<Support> at_penalty(double penalty) = 0;

  /// For the sizes from 1 to `most` that have room. Returns false if it gives up.
  virtual bool by_size(Index most, const OnSize& found) = 0;

 protected:
  Index last() const { return count(places_) - 1; }
  Index place(Index node) const { return places_[node]; }
  Range rows_after(Index node) const {
    return SeriesProblem::rows_of(place(node), place(node + 1));
  }
  bool spans(Index from, Index to) const { return series_.is_long_enough(place(from), place(to)); }

  /// Returns whether it may go on.
  bool spend(Index updates) {
    constexpr Index kBetweenLooks = 100000;
    if ((unreported_ += updates) < kBetweenLooks) return true;
    budget_ -= static_cast<double>(std::exchange(unreported_, 0));
    monitor_.poll();
    return budget_ >= 0.0 && !monitor_.out_of_time();
  }

  /// start(node) is where the last piece of the best fit up to that node starts.
  template <class Start>
  Support trace(Start start) const {
    Support changes;
    for (Index node = start(last()); node > 0; node = start(node)) changes.push_back(place(node));
    std::reverse(changes.begin(), changes.end());
    return changes;
  }

  const SeriesProblem& series_;

 private:
  Monitor& monitor_;
  double budget_;
  Index unreported_ = 0;
  Support places_;
};

}  // namespace l0path::detail
