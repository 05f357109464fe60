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
    if (model_.areas) model_.integrate(objective_.spectrum);
    Patch whole = model_.whole();
    const Refinement refine(objective_, model_, whole);
    if (profile) whole.profile = std::move(profile);
    whole = refine(whole, effort, must_stop_, needed);
    model_.apply(whole);
    return whole.last_gain < Refinement::kRough.tolerance * patches;
  }

  /// Changes every peak by `edit`, and draws it afresh.
  template <class Edit>
  void redraw(const Edit& edit) {
    Patch whole = model_.whole();
    const Refinement refine(objective_, model_, whole);
    for (Peak& peak : whole.peaks) edit(peak);
    model_.apply(refine(whole, Refinement::kNoStep, must_stop_));
  }

  /// Tries removals and insertions until none pays. After the first sweep, it only looks where the
  /// last one moved.
  void settle() {
    constexpr int kMostSweeps = 6;  // Each may double the peaks of a cluster.
    constexpr Index kFew =
        12;  // So few peaks share a shape and a baseline closely, and are all tried again.
    const Index m = model_.residual.rows();
    for (int sweep = 0; sweep < kMostSweeps; ++sweep) {
      is_moved_.assign(m, false);
      const bool has_removed = remove_all();
      if (!insert_all() && !has_removed) break;
      refit();
      if (count(model_.peaks) > kFew) was_moved_ = is_moved_;
    }
    is_moved_.clear(), was_moved_.clear();
  }

  /// Tries each bump of the residual that may pay, best first. Returns whether one did. A dip
  /// among peaks is worth fitting, lest it bend the baseline; but only y itself can show one.
  bool insert_all(bool with_dips = false) {
    // Of its price. A bump shows half the gain of its peak, or less beside another.
    constexpr double kPromising = 0.25;
    const double rows = objective_.least_width * static_cast<double>(model_.residual.rows());
    const BumpScan scan(model_.residual, objective_.weights,
                        {std::ilogb(std::max(rows / BumpScan::kWidth, 1.0)), BumpScan::kOctaves});
    std::vector<BumpScan::Bump> bumps = scan.summits(kPromising * objective_.number_price);
    const auto is_contrary = [&](const BumpScan::Bump& bump) {
      return bump.is_dip && !(with_dips && is_beneath_baseline(bump));
    };
    bumps.erase(std::remove_if(bumps.begin(), bumps.end(), is_contrary), bumps.end());
    bool has_inserted = false;
    for (const BumpScan::Bump& seen : bumps) {
      if (!is_open(seen.bin << seen.octave)) continue;
      const auto [bump, heights] = BumpScan::again(seen, model_.residual, objective_.weights);
      if (2 * bump.gain < seen.gain) continue;  // An earlier move has explained it.
      const Peak peak = peak_for(bump, heights);
      const double among = objective_.price_among(peak, model_, {});
      if (bump.gain < kPromising * (objective_.price(peak) + kPromising * among)) continue;
      if (must_stop_()) break;
      has_inserted |= make(insertion(peak, 0.0));
    }
    return has_inserted;
  }

  /// Tries each peak whose height is in doubt, weakest first. Returns whether one went.
  bool remove_all(double least_width = 0.0) {
    constexpr double kSafe = 1.5;  // Times its price: a loss that a linearised fit foresees.
    std::vector<std::pair<double, double>> strengths;  // With the centres.
    const auto is_candidate = [&](const Peak& peak) {
      return peak.width >= least_width && is_open(objective_.spectrum.row_of(peak.centre));
    };
    if (std::none_of(model_.peaks.begin(), model_.peaks.end(), is_candidate)) return false;
    const Unknowns unknowns = linearised(objective_, model_, false);
    for (Index j = 0; j < count(model_.peaks); ++j) {
      const Peak& peak = model_.peaks[j];
      if (peak.anchor || !is_candidate(peak)) continue;
      double strength = 0.0;
      for (Index c = 0; c < model_.channels(); ++c) {
        const Index height = unknowns.own(j, Unknowns::kHeight + c);
        strength +=
            peak.heights[c] * peak.heights[c] / unknowns.equations->covariance(height, height);
      }
      const double price = objective_.price(peak) + objective_.price_among(peak, model_, {j});
      if (strength < kSafe * price) strengths.emplace_back(strength, peak.centre);
    }
    std::sort(strengths.begin(), strengths.end());
    bool has_removed = false;
    for (const auto& [strength, centre] : strengths) {
      if (must_stop_()) break;
      if (const Index j = nearest(centre); !model_.peaks[j].anchor)
        has_removed |= make(removal(j, 0.0));
    }
    for (Index j = 0; j < count(model_.peaks) && least_width == 0.0 && !must_stop_(); ++j) {
      if (model_.peaks[j].own_profile && is_candidate(model_.peaks[j]))
        has_removed |= make(edited(j, 0.0, [](auto&, auto peak) { peak->own_profile = nullptr; }));
    }
    return has_removed;
  }

  /// The best of a new peak, the nearest one split in two, and a shape of its own for that one,
  /// if shapes are in doubt. A move that cannot change the cost by less than `needed` may be given
  /// up.
  Move insertion(const Peak& peak, double needed) const {
    Move best = addition(peak, needed);
    if (const double share = objective_.spectrum.twin_share;
        share > 0.0) {  // The bump may be a twin.
      Peak line = peak;
      line.centre -= objective_.spectrum.spacing_at(peak.centre).value,
          line.heights /= std::max(share, 1.0);
      Move move = std::abs(line.centre - peak.centre) > peak.width && line.is_whole()
                      ? addition(line, std::min(needed, best.change))
                      : Move{};
      if (move.change < best.change) best = std::move(move);
    }
    const Index j = nearest(peak.centre);
    if (model_.peaks.empty() || model_.peaks[j].is_held || !is_within_shape(peak, model_.peaks[j]))
      return best;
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

  Move addition(const Peak& peak, double needed) const {
    const Patch part = around(peak);
    Patch start = part;
    start.peaks.push_back(peak);
    return refined(part, std::move(start), needed);
  }

  Move removal(Index j, double needed) const {
    return edited(j, needed, [](std::vector<Peak>& peaks, auto peak) { peaks.erase(peak); });
  }

  Peak peak_for(const BumpScan::Bump& bump, Heights heights) const {
    constexpr double kLeastShare = 0.05;  // A peak of a series starts with a positive mean.
    if (!bump.is_dip) heights[0] = std::max(heights[0], kLeastShare * heights.norm());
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
    if (model_.has_one_width && !model_.peaks.empty())
      return {centre, model_.peaks[0].width, heights};
    return {centre, std::max(width, BumpScan::kWidth * objective_.spectrum.step_at(centre)),
            heights};
  }

  /// Returns the nearest peak that is listed and has no anchor. There must be one.
  Index nearest_free(double place) const {
    const auto distance = [&](const Peak& peak) {
      return peak.is_baseline || peak.anchor ? kInfinity : std::abs(peak.centre - place);
    };
    const auto is_nearer = [&](const Peak& a, const Peak& b) { return distance(a) < distance(b); };
    return std::min_element(model_.peaks.begin(), model_.peaks.end(), is_nearer) -
           model_.peaks.begin();
  }

 private:
  static constexpr double kOverlap = 2.5;  // In widths: peaks that are nearer affect each other.

  Index nearest(double place) const {
    const Index next = model_.peaks_between(place, place).begin;
    if (next == 0 || next == count(model_.peaks)) return std::max<Index>(next - 1, 0);
    return next - (place - model_.peaks[next - 1].centre < model_.peaks[next].centre - place);
  }

  bool make(const Move& move) {
    if (!(move.change < 0.0)) return false;
    const auto mark = [&](const Peak& peak) {
      const Range rows = objective_.spectrum.rows_between(peak.centre - kOverlap * peak.width,
                                                          peak.centre + kOverlap * peak.width);
      if (!is_moved_.empty())
        std::fill(is_moved_.begin() + rows.begin, is_moved_.begin() + rows.end, true);
    };
    for (const Index j : move.patch.members) mark(model_.peaks[j]);
    for (const Peak& peak : move.patch.peaks) mark(peak);
    return model_.apply(move.patch), true;
  }

  bool is_open(Index row) const {
    return was_moved_.empty() || was_moved_[std::min(row, count(was_moved_) - 1)];
  }

  /// The valley between two peaks is a dip too, but hardly gets below a low baseline.
  bool is_beneath_baseline(const BumpScan::Bump& dip) const {
    constexpr double kDepth = 0.6;  // Of its height.
    const Index first = dip.bin << dip.octave;
    const Range rows =
        intersection({first, first + (Index{1} << dip.octave)}, {0, model_.residual.rows()});
    const auto weights = slice(objective_.weights, rows);
    return weights.dot(slice(model_.residual.col(0), rows)) /
               BumpScan::again(dip, model_.residual, objective_.weights).second[0] >
           kDepth * weights.sum();
  }

  static bool is_within_shape(const Peak& bump, const Peak& peak) {
    constexpr double kWidths = 1.5;
    return peak.is_near(bump, kWidths) && peak.height() * bump.height() > 0.0;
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
    constexpr double kShift = 0.25;
    const double narrowing = model_.has_one_width ? 1.0 : 0.8, shift = kShift * whole.width;
    Peak left{whole.centre - shift, narrowing * whole.width, whole.heights / 2 / narrowing},
        right = left;
    right.centre += 2 * shift;
    left.is_baseline = whole.is_baseline;
    (whole.anchor < whole.centre ? left : right).anchor = whole.anchor;
    return {left, right};
  }

  /// The nearest peaks that overlap this one, and the splines beneath it unless they are far wider.
  Patch around(const Peak& peak, Index own = kNone) const {
    constexpr Index kMostPeaks = 6;
    constexpr double kStiffSpan = 25.0;  // In widths.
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
    Move move{Refinement(objective_, model_, part)(std::move(start), Refinement::kTrial, must_stop_,
                                                   needed + refund - least_price)};
    move.change =
        move.patch.change + objective_.price(move.patch.peaks, model_, part.members) - refund;
    return move;
  }

  const Objective& objective_;
  PeakModel& model_;
  MustStop must_stop_;
  std::vector<bool> is_moved_,
      was_moved_;  // By row, in this sweep and the last. Empty outside `settle`.
};

}  // namespace l0path::detail
