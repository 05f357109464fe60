// From the count of peaks that the data chose to the one that the caller wants.
#pragma once

#include <queue>

#include "l0path/detail/peaks/moves.hpp"

namespace l0path::detail {

/// Removes the peak whose loss raises the rss least, until so many are listed. A loss changes only
/// when a neighbour goes, so it is computed afresh only when it comes to the head of the queue.
inline void shrink_to(Index wanted, PeakModel& model, const PeakMoves& moves) {
  using Loss = std::pair<double, double>;  // With the centre of its peak.
  std::priority_queue<Loss, std::vector<Loss>, std::greater<>> losses;
  while (model.listed() > wanted) {
    const bool is_new = losses.empty();
    for (Index j = 0; is_new && j < count(model.peaks); ++j) {
      if (!model.peaks[j].is_baseline && !model.peaks[j].anchor)
        losses.emplace(moves.removal(j, kInfinity).patch.change, model.peaks[j].centre);
    }
    const Index j = moves.nearest_free(losses.top().second);
    losses.pop();
    const Patch patch = moves.removal(j, kInfinity).patch;
    if (is_new || losses.empty() || patch.change <= losses.top().first) {
      model.apply(patch);
    } else {
      losses.emplace(patch.change, model.peaks[j].centre);
    }
  }
}

/// Lists the tallest of the curves that were taken for baseline, if it could be a peak.
inline bool list_one_more(PeakModel& model) {
  Peak* tallest = nullptr;
  for (Peak& peak : model.peaks) {
    const bool could_be = peak.is_baseline && peak.centre >= 0.0 && peak.centre <= 1.0;
    if (could_be && peak.height() > (tallest ? tallest->height() : 0.0)) tallest = &peak;
  }
  if (tallest) tallest->is_baseline = false;
  return tallest;
}

/// Adds the peak that lowers the rss most, until so many are listed or none lowers it.
inline void grow_to(Index wanted, PeakModel& model, const Objective& objective,
                    const PeakMoves& moves, const MustStop& must_stop) {
  constexpr Index kTrials = 8;
  while (model.listed() < wanted && !must_stop()) {
    if (list_one_more(model)) continue;
    Patch best;
    best.change = -Refinement::kRough.tolerance;
    Index trials = 0;
    for (const auto& bump : BumpScan(model.residual, objective.weights).summits(0.0)) {
      if (bump.is_dip) continue;
      if (++trials > kTrials) break;
      Patch patch =
          moves
              .insertion(moves.peak_for(
                             bump, BumpScan::again(bump, model.residual, objective.weights).second),
                         kInfinity)
              .patch;
      const auto is_inside = [](const Peak& own) {
        return own.is_baseline || (own.centre >= 0.0 && own.centre <= 1.0);
      };
      if (patch.change < best.change &&
          std::all_of(patch.peaks.begin(), patch.peaks.end(), is_inside))
        best = std::move(patch);
    }
    if (best.peaks.empty()) return;
    model.apply(best);
  }
}

}  // namespace l0path::detail
