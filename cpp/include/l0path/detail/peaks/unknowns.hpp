// The numbers of a patch of a model, with their bounds and their normal equations.
#pragma once

#include "l0path/detail/background/normal_equations.hpp"
#include "l0path/detail/peaks/objective.hpp"

namespace l0path::detail {

/// The unknowns are, in order: the centre, width, profile and heights of each peak; the width and
/// the profile that the peaks share; the baseline's step; and the coefficients of the splines,
/// channel by channel. Most of these are held. A tie is one unknown whose column is the sum of the
/// peaks' own.
class Unknowns {
 public:
  enum Number : Index { kCentre, kWidth, kProfile, kHeight = kProfile + Index{Profile::kNumbers} };

  Unknowns(const Objective& objective, const PeakModel& model, const Patch& patch,
           bool frees_profiles = true)
      : objective_(objective),
        stride_(kHeight + model.channels()),
        shared_(stride_ * count(patch.peaks)),
        entries_(first_spline() + patch.coefficients.values.size()),
        columns_(entries_.size()) {
    for (Index j = 0; j < count(patch.peaks); ++j) add_peak(patch, j, frees_profiles);
    const auto is_held = [](const Peak& peak) { return peak.is_held; };
    const bool frees_shared = count(patch.members) == count(model.peaks) &&
                              !std::all_of(patch.peaks.begin(), patch.peaks.end(), is_held);
    if (model.has_one_width) tie_widths(patch, frees_shared);
    if (frees_shared && frees_profiles)
      add_profile(patch.peaks, *patch.profile, shared(kProfile), free_numbers(model.shape));
    add_baseline(model, patch);
    for (Block& column : columns_) weigh(column);
    Block residual = patch.residual;
    weigh(residual);
    equations.emplace(columns_, residual);
  }

  Index own(Index peak, Index which) const { return stride_ * peak + which; }
  Index shared(Index which) const { return shared_ + which; }

  /// Returns a share of the diagonal, and as much as holds a number to its scale where the data say
  /// nothing of it. A number at a bound that it presses against is held.
  Vector damping(double share) const {
    return Vector::NullaryExpr(count(entries_), [&](Index j) {
      const Entry& entry = entries_[j];
      const double pull = equations->gradient()[j];
      if (entry.scale == 0.0 || entry.value == (pull > 0.0 ? entry.high : entry.low))
        return kInfinity;
      if (entry.scale == kInfinity) return 0.0;
      return share * equations->diagonal(j) + 1 / (entry.scale * entry.scale);
    });
  }

  /// Returns the patch after a step, which is cut to the bounds and to a part of each number's
  /// scale.
  Patch moved(const Patch& from, const Vector& step) const {
    constexpr double kLongestStep = 0.7;  // Below 1, so that no height or width changes its sign.
    const auto move = [&](Index j, double& value) {
      const Entry& entry = entries_[j];
      const double most = kLongestStep * entry.scale;
      if (most > 0.0)
        value = std::clamp(entry.value + std::clamp(step[j], -most, most), entry.low, entry.high);
    };
    const auto move_profile = [&](Index first, std::shared_ptr<const Profile>& profile) {
      if (entries_[first].scale == 0.0) return;
      Profile::Numbers numbers = profile->numbers();
      for (Index j = 0; j < Profile::kNumbers; ++j) move(first + j, numbers[j]);
      profile = std::make_shared<Profile>(numbers);
    };
    Patch to{from.members, from.peaks, from.profile, from.coefficients, from.step};
    for (Index j = 0; j < count(to.peaks); ++j) {
      Peak& peak = to.peaks[j];
      move(own(j, kCentre), peak.centre), move(own(j, kWidth), peak.width),
          move(shared(kWidth), peak.width);
      for (Index c = 0; c < peak.heights.size(); ++c) move(own(j, kHeight + c), peak.heights[c]);
      move_profile(own(j, kProfile), peak.own_profile);
    }
    move_profile(shared(kProfile), to.profile), move(shared(kStep), to.step);
    to.coefficients.values.reshaped() += step.tail(to.coefficients.values.size());
    return to;
  }

  std::optional<NormalEquations> equations;

 private:
  /// `scale` is the change over which the model is far from linear in a number; 0 holds the number.
  struct Entry {
    double value = 0.0, scale = 0.0, low = -kInfinity, high = kInfinity;
  };

  static constexpr Index kStep = kHeight;  // Among the shared numbers.
  Index first_spline() const { return shared(kStep) + 1; }

  void weigh(Block& block) const {
    block.values.array().colwise() *= slice(objective_.roots, block.range()).array();
  }

  /// A peak's faint tails are smooth. Leaving them out narrows the band of the normal equations.
  Range clear_rows(const Peak& peak, const Profile& profile) const {
    if (objective_.faint <= objective_.negligible) return peak.rows;
    return intersection(peak.rows, peak.rows_above(objective_.faint, profile, objective_.spectrum));
  }

  Entry width_of(const Peak& peak) const {
    constexpr double kWidest = 2.0;  // Times the whole spectrum.
    // A narrower peak can lie on one sample, or between two.
    const double steps = objective_.options.has_narrow_lines ? 1.0 : 1.5;
    return {peak.width, peak.width,
            std::min(steps * objective_.spectrum.step_at(peak.centre), kWidest), kWidest};
  }

