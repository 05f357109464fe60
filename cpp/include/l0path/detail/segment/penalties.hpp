// The best changes of level at the few penalties that a choice needs, with no path.
#pragma once

#include <map>

#include "l0path/detail/segment/input.hpp"
#include "l0path/detail/series/level_sweep.hpp"
#include "l0path/detail/series/problem.hpp"

namespace l0path::detail {

/// Each answer is proven the best of its count. There is none where only a path can give it: a
/// sweep gave up, a piece is too short, or no penalty favours the count that is wanted.
class PenaltySearch {
 public:
  static bool suits(const PieceShape& shape, const Options& options, Index channels) {
    return shape.degree == 0 && channels == 1 && !options.nonnegative;
  }

  /// The response and the weights have one column, and must outlive the search.
  PenaltySearch(const PieceShape& shape, const Matrix& response, const Matrix& weights,
                Monitor& monitor)
      : shape_(shape), y_(&response), weights_(&weights), monitor_(monitor) {
    if (std::adjacent_find(shape.x.begin(), shape.x.end()) != shape.x.end()) {
      y_ = &(pooled_y_ = response), weights_ = &(pooled_weights_ = weights);
      Replicates().pool(shape.x, pooled_y_.col(0), pooled_weights_.col(0));
    }
    squares_ = weights_->col(0).dot(y_->col(0).cwiseAbs2());
  }
  PenaltySearch(const PenaltySearch&) = delete;

  std::optional<Support> at(double penalty) {
    return solve(penalty) ? of_size(size_) : std::nullopt;
  }

  /// Returns the changes of least score near the count of a draft. The price of a count is concave,
  /// so they are also the best at the penalty that one more would have to pay.
  std::optional<Support> cheapest(const EventCounts& counts, double variance) {
    constexpr int kMostRounds = 8;  // One is usual.
    const auto y = y_->col(0), weights = weights_->col(0);
    const double empty =
        weights.dot((y.array() - weights.dot(y) / weights.sum()).square().matrix());
    solved_[0] = {{}, empty};
    const auto price = [&](Index k, double rss) {
      return variance * events_price(counts, k, (empty - rss) / variance);
    };
    Index best = counts.events;
    double rss = std::min(variance * double(y.size()), empty);
    for (int round = 0; round < kMostRounds; ++round) {
      const auto slope = [&](Index from, Index to) {
        return (price(to, rss) - price(from, rss)) / double(to - from);
      };
      // A pulse enters as two changes.
      if (!solve(slope(best, best + 2))) return {};
      const Index most = size_;
      // The draft has been pruned, so a removal can pay only where the sweep differs from it.
      if (most == counts.events && round == 0) return of_size(most);
      if (most > 0 && !solve(slope(std::max<Index>(best - 1, 0), std::max<Index>(best, 1))))
        return {};
      if (most > size_ + 1 && !solve(crossing(size_, most))) return {};
      const auto least = std::min_element(solved_.begin(), solved_.end(), [&](auto& a, auto& b) {
        return a.second.rss + price(a.first, a.second.rss) <
               b.second.rss + price(b.first, b.second.rss);
      });
      rss = least->second.rss;
      // Among many changes, a few more or fewer hardly move the price.
      constexpr Index kMany = 50;
      if (std::abs(std::exchange(best, least->first) - least->first) <= least->first / kMany) break;
    }
    return of_size(best);
  }

  /// Returns the best changes of this count, by a search for a penalty that favours it.
  std::optional<Support> with_count(const EventCounts& counts, double variance) {
    const Index wanted = counts.events;
    double penalty = variance * (places_price(counts, wanted + 1) - places_price(counts, wanted));
    constexpr int kMostSweeps = 12;  // A path costs as much.
    for (int sweep = 0; sweep < kMostSweeps && solved_.count(wanted) == 0; ++sweep) {
      const auto known = solved_.size();
      if (!solve(penalty)) return {};
      const auto more = solved_.upper_bound(wanted);
      if (more == solved_.begin() || more == solved_.end()) {
        penalty *= more == solved_.end() ? 0.5 : 2.0;
      } else if (solved_.size() > known) {
        penalty = crossing(std::prev(more)->first, more->first);
      } else {
        break;
      }
    }
    return of_size(wanted);
  }

 private:
  /// Returns the penalty at which two counts that were solved cost the same.
  double crossing(Index fewer, Index more) {
    return (solved_[fewer].rss - solved_[more].rss) / double(more - fewer);
  }

  /// Says whether the sweep ended. Near the rounding of y, or the range of a double, none starts.
  bool solve(double penalty) {
    constexpr double kUpdatesPerRow = 100.0;  // Noise takes about ten, and a clean ramp far more.
    constexpr double kExtreme = 1e200;
    if (!(1 / kExtreme < squares_ && squares_ < kExtreme && penalty < kExtreme &&
          penalty > kEpsilon * kEpsilon * squares_ * double(y_->size())))
      return false;
    std::optional<PenalisedChanges> found = LevelSweep(penalty).run(
        y_->col(0), weights_->col(0), monitor_, kUpdatesPerRow * double(y_->size()));
    if (found) size_ = count(found->changes), solved_[size_] = std::move(*found);
    return found && !monitor_.out_of_time();
  }

  std::optional<Support> of_size(Index size) const {
    const auto found = solved_.find(size);
    if (found == solved_.end()) return {};
    const Support& changes = found->second.changes;
    for (Index p = 0; p <= size; ++p) {
      const Range piece{p > 0 ? changes[p - 1] : 0, p < size ? changes[p] : y_->size()};
      if (!has_room(shape_, *weights_, piece)) return {};
    }
    return changes;
  }

  const PieceShape& shape_;
  const Matrix *y_, *weights_;
  Matrix pooled_y_, pooled_weights_;  // They stand in for those, if x repeats.
  Monitor& monitor_;
  double squares_;                            // Of y, weighted.
  std::map<Index, PenalisedChanges> solved_;  // By count.
  Index size_ = 0;                            // The count of the last sweep.
};

}  // namespace l0path::detail
