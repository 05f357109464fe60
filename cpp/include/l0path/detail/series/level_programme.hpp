// The best changes of level, by dynamic programming.
#pragma once

#include "l0path/detail/series/envelope.hpp"
#include "l0path/detail/series/programme.hpp"

namespace l0path::detail {

/// One sweep over the nodes solves a penalty, or a size from the one before.
class LevelProgramme final : public Programme {
 public:
  /// The kept changes ascend, and are among the cuts.
  LevelProgramme(const SeriesProblem& series, const Support& cuts, const Support& kept,
                 Monitor& monitor, double budget)
      : Programme(series, cuts, monitor, budget),
        stretches_(last()),
        first_piece_(Vector::Constant(last() + 1, kInfinity)) {
    for (const Index atom : kept) kept_.push_back(1 + rank_of(cuts, atom));
    kept_.push_back(last());
    Moments all;
    for (Index node = 0; node < last(); ++node) {
      for (Index i = rows_after(node).begin; i < rows_after(node).end; ++i) {
        stretches_[node] =
            stretches_[node] + Moments{series.weights()[i], series.signal.values[i], 0.0};
      }
      all = all + stretches_[node];
      if (node < kept_[0] && spans(0, node + 1))
        first_piece_[node + 1] = series.is_held(kNone) ? all.at(0.0) : all.rss;
    }
  }

  std::optional<Support> at_penalty(double penalty) override {
    Vector costs = first_piece_;
    std::vector<Index> starts(last() + 1, 0);
    const bool finished = sweep([&](Index node) { return costs[node] + penalty; },
                                [&](Index node, Ending best) {
                                  if (best.cost < costs[node])
                                    costs[node] = best.cost, starts[node] = best.start;
                                });
    if (!finished) return std::nullopt;
    return trace([&](Index node) { return starts[node]; });
  }

  bool by_size(Index most, const OnSize& found) override {
    Vector costs = first_piece_, next = costs;
    std::vector<Runs> starts{{{0, 0}}};  // By size.
    GrowthGuard guard;
    double bytes = 0.0;
    for (Index size = 1; size <= most; ++size) {
      Runs& runs = starts.emplace_back(Runs{{0, 0}});
      const bool finished = sweep([&](Index node) { return costs[node]; },
                                  [&](Index node, Ending best) {
                                    next[node] = best.cost;
                                    if (best.start != runs.back().second)
                                      runs.emplace_back(node, best.start);
                                  });
      if (!finished) return false;
      runs.shrink_to_fit();
      guard.admit(bytes += 16.0 * static_cast<double>(runs.size()), size);
      std::swap(costs, next);
      if (size + 1 < count(kept_)) continue;
      if (costs[last()] == kInfinity) break;
      const auto start = [&, layer = size](Index node) mutable {
        const Runs& own = starts[layer--];
        return std::prev(std::upper_bound(own.begin(), own.end(), std::pair(node, last())))->second;
      };
      if (!found(size, trace(start))) break;
    }
    return true;
  }

 private:
  /// Back-pointers, run-length encoded: the first node of a run, and where its last piece starts.
  using Runs = std::vector<std::pair<Index, Index>>;

  /// A piece that starts at a node costs entry(node) beside its rss. A start joins the envelope
  /// only when its piece is long enough, so the envelope lags, by the samples that wait in a queue.
  template <class Entry, class Reached>
  bool sweep(const Entry& entry, const Reached& reached) {
    const double extent =
        2 * series_.signal.values.cwiseAbs().maxCoeff() + std::numeric_limits<double>::min();
    Envelope envelope(-extent, extent);
    MomentsQueue waiting;
    auto barrier = kept_.begin();
    reached(1, {});
    for (Index node = 2, start = 1; node <= last(); ++node) {
      if (node - 1 == *barrier) envelope.clear(), waiting = {}, start = *barrier++;
      Ending best;
      if (start + 1 == node && spans(start, node)) {
        best = envelope.advance(start, entry(start), stretches_[start]);
        ++start;
      } else {
        waiting.push(stretches_[node - 1]);
        for (; start < node && spans(start, node); ++start, waiting.pop())
          envelope.advance(start, entry(start), stretches_[start]);
        best = envelope.best_with(waiting.sum());
      }
      reached(node, best);
      if (!spend(envelope.size() + 1)) return false;
    }
    return true;
  }

  std::vector<Moments> stretches_;  // The samples from each node to the next.
  Vector first_piece_;              // The cost up to each node without a change.
  std::vector<Index> kept_;         // The nodes that no piece may cross, and the last.
};

}  // namespace l0path::detail
