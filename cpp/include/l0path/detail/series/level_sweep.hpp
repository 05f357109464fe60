// The best changes of level at one penalty, in one pass.
#pragma once

#include <array>

#include "l0path/detail/series/moments.hpp"
#include "l0path/detail/system/monitor.hpp"

namespace l0path::detail {

/// The changes of least cost at some penalty.
struct PenalisedChanges {
  Support changes;  ///< Each is at a row of positive weight.
  double rss;
};

/// Minimises rss + penalty * changes, for levels of any length and sign. The least cost of the
/// first samples is the least, over the starts s of the last piece, of
///   cost[s] = least cost before s + penalty + rss from s on.
/// Costs only grow, so few starts can be the best within a block of samples, and the others take
/// the block in one step. Two rules drop a start for good:
///  - cost[s] exceeds the least cost by the penalty (Killick et al., 2012);
///  - the change at s can neither rise nor fall. The cost is concave in the cumulative sums at a
///    change, so a best rise has a higher mean from s on than from any row of the piece before it,
///    wherever the series is cut off (Romano et al., 2023).
class LevelSweep {
 public:
  explicit LevelSweep(double penalty) : penalty_(penalty) {}

  /// Gives up when the time is out, or after `budget` updates: a smooth curve keeps every start.
  std::optional<PenalisedChanges> run(ConstVectorRef y, ConstVectorRef weights, Monitor& monitor,
                                      double budget) && {
    constexpr Index kBetweenLooks = 1 << 20;  // Updates.
    // Most starts go at once, so only the newest are looked at after every block.
    constexpr Index kNewest = kBlock + kBlock / 2, kBlocksInRound = 8;
    for (Index row = 0, blocks = 1; row < y.size(); ++blocks) {
      Index samples = 0;
      for (; row < y.size() && samples < kBlock; samples += weights[row++] > 0.0)
        rows_[samples] = row, samples_[samples] = {weights[row], y[row], 0.0};
      add_block(samples);
      prune(blocks % kBlocksInRound == 0 ? 0 : std::max<Index>(size_ - kNewest, 0));
      if (updates_ < kBetweenLooks) continue;
      monitor.poll();
      if ((budget -= double(std::exchange(updates_, 0))) < 0.0 || monitor.out_of_time()) return {};
    }
    return traced(y.size());
  }

 private:
  /// Noise adds less to a cost over so many samples than a change is usually priced at.
  static constexpr Index kBlock = 16;

  /// A fit of the first samples. The first piece starts at kNone.
  struct Ending {
    Moments fit;  // Of the last piece. Its rss is the whole cost.
    Index start = kNone;
  };

  /// A start, with that of the best piece before it. A rise needs a mean above `floor`, and a fall
  /// one below `ceiling`. Each is the level of that piece, until it is ruled out and infinite.
  struct Start {
    Index row, earlier_row;
    double floor, ceiling;
  };

  /// From row `from` on, the best fit has its last piece start at row `start`.
  struct Run {
    Index from, start;
  };

  void add_block(Index samples) {
    std::array<Moments, kBlock> rests;  // The samples from each on.
    Moments first, rest;
    double bar = 0.0;  // A start that costs more now is never the best within the block.
    for (Index j = 0; j < samples; ++j) {
      first = first + samples_[j], rests[samples - 1 - j] = rest = rest + samples_[samples - 1 - j];
      best_[j + 1] = {best_[0].fit + first, best_[0].start};
      bar = std::max(bar, best_[j + 1].fit.rss - first.rss);
    }
    for (Index s = 0; s < size_; ++s) {
      if (costs_[s] < bar && starts_[s].row != best_[0].start)
        follow({{weights_[s], means_[s], costs_[s]}, starts_[s].row}, 0, samples);
    }
    for (Index s = 0; s < size_; ++s) set(s, Moments{weights_[s], means_[s], costs_[s]} + first);
    updates_ += size_;
    make_room(size_ + samples);
    for (Index j = 0; j < samples; ++j, ++size_) {
      const Ending& before = best_[j];
      const bool is_first = before.fit.weight == 0.0;
      const double cost = is_first ? 0.0 : before.fit.rss + penalty_;
      if (cost < best_[samples].fit.rss && !is_first)
        follow({{0.0, 0.0, cost}, rows_[j]}, j, samples);
      set(size_, {rests[j].weight, rests[j].mean, rests[j].rss + cost});
      starts_[size_] = {is_first ? kNone : rows_[j], before.start, before.fit.mean,
                        before.fit.mean};
      if (best_[j + 1].start != before.start) runs_.push_back({rows_[j], best_[j + 1].start});
    }
    best_[0] = best_[samples];
  }

  /// Gives a fit the block's samples from `first` on, one at a time, and notes where it is best.
  void follow(Ending ending, Index first, Index samples) {
    for (Index j = first; j < samples; ++j) {
      ending.fit = ending.fit + samples_[j];
      if (ending.fit.rss < best_[j + 1].fit.rss) best_[j + 1] = ending;
    }
    updates_ += samples - first;
  }

  /// Drops the starts from `first` on that can no longer be the best.
  void prune(Index first) {
    const double bar = best_[0].fit.rss + penalty_;
    double highest = 0.0, lowest = 0.0;  // The extreme means of the starts from row `since` on.
    Index kept = first, since = kNone - 1;
    for (Index s = first, size = size_; s < size; ++s) {
      Start start = starts_[s];
      const Moments fit{weights_[s], means_[s], costs_[s]};
      if (start.earlier_row > since) since = start.row, highest = -kInfinity, lowest = kInfinity;
      const bool may_rise = fit.mean > std::max(highest, start.floor),
                 may_fall = fit.mean < std::min(lowest, start.ceiling);
      constexpr double kRuledOut[] = {kInfinity, 0.0};  // A table, where a branch would be missed.
      start.floor += kRuledOut[may_rise], start.ceiling -= kRuledOut[may_fall];
      highest = std::max(highest, fit.mean), lowest = std::min(lowest, fit.mean);
      starts_[kept] = start, set(kept, fit);
      kept += (may_rise | may_fall | (start.row == kNone)) & (fit.rss < bar);
    }
    size_ = kept;
  }

  void set(Index s, const Moments& fit) {
    weights_[s] = fit.weight, means_[s] = fit.mean, costs_[s] = fit.rss;
  }

  void make_room(Index size) {
    if (size <= count(starts_)) return;
    starts_.resize(2 * size);
    for (Vector* numbers : {&weights_, &means_, &costs_}) numbers->conservativeResize(2 * size);
  }

  PenalisedChanges traced(Index end) const {
    Support changes;
    for (auto run = runs_.rbegin(); run != runs_.rend() && end != kNone; ++run) {
      if (run->from < end && (end = run->start) != kNone) changes.push_back(end);
    }
    std::reverse(changes.begin(), changes.end());
    return {changes, best_[0].fit.rss - penalty_ * double(changes.size())};
  }

  double penalty_;
  std::array<Index, kBlock> rows_;  // The block's samples of positive weight.
  std::array<Moments, kBlock> samples_;
  std::array<Ending, kBlock + 1> best_;  // Before each of those, and after the last.
  Index size_ = 0, updates_ = 0;
  std::vector<Start> starts_;       // The first `size_` are in play, by ascending row.
  Vector weights_, means_, costs_;  // Their fits, in arrays that vector code can update.
  std::vector<Run> runs_;
};

}  // namespace l0path::detail
