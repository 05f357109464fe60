// A peak at each place that the caller keeps.
#pragma once

#include "l0path/detail/peaks/moves.hpp"

namespace l0path::detail {

/// Anchors a peak at each place: one that the search has found within its width, the nearest pairs
/// first, or else a new one. A new peak that the data do not show is held at the place and at
/// `width`.
inline void keep_places(const std::vector<double>& places, double width, PeakModel& model,
                        const Objective& objective, const PeakMoves& moves) {
  std::vector<std::tuple<double, Index, Index>> pairs;  // A distance, a place and a peak.
  for (Index i = 0; i < count(places); ++i) {
    for (Index j = 0; j < count(model.peaks); ++j) {
      const Peak& peak = model.peaks[j];
      const double distance = std::abs(peak.centre - places[i]);
      if (distance <= peak.width && peak.height() > 0.0 && peak.width < kUnlikeWidths * width)
        pairs.emplace_back(distance, i, j);
    }
  }
  std::sort(pairs.begin(), pairs.end());
  std::vector<bool> is_met(places.size(), false);
  for (const auto& [distance, i, j] : pairs) {
    if (!is_met[i] && !model.peaks[j].anchor) is_met[i] = true, model.peaks[j].anchor = places[i];
  }
  for (Index i = 0; i < count(places); ++i) {
    if (is_met[i]) continue;
    Peak peak{places[i], width, Heights::Zero(model.channels())};
    peak.anchor = places[i], peak.is_held = true;
    Patch best = moves.addition(peak, kInfinity).patch;
    // Its height, centre and width pay as numbers, but its place was not searched for.
    peak = best.peaks.back(), peak.is_held = false;
    if (peak.height() > 0.0) {
      Patch free = moves.addition(peak, kInfinity).patch;
      if (free.change < -3 * objective.number_price) best = std::move(free);
    }
    model.apply(best);
  }
}

}  // namespace l0path::detail
