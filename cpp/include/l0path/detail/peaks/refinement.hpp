// Nonlinear least squares on a patch of a model, by Levenberg and Marquardt's method.
#pragma once

#include "l0path/detail/background/normal_equations.hpp"
#include "l0path/detail/peaks/objective.hpp"

namespace l0path::detail {

/// The unknowns of a patch, in order: the height, centre, width and profile of each peak; the same
/// for what the peaks share; and the coefficients of the splines. Most of these are held.
class Unknowns {
 public:
  enum Number : Index {
    kHeight,
    kCentre,
    kWidth,
    kProfile,
    kPerPeak = kProfile + Index{Profile::kNumbers}
  };

  Unknowns(const Objective& objective, const PeakModel& model, const Patch& patch)
      : shared_(kPerPeak * count(patch.peaks)),
        entries_(shared_ + kPerPeak + patch.coefficients.values.size()),
        columns_(entries_.size()) {
    for (Index j = 0; j < count(patch.peaks); ++j) add_peak(objective, patch, j);
    if (count(patch.members) == count(model.peaks) && !patch.peaks.empty())
      add_shared(objective, model.shape, patch);
    for (Index j = 0; j < patch.coefficients.values.size(); ++j) {
      entries_[shared(kPerPeak) + j] = {patch.coefficients.values[j], kInfinity};
      columns_[shared(kPerPeak) + j] = (*model.basis)[patch.coefficients.begin + j];
    }
    for (Slice& column : columns_)
      column.values.array() *= slice(objective.roots, column.range()).array();
    const Range rows = patch.residual.range();
    equations.emplace(
        columns_,
        Slice{rows.begin, slice(objective.roots, rows).cwiseProduct(patch.residual.values)});
  }

  static Index own(Index peak, Index which) { return kPerPeak * peak + which; }
  Index shared(Index which) const { return shared_ + which; }

  /// A share of the diagonal, and as much as holds a number to its scale where the data say nothing
  /// of it. A number at a bound that it presses against is held.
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

  /// The patch after a step, which is cut to the bounds and to a part of each number's scale.
  Patch moved(const Patch& from, const Vector& step) const {
    constexpr double kLongestStep = 0.7;  // Below 1, so that no height or width changes its sign.
    const auto next = [&](Index j) {
      const Entry& entry = entries_[j];
      const double most = kLongestStep * entry.scale;
      return std::clamp(entry.value + std::clamp(step[j], -most, most), entry.low, entry.high);
    };
    Patch to{from.members, from.peaks, from.profile, from.coefficients};
    const auto move_profile = [&](Index first, std::shared_ptr<const Profile>& profile) {
      if (entries_[first].scale == 0.0) return;
      profile = std::make_shared<Profile>(
          Profile::Numbers::NullaryExpr([&](Index j) { return next(first + j); }));
    };
    for (Index j = 0; j < count(to.peaks); ++j) {
      to.peaks[j].height = next(own(j, kHeight));
      to.peaks[j].centre = next(own(j, kCentre));
      to.peaks[j].width = next(own(j, kWidth));
      move_profile(own(j, kProfile), to.peaks[j].own_profile);
    }
    move_profile(shared(kProfile), to.profile);
    to.coefficients.values += step.tail(to.coefficients.values.size());
    return to;
  }

  std::optional<NormalEquations> equations;

 private:
  /// `scale` is the change over which the model is far from linear in a number; 0 holds the number.
  struct Entry {
    double value = 0.0, scale = 0.0, low = -kInfinity, high = kInfinity;
  };

  static Entry width_of(const Peak& peak, const Spectrum& spectrum) {
    constexpr double kFewestSteps = 1.5;  // A narrower peak can lie on one sample, or between two.
    constexpr double kWidest = 2.0;       // Times the whole spectrum.
    return {peak.width, peak.width, std::min(kFewestSteps * spectrum.step_at(peak.centre), kWidest),
            kWidest};
  }

  void add_peak(const Objective& objective, const Patch& patch, Index j) {
    constexpr double kBeyond = 1.5;  // In widths: of a peak further out, too little is seen.
    const Peak& peak = patch.peaks[j];
    Vector values(peak.rows.size()), slopes(values.size());
    const Vector u = (slice(objective.spectrum.x, peak.rows).array() - peak.centre) / peak.width;
    const Profile& profile = peak.profile(*patch.profile);
    for (Index i = 0; i < u.size(); ++i) {
      const Profile::Point point = profile(u[i]);
      values[i] = point.value, slopes[i] = point.slope;
    }
    slopes *= -peak.height / peak.width;
    const double beyond = kBeyond * peak.width;
    entries_[own(j, kHeight)] = {peak.height, std::abs(peak.height)};
    entries_[own(j, kCentre)] = {peak.centre, peak.width, -beyond, 1 + beyond};
    entries_[own(j, kWidth)] = width_of(peak, objective.spectrum);
    columns_[own(j, kWidth)] = {peak.rows.begin, slopes.cwiseProduct(u)};
    columns_[own(j, kHeight)] = {peak.rows.begin, std::move(values)};
    columns_[own(j, kCentre)] = {peak.rows.begin, std::move(slopes)};
    if (!peak.own_profile) return;
    Peak alone = peak;
    alone.own_profile = nullptr;
    add_profile(objective.spectrum, {alone}, profile, own(j, kProfile), objective.own_numbers());
  }

  void add_shared(const Objective& objective, PeakShape shape, const Patch& patch) {
    std::vector<Peak> peaks;
    std::copy_if(patch.peaks.begin(), patch.peaks.end(), std::back_inserter(peaks),
                 [](const Peak& peak) { return !peak.own_profile; });
    add_profile(objective.spectrum, peaks, *patch.profile, shared(kProfile), free_numbers(shape));
  }