  static Entry centre_of(const Peak& peak) {
    constexpr double kBeyond = 1.5;  // In widths: of a peak further out, too little is seen.
    if (peak.anchor)
      return {peak.centre, peak.width, std::max(*peak.anchor - peak.width, 0.0),
              std::min(*peak.anchor + peak.width, 1.0)};
    return {peak.centre, peak.width, -kBeyond * peak.width, 1 + kBeyond * peak.width};
  }

  void add_peak(const Patch& patch, Index j, bool frees_profile) {
    const Peak& peak = patch.peaks[j];
    const Profile& profile = peak.profile(*patch.profile);
    const Range rows = clear_rows(peak, profile);
    Eigen::MatrixX3d curves =
        Eigen::MatrixX3d::Zero(rows.size(), 3);  // f, and -width times its two slopes.
    peak.for_lines(objective_.spectrum, [&](double centre, double share, double motion) {
      for (Index i = 0; i < rows.size(); ++i) {
        const double u = (objective_.spectrum.x[rows.begin + i] - centre) * (1 / peak.width);
        const Profile::Point point = profile(u);
        curves(i, 0) += share * point.value, curves(i, 1) += share * motion * point.slope,
            curves(i, 2) += share * u * point.slope;
      }
    });
    for (Index c = 0; c < peak.heights.size(); ++c) {
      entries_[own(j, kHeight + c)] = {
          peak.heights[c], c == 0 && !peak.is_held ? std::abs(peak.height()) : kInfinity};
      columns_[own(j, kHeight + c)] = {rows.begin, curves.col(0), c};
    }
    const Heights factors = -peak.heights / peak.width;
    columns_[own(j, kWidth)] = {rows.begin, curves.col(2).lazyProduct(factors)};
    if (peak.is_held) return;
    columns_[own(j, kCentre)] = {rows.begin, curves.col(1).lazyProduct(factors)};
    entries_[own(j, kCentre)] = centre_of(peak), entries_[own(j, kWidth)] = width_of(peak);
    if (!peak.own_profile || !frees_profile) return;
    Peak alone = peak;
    alone.own_profile = nullptr;
    add_profile({alone}, profile, own(j, kProfile), objective_.own_numbers());
  }

  void tie_widths(const Patch& patch, bool is_free) {
    Block sum = zeros_under(patch.peaks);
    for (Index j = 0; j < count(patch.peaks); ++j) {
      const Block column = std::exchange(columns_[own(j, kWidth)], {});
      sum.on(column.range()) += column.values;
      entries_[own(j, kWidth)] = {};
    }
    if (is_free)
      entries_[shared(kWidth)] = width_of(patch.peaks[0]),
      columns_[shared(kWidth)] = std::move(sum);
  }

  /// Frees the first so many numbers of a profile, from unknown `first` on. Their columns are
  /// differences, of the peaks that have no profile of their own.
  void add_profile(const std::vector<Peak>& peaks, const Profile& profile, Index first,
                   Index numbers) {
    constexpr double kNudge = 1e-5;
    // A peak at these bounds is little but its tail, or has one side nine times as wide as the
    // other.
    const Profile::Numbers most(1.0, 3.0, 0.8), least(0.0, -3.0, -0.8);
    if (numbers == 0) return;
    const auto sum_under = [&](const Profile& f) {
      Block sum = zeros_under(peaks);
      for (const Peak& peak : peaks) {
        const Range rows = peak.own_profile ? Range{} : clear_rows(peak, profile);
        sum.add(rows, peak.curve(f, objective_.spectrum, rows), peak.heights / kNudge);
      }
      return sum;
    };
    const Block now = sum_under(profile);
    for (Index j = 0; j < numbers; ++j) {
      entries_[first + j] = {profile.numbers()[j], 1.0, least[j], most[j]};
      columns_[first + j] = sum_under(profile.nudged(j, kNudge));
      columns_[first + j].values -= now.values;
    }
  }

  void add_baseline(const PeakModel& model, const Patch& patch) {
    const Range splines = patch.coefficients.range();
    if (model.areas && splines.size() == model.basis->size())
      entries_[shared(kStep)] = {patch.step, kInfinity},
      columns_[shared(kStep)] = {0, *model.areas};
    for (Index c = 0, next = first_spline(); c < model.channels(); ++c) {
      for (Index j = splines.begin; j < splines.end; ++j, ++next)
        entries_[next].scale = kInfinity,
        columns_[next] = {(*model.basis)[j].begin, (*model.basis)[j].values, c};
    }
  }

  Block zeros_under(const std::vector<Peak>& peaks) const {
    Range rows;
    for (const Peak& peak : peaks) rows = hull(rows, peak.rows);
    return {rows.begin, Matrix::Zero(rows.size(), stride_ - kHeight)};
  }

  const Objective& objective_;
  Index stride_, shared_;  // The unknowns of a peak, and those of all peaks.
  std::vector<Entry> entries_;
  std::vector<Block> columns_;  // Of the weighted Jacobian.
};

/// Returns the unknowns of a whole model, with their covariances.
inline Unknowns linearised(const Objective& objective, const PeakModel& model,
                           bool frees_profiles) {
  Patch whole = model.whole();
  whole.residual = {0, model.residual};
  Unknowns unknowns(objective, model, whole, frees_profiles);
  unknowns.equations->invert(unknowns.damping(0.0));
  return unknowns;
}

}  // namespace l0path::detail
