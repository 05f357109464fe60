// SBR among peaks with free centres and widths: each move is refitted with its neighbours.
#pragma once

#include "l0path/detail/peaks/refinement.hpp"

namespace l0path::detail {

/// Where to start a fit of so many numbers of a profile. A short tail hardly changes the shape, so
/// a fit could not lengthen one, nor turn one round.
inline std::vector<std::shared_ptr<const Profile>> starts_from(const Profile& now, Index numbers) {
  constexpr double kFirstTail = 0.25;
  const double mixing = now.numbers()[Profile::kMixing];
  const auto with = [&](double tail) {
    return std::make_shared<Profile>(Profile::Numbers(mixing, tail, 0.0));
  };
  if (numbers == 0) return {};
  if (numbers == 1) return {with(0.0)};
  return {with(kFirstTail), with(-kFirstTail)};
}

/// Changes one model, under one objective.
class PeakMoves {
 public:
  struct Move {
    Patch patch;
    double change = kInfinity;  ///< Of the cost.
  };

  PeakMoves(const Objective& objective, PeakModel& model, MustStop must_stop)
      : objective_(objective), model_(model), must_stop_(std::move(must_stop)) {}

  /// Of all numbers at once, from the model's profile or another. Returns whether it converged.
  bool refit(Refinement::Effort effort = Refinement::kRough,
             std::shared_ptr<const Profile> profile = {}, double needed = kInfinity) {
    constexpr double kPeaksInPatch = 10.0;  // A tolerance is for so many.
    const double patches = std::max(1.0, static_cast<double>(model_.peaks.size()) / kPeaksInPatch);
    effort.tolerance *= patches;
    Patch whole = model_.whole();
    const Refinement refine(objective_, model_, whole);
    if (profile) whole.profile = std::move(profile);
    whole = refine(whole, effort, must_stop_, needed);
    model_.apply(whole);
    return whole.last_gain < Refinement::kRough.tolerance * patches;
  }

  /// Draws every peak afresh, in the shared profile. A peak that has no rows yet gets some.
  void redraw() {
    Patch whole = model_.whole();
    const Refinement refine(objective_, model_, whole);
    for (Peak& peak : whole.peaks) peak.own_profile = nullptr;
    model_.apply(refine(whole, {0.0, 0}, must_stop_));
  }

  /// Among the peaks of at least this width. Returns whether a move paid.
  bool sweep(double least_width = 0.0) {
    const bool has_removed = remove_all(least_width);
    const bool has_moved = insert_all(least_width) || has_removed;
    if (has_moved) refit();
    return has_moved;
  }

  void settle() {
    constexpr int kMostSweeps = 6;  // Each may double the peaks of a cluster.
    for (int sweeps = 0; sweeps < kMostSweeps && sweep();) ++sweeps;
  }

  /// Tries each bump of the residual that may pay, best first. Returns whether one did. A dip
  /// among peaks is worth fitting, lest it bend the baseline; but only y itself can show one.
  bool insert_all(double least_width, bool with_dips = false) {
    // Of its price. A bump shows half the gain of its peak, or less beside another.
    constexpr double kPromising = 0.25;
    const double rows = least_width * static_cast<double>(model_.residual.size());
    const BumpScan scan(model_.residual, objective_.weights,
                        static_cast<Index>(std::log2(std::max(rows / BumpScan::kWidth, 1.0))));
    std::vector<BumpScan::Bump> bumps = scan.summits(kPromising * objective_.number_price);
    const auto is_contrary = [&](const BumpScan::Bump& bump) {
      return bump.height < 0.0 && !(with_dips && is_beneath_baseline(bump));
    };
    bumps.erase(std::remove_if(bumps.begin(), bumps.end(), is_contrary), bumps.end());
    bool has_inserted = false;
    for (const BumpScan::Bump& seen : bumps) {
      const auto bump = BumpScan::again(seen, model_.residual, objective_.weights);
      if (2 * bump.gain < seen.gain) continue;  // An earlier move has explained it.
      const Peak peak = peak_for(bump);
      const double among = objective_.price_among(peak, model_, {});
      if (bump.gain < kPromising * (objective_.price(peak) + kPromising * among)) continue;
      if (must_stop_()) break;
      has_inserted |= make(insertion(peak, 0.0));
    }
    return has_inserted;
  }