  /// The first so many numbers of a profile, from unknown `first` on. Their columns are
  /// differences.
  void add_profile(const Spectrum& spectrum, const std::vector<Peak>& peaks, const Profile& profile,
                   Index first, Index numbers) {
    // A peak at these bounds is little but its tail, or has one side nine times as wide as the
    // other.
    const Profile::Numbers most(1.0, 3.0, 0.8), least(0.0, -3.0, -0.8);
    const Slice now = numbers > 0 ? sum_of(peaks, profile, spectrum) : Slice{};
    for (Index j = 0; j < numbers; ++j) {
      const Slice nudged = sum_of(peaks, profile.nudged(j, kNudge), spectrum);
      entries_[first + j] = {profile.numbers()[j], 1.0, least[j], most[j]};
      columns_[first + j] = {now.begin, (nudged.values - now.values) / kNudge};
    }
  }

  static Slice sum_of(const std::vector<Peak>& peaks, const Profile& profile,
                      const Spectrum& spectrum) {
    Range rows;
    for (const Peak& peak : peaks) rows = hull(rows, peak.rows);
    Slice sum{rows.begin, Vector::Zero(rows.size())};
    for (const Peak& peak : peaks) peak.add_to(sum, 1.0, profile, spectrum.x);
    return sum;
  }

  static constexpr double kNudge = 1e-5;

  Index shared_;
  std::vector<Entry> entries_;
  std::vector<Slice> columns_;  // Of the weighted Jacobian.
};

/// The unknowns of a whole model, with their covariances.
inline Unknowns linearised(const Objective& objective, const PeakModel& model) {
  Patch whole = model.whole();
  whole.residual = {0, model.residual};
  Unknowns unknowns(objective, model, whole);
  unknowns.equations->invert(unknowns.damping(0.0));
  return unknowns;
}

/// Asked often, during a search. It may throw.
using MustStop = std::function<bool()>;

/// Fits whatever is to replace one part of a model. The rest of the model is held.
class Refinement {
 public:
  struct Effort {
    double tolerance;  ///< It ends when a step lowers the rss by less.
    int steps;
  };
  static constexpr Effort kRough{0.2, 25}, kFine{1e-4, 200};

  Refinement(const Objective& objective, const PeakModel& model, const Patch& part)
      : objective_(objective), model_(model), freed_(with_residual({}, part, 1.0)) {}

  /// It gives up early once the change of the rss is unlikely to get below `needed`.
  Patch operator()(Patch patch, Effort effort, const MustStop& must_stop,
                   double needed = kInfinity) const {
    constexpr double kFirstDamping = 1e-3, kLeastDamping = 1e-7, kMostDamping = 1e4;
    constexpr double kOptimism = 10.0;  // Later steps seldom gain so many times the last.
    for (Peak& peak : patch.peaks) peak.rows = {};
    evaluate(patch);
    double damping = kFirstDamping;
    for (int steps = 0; steps < effort.steps && !must_stop(); ++steps) {
      Unknowns unknowns(objective_, model_, patch);
      const double before = patch.change;
      for (; damping < kMostDamping; damping = std::max(10 * damping, kLeastDamping)) {
        const Vector step = unknowns.equations->step(unknowns.damping(damping));
        Patch next = unknowns.moved(patch, step);
        evaluate(next);
        if (next.change < before) patch = std::move(next);
        if (patch.change < before || step.dot(unknowns.equations->gradient()) < effort.tolerance)
          break;
      }
      const double gain = patch.last_gain = before - patch.change;
      if (gain == 0.0 || (steps > 0 && gain < effort.tolerance)) break;
      if (steps > 1 && patch.change - kOptimism * gain > needed) break;
      damping /= 10;
    }
    return patch;
  }

 private:
  /// The rows of a peak only grow, so that the rss is continuous in its numbers.
  void evaluate(Patch& patch) const {
    for (Peak& peak : patch.peaks) {
      const auto [low, high] =
          peak.profile(*patch.profile).reach(objective_.negligible / std::abs(peak.height));
      peak.rows =
          hull(peak.rows, objective_.spectrum.rows_between(peak.centre + low * peak.width,
                                                           peak.centre + high * peak.width));
    }
    patch.residual = with_residual(freed_, patch, -1.0);
    const Range rows = patch.residual.range();
    patch.change =
        slice(objective_.weights, rows)
            .dot(patch.residual.values.cwiseAbs2() - slice(model_.residual, rows).cwiseAbs2());
  }

  /// `factor` times the curves of a patch, added to `start` and to the model's residual beyond
  /// that.
  Slice with_residual(const Slice& start, const Patch& patch, double factor) const {
    const Range splines = patch.coefficients.range();
    Range rows = start.range();
    for (const Peak& peak : patch.peaks) rows = hull(rows, peak.rows);
    for (Index j = splines.begin; j < splines.end; ++j)
      rows = hull(rows, (*model_.basis)[j].range());
    Slice sum{rows.begin, slice(model_.residual, rows)};
    const auto part = [&](const Slice& own) {
      return sum.values.segment(own.values.size() ? own.begin - sum.begin : 0, own.values.size());
    };
    part(start) = start.values;
    for (const Peak& peak : patch.peaks)
      peak.add_to(sum, factor, *patch.profile, objective_.spectrum.x);
    for (Index j = splines.begin; j < splines.end; ++j) {
      const Slice& spline = (*model_.basis)[j];
      part(spline) += factor * patch.coefficients.values[j - splines.begin] * spline.values;
    }
    return sum;
  }

  const Objective& objective_;
  const PeakModel& model_;
  Slice freed_;  // The residual of the model without the part.
};

}  // namespace l0path::detail
