// The model that takes one shape for exact, and so can resolve peaks that a tolerant one hides.
#pragma once

#include "l0path/detail/peaks/rivals.hpp"
#include "l0path/detail/peaks/tops.hpp"

namespace l0path::detail {

/// Counts the bumps of the residual that noise would not make.
inline Index count_bumps(const PeakModel& model, const Objective& objective) {
  constexpr double kChannel = 3.0;  // What each further channel adds to the largest gain of noise.
  const auto bumps = BumpScan(model.residual, objective.weights).summits(objective.peak_price());
  return std::count_if(bumps.begin(), bumps.end(), [&](const BumpScan::Bump& bump) {
    return bump.gain > objective.peak_price() * objective.noise_factor(bump.rows()) +
                           kChannel * double(model.channels() - 1);
  });
}

/// A peak that the tolerance hid stands apart from the others, or else gains very much at once.
/// Peaks that mend a wrong shape lie within it, and their gains dwindle; so each further one
/// within the same peak must gain as many times more.
inline bool exact_wins(const PeakModel& exact, const PeakModel& tolerant,
                       const Objective& objective) {
  constexpr double kApart = 0.5, kMerged = 300.0;  // In prices: what each added peak must spare.
  const Index added = std::max<Index>(count(exact.peaks) - count(tolerant.peaks), 0);
  const Index merged = std::clamp<Index>(exact.merged() - tolerant.merged(), 0, added);
  const double rounds =
      std::max(1.0, double(merged) / double(std::max<Index>(count(tolerant.peaks), 1)));
  const double margin = kApart * double(added) + std::pow(kMerged, rounds) * double(merged);
  return objective.cost(exact) + margin * objective.peak_price() < objective.cost(tolerant);
}

/// Returns a model whose peaks share one shape and whose residual is white, if one beats
/// `tolerant`. The objective has the weights of white noise alone. Most real spectra have no such
/// model, so the search gives up unless the bumps are few and each round halves the excess of the
/// rss.
inline std::optional<PeakModel> with_exact_shape(PeakModel tolerant, const Objective& objective,
                                                 Monitor& monitor) {
  constexpr Index kFewPeaks = 10, kFewBumps = 40;
  const Index peaks = count(tolerant.peaks);
  const MustStop must_stop = [&] { return monitor.poll(peaks), monitor.out_of_time(); };
  if (count_bumps(tolerant, objective) == 0 && tolerant.has_one_shape()) return {};
  if (peaks > kFewPeaks && white_variance(tolerant.residual.col(0), objective.weights) == kInfinity)
    return {};
  PeakModel exact = tolerant;
  PeakMoves moves(objective, exact, must_stop);
  moves.redraw([](Peak& peak) {
    if (!peak.is_wing()) peak.own_profile = nullptr;
  });
  moves.refit();
  if (peaks > kFewPeaks && count_bumps(exact, objective) > kFewBumps + peaks) return {};
  const Rivals rivals(objective, monitor);
  rivals.choose_shape(exact);
  const auto samples =
      static_cast<double>((objective.weights.array() > 0.0).count() * exact.channels());
  double excess = kInfinity;
  while (const Index bumps = count_bumps(exact, objective)) {
    const double before = std::exchange(
        excess, std::max(weighted_squares(objective.weights, exact.residual) - samples,
                         objective.peak_price()));
    if (count(exact.peaks) > 2 * peaks + kFewPeaks || bumps > kFewBumps + peaks / 10 ||
        !(2 * excess < before))
      return {};
    moves.remove_all(), moves.insert_all(), moves.refit();
    rivals.choose_baseline(exact);
    rivals.choose_shape(exact);
  }
  moves.settle();
  rivals.choose_baseline(exact);
  PeakMoves(objective, tolerant, must_stop).refit();
  if (must_stop() || !exact_wins(exact, tolerant, objective)) return {};
  return exact;
}

}  // namespace l0path::detail