  /// Tries each peak whose height is in doubt, weakest first. Returns whether one went.
  bool remove_all(double least_width = 0.0) {
    constexpr double kSafe = 3.0;  // Times its price: a loss that a linearised fit foresees.
    std::vector<std::pair<double, double>> strengths;  // With the centres.
    const Unknowns unknowns = linearised(objective_, model_);
    for (Index j = 0; j < count(model_.peaks); ++j) {
      const Peak& peak = model_.peaks[j];
      const Index height = Unknowns::own(j, Unknowns::kHeight);
      const double strength =
          peak.height * peak.height / unknowns.equations->covariance(height, height);
      const double price = objective_.price(peak) + objective_.price_among(peak, model_, {j});
      if (peak.width >= least_width && strength < kSafe * price)
        strengths.emplace_back(strength, peak.centre);
    }
    std::sort(strengths.begin(), strengths.end());
    bool has_removed = false;
    for (const auto& [strength, centre] : strengths) {
      if (must_stop_()) break;
      has_removed |= make(removal(nearest(centre), 0.0));
    }
    for (Index j = 0; j < count(model_.peaks) && !must_stop_(); ++j) {
      if (model_.peaks[j].own_profile && model_.peaks[j].width >= least_width)
        has_removed |= make(edited(j, 0.0, [](auto&, auto peak) { peak->own_profile = nullptr; }));
    }
    return has_removed;
  }

  /// The best of a new peak, the nearest one split in two, and a shape of its own for that one,
  /// if shapes are in doubt. A move that cannot change the cost by less than `needed` may be given
  /// up.
  Move insertion(const Peak& peak, double needed) const {
    const Patch part = around(peak);
    Patch start = part;
    start.peaks.push_back(peak);
    Move best = refined(part, std::move(start), needed);
    const Index j = nearest(peak.centre);
    if (model_.peaks.empty() || !is_within_shape(peak, model_.peaks[j])) return best;
    const auto consider = [&](const auto& edit) {
      Move move = edited(j, std::min(needed, best.change), edit);
      if (move.change < best.change) best = std::move(move);
    };
    consider([&](std::vector<Peak>& peaks, auto whole) {
      const auto [left, right] = halves_of(*whole);
      *whole = left;
      peaks.push_back(right);
    });
    if (model_.peaks[j].own_profile) {  // It may be imitating the new peak.
      consider([&](std::vector<Peak>& peaks, auto reshaped) {
        reshaped->own_profile = nullptr;
        peaks.push_back(peak);
      });
      return best;
    }
    if (objective_.shape_error == 0.0 || count(model_.peaks) == 1) return best;
    for (const auto& profile : starts_from(*model_.profile, objective_.own_numbers()))
      consider([&](auto&, auto reshaped) { reshaped->own_profile = profile; });
    return best;
  }

  Move removal(Index j, double needed) const {
    return edited(j, needed, [](std::vector<Peak>& peaks, auto peak) { peaks.erase(peak); });
  }

  Peak peak_for(const BumpScan::Bump& bump) const {
    const Vector& x = objective_.spectrum.x;
    const auto place = [&](double row) {
      row = std::clamp(row, 0.0, static_cast<double>(x.size() - 1));
      const Index i = std::min(static_cast<Index>(row), x.size() - 2);
      return x[i] + (row - static_cast<double>(i)) * (x[i + 1] - x[i]);
    };
    const double row = bump.centre(), half = bump.rows() / 2, centre = place(row);
    // One side may be cut short by an end, or be stretched by a gap in x.
    const double left = centre - place(row - half), right = place(row + half) - centre;
    const double width = std::min(left + right, 3 * std::min(left, right));
    return {centre, bump.height,
            std::max(width, BumpScan::kWidth * objective_.spectrum.step_at(centre))};
  }

  /// There must be one.
  Index nearest_listed(double place) const {
    const auto distance = [&](const Peak& peak) {
      return peak.is_baseline ? kInfinity : std::abs(peak.centre - place);
    };
    const auto is_nearer = [&](const Peak& a, const Peak& b) { return distance(a) < distance(b); };
    return std::min_element(model_.peaks.begin(), model_.peaks.end(), is_nearer) -
           model_.peaks.begin();
  }

