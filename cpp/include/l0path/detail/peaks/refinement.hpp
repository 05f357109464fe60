// Nonlinear least squares on a patch of a model, by Levenberg and Marquardt's method.
#pragma once

#include "l0path/detail/peaks/unknowns.hpp"

namespace l0path::detail {

/// Asked often, during a search. It may throw.
using MustStop = std::function<bool()>;

/// Fits whatever is to replace one part of a model. The rest of the model is held.
class Refinement {
 public:
  struct Effort {
    double tolerance;  ///< It ends when a step lowers the rss by less.
    int steps;
    bool frees_profiles;
    double share;  ///< It also ends when a step gains less than this share of all steps.
  };

  /// A glance ranks baselines, a trial judges one move, and a rough fit serves between moves.
  static constexpr Effort kGlance{0.5, 4, false, 0.01}, kTrial{0.2, 25, true, 0.01},
      kRough{0.2, 25, true, 0.01}, kFine{1e-4, 200, true, 0.0}, kTolerant{0.01, 100, true, 0.0},
      kNoStep{0.0, 0, false, 0.0};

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
      Unknowns unknowns(objective_, model_, patch, effort.frees_profiles);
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
      if (gain == 0.0 ||
          (steps > 0 && gain < effort.tolerance + effort.share * std::abs(patch.change)))
        break;
      if (steps > 1 && patch.change - kOptimism * gain > needed) break;
      damping /= 10;
    }
    return patch;
  }

 private:
  /// The rows of a peak only grow, so that the rss is continuous in its numbers.
  void evaluate(Patch& patch) const {
    for (Peak& peak : patch.peaks)
      peak.rows =
          hull(peak.rows, peak.rows_above(objective_.negligible, peak.profile(*patch.profile),
                                          objective_.spectrum));
    patch.residual = with_residual(freed_, patch, -1.0);
    const Range rows = patch.residual.range();
    patch.change = 0.0;
    for (Index c = 0; c < model_.channels(); ++c)
      patch.change += slice(objective_.weights, rows)
                          .dot(patch.residual.values.col(c).cwiseAbs2() -
                               slice(model_.residual.col(c), rows).cwiseAbs2());
  }

  /// Returns `factor` times the curves of a patch, added to `start` and to the model's residual
  /// beyond that.
  Block with_residual(const Block& start, const Patch& patch, double factor) const {
    const Range splines = patch.coefficients.range();
    Range rows = start.range();
    for (const Peak& peak : patch.peaks) rows = hull(rows, peak.rows);
    for (Index j = splines.begin; j < splines.end; ++j)
      rows = hull(rows, (*model_.basis)[j].range());
    Block sum{rows.begin, model_.residual.middleRows(rows.begin, rows.size())};
    if (!start.range().empty()) sum.on(start.range()) = start.values;
    for (const Peak& peak : patch.peaks)
      peak.add_to(sum, factor, *patch.profile, objective_.spectrum);
    for (Index j = splines.begin; j < splines.end; ++j) {
      const Slice& spline = (*model_.basis)[j];
      sum.add(spline.range(), spline.values,
              factor * patch.coefficients.values.row(j - splines.begin));
    }
    if (patch.step != model_.step)
      sum.values += factor * (patch.step - model_.step) * *model_.areas;
    return sum;
  }

  const Objective& objective_;
  const PeakModel& model_;
  Block freed_;  // The residual of the model without the part.
};

}  // namespace l0path::detail