 private:
  Index nearest(double place) const {
    const Index next = model_.peaks_between(place, place).begin;
    if (next == 0 || next == count(model_.peaks)) return std::max<Index>(next - 1, 0);
    return next - (place - model_.peaks[next - 1].centre < model_.peaks[next].centre - place);
  }

  bool make(const Move& move) {
    if (move.change < 0.0) model_.apply(move.patch);
    return move.change < 0.0;
  }

  /// The valley between two peaks is a dip too, but hardly gets below a low baseline.
  bool is_beneath_baseline(const BumpScan::Bump& dip) const {
    constexpr double kDepth = 0.6;  // Of its height.
    const Index first = dip.bin << dip.octave;
    const Range rows =
        intersection({first, first + (Index{1} << dip.octave)}, {0, model_.residual.size()});
    const auto weights = slice(objective_.weights, rows);
    return weights.dot(slice(model_.residual, rows)) / dip.height > kDepth * weights.sum();
  }

  static bool is_within_shape(const Peak& bump, const Peak& peak) {
    constexpr double kWidths = 1.5;
    return peak.is_near(bump, kWidths) && peak.height * bump.height > 0.0;
  }

  /// `edit` takes the peaks about peak j, and an iterator to peak j among them.
  template <class Edit>
  Move edited(Index j, double needed, const Edit& edit) const {
    const Patch part = around(model_.peaks[j], j);
    const auto member = std::find(part.members.begin(), part.members.end(), j);
    Patch start = part;
    edit(start.peaks, start.peaks.begin() + (member - part.members.begin()));
    return refined(part, std::move(start), needed);
  }

  /// They have the area and the variance of the whole.
  std::pair<Peak, Peak> halves_of(const Peak& whole) const {
    constexpr double kShift = 0.25, kNarrowing = 0.8;
    const double height = whole.height / 2 / kNarrowing, shift = kShift * whole.width;
    Peak left{whole.centre - shift, height, kNarrowing * whole.width}, right = left;
    right.centre += 2 * shift;
    left.is_baseline = whole.is_baseline;
    return {left, right};
  }

  /// The nearest peaks that overlap this one, and the splines beneath it unless they are far wider.
  Patch around(const Peak& peak, Index own = kNone) const {
    constexpr Index kMostPeaks = 6;
    constexpr double kOverlap = 2.5, kStiffSpan = 25.0;  // In widths.
    const double reach = kOverlap * kUnlikeWidths * peak.width;
    const Range nearby = model_.peaks_between(peak.centre - reach, peak.centre + reach);
    std::vector<std::pair<double, Index>> distances;
    for (Index j = nearby.begin; j < nearby.end; ++j) {
      const Peak& other = model_.peaks[j];
      const double unlikeness = std::abs(std::log(other.width / peak.width));
      if (j != own && other.is_near(peak, kOverlap) && unlikeness < std::log(kUnlikeWidths))
        distances.emplace_back(std::abs(other.centre - peak.centre) / (other.width + peak.width),
                               j);
    }
    std::sort(distances.begin(), distances.end());
    Support members(own != kNone, own);
    for (Index j = 0; j < count(distances) && count(members) < kMostPeaks; ++j)
      members.push_back(distances[j].second);
    std::sort(members.begin(), members.end());
    const bool is_stiff = model_.basis->span() > kStiffSpan * peak.width;
    const Range rows =
        objective_.spectrum.rows_between(peak.centre - peak.width, peak.centre + peak.width);
    return model_.part(std::move(members),
                       is_stiff || rows.empty() ? Range{} : model_.basis->meeting(rows));
  }

  Move refined(const Patch& part, Patch start, double needed) const {
    const double refund = objective_.price(part.peaks, model_, part.members);
    double least_price = 0.0;
    for (const Peak& peak : start.peaks) least_price += objective_.price(peak);
    Move move{Refinement(objective_, model_, part)(std::move(start), Refinement::kRough, must_stop_,
                                                   needed + refund - least_price)};
    move.change =
        move.patch.change + objective_.price(move.patch.peaks, model_, part.members) - refund;
    return move;
  }

  const Objective& objective_;
  PeakModel& model_;
  MustStop must_stop_;
};

}  // namespace l0path::detail
