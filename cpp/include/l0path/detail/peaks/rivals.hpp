// The moves that change a whole model: another shape, and a stiffer or a limper baseline.
#pragma once

#include "l0path/detail/peaks/moves.hpp"
#include "l0path/detail/system/workers.hpp"

namespace l0path::detail {

inline std::shared_ptr<const Profile> plain_profile(PeakShape shape) {
  return std::make_shared<Profile>(Profile::Numbers(shape == PeakShape::Lorentzian, 0.0, 0.0));
}

/// Gives the model a baseline of so many splines, as near to these curves as they can get.
inline void set_baseline(PeakModel& model, const Objective& objective, Index splines,
                         const Matrix& curves) {
  model.residual += model.splines();
  model.basis = std::make_shared<PeakBasis>(objective.spectrum, objective.weights, splines);
  std::vector<Slice> columns;
  for (Index j = 0; j < model.basis->size(); ++j) {
    const Slice& own = (*model.basis)[j];
    columns.push_back({own.begin, own.values.cwiseProduct(slice(objective.roots, own.range()))});
  }
  model.coefficients.resize(count(columns), model.channels());
  for (Index c = 0; c < model.channels(); ++c)
    model.coefficients.col(c) =
        NormalEquations(columns, {0, objective.roots.cwiseProduct(curves.col(c))})
            .step(Vector::Zero(count(columns)));
  model.residual -= model.splines();
}

/// Each rival of a model is refitted, and may gain or lose peaks, before it is judged.
class Rivals {
 public:
  Rivals(const Objective& objective, Monitor& monitor)
      : objective_(objective), options_(objective.options), monitor_(monitor) {}

  void choose_shape(PeakModel& model) const {
    std::vector<Start> starts;
    for (const PeakShape shape :
         {PeakShape::Gaussian, PeakShape::Lorentzian, PeakShape::Voigt, PeakShape::Skewed}) {
      if (options_.shape.value_or(shape) != shape || model.peaks.empty()) continue;
      const Index numbers = free_numbers(shape);
      for (const auto& profile :
           numbers > 0 ? starts_from(*model.profile, numbers) : std::vector{plain_profile(shape)}) {
        const double tails =
            profile->numbers()[Profile::kTail] * model.profile->numbers()[Profile::kTail];
        if (shape != model.shape || (shape == PeakShape::Skewed && tails <= 0.0))
          starts.push_back({shape, profile});
      }
    }
    take_best(model, count(starts), [&](Index task, const MustStop& must_stop) {
      PeakModel rival = model;
      rival.shape = starts[task].shape;
      const double needed =
          count(model.peaks) > kFew ? objective_.cost(model) - objective_.cost(rival) : kInfinity;
      PeakMoves moves(objective_, rival, must_stop);
      moves.refit(Refinement::kRough, starts[task].profile, needed);
      // A baseline that bends may have been imitating longer tails.
      const bool may_stiffen =
          !options_.splines && count(model.peaks) <= kFew && rival.shape == PeakShape::Voigt;
      return may_stiffen ? best_on_ladder(std::move(rival), false, must_stop) : rival;
    });
  }

  void choose_baseline(PeakModel& model) const {
    if (options_.splines) return;
    take_best(model, model.peaks.empty() && !model.areas ? 2 : 3,
              [&](Index task, const MustStop& must_stop) {
                return task < 2 ? best_on_ladder(model, task == 1, must_stop)
                                : with_other_step(model, must_stop);
              });
  }

 private:
  struct Start {
    PeakShape shape;
    std::shared_ptr<const Profile> profile;
  };

  static constexpr Index kFew = 12;  // Peaks, of which one can sway the shape of all.

  static constexpr Index kMany =
      48;  // Peaks, whose steps add up to a slope that the splines follow.

  /// In spans. Splines do not affect a narrower peak, nor can they replace it.
  static constexpr double kBroad = 0.1;

  /// The shape of a few peaks changes with the baseline beneath them.
  static Refinement::Effort effort_for(const PeakModel& model) {
    return count(model.peaks) <= kFew ? Refinement::kRough : Refinement::kGlance;
  }

  /// Returns the model with Shirley's step if it has none, or else without. A step may replace the
  /// splines and the peaks that imitated it.
  PeakModel with_other_step(const PeakModel& model, const MustStop& must_stop) const {
    PeakModel rival = model;
    if (model.areas) {
      rival.residual += rival.step * *rival.areas, rival.step = 0.0, rival.areas = nullptr;
    } else {
      rival.integrate(objective_.spectrum);
    }
    PeakMoves moves(objective_, rival, must_stop);
    moves.refit(effort_for(model));
    if (model.areas || count(model.peaks) > kMany) return rival;
    if (moves.remove_all(rival.median_width() / 2)) moves.refit();
    return best_on_ladder(std::move(rival), false, must_stop);
  }

  /// Goes one way along a ladder of baselines, for as long as the next may still win. The way down
  /// can be long, so its stride doubles with each win.
  PeakModel best_on_ladder(PeakModel rival, bool is_limper, const MustStop& must_stop) const {
    constexpr int kPatience = 2;  // A symmetric baseline gains only from every other degree.
    PeakModel best = rival;
    double least = objective_.cost(best);
    for (int losses = 0, stride = 1; !must_stop();) {
      const Index now = rival.basis->wanted();
      Index splines = now;
      for (int rung = 0; rung < stride; ++rung) splines = next_on_ladder(splines, is_limper);
      if (splines == now || (is_limper && splines > most_splines(rival))) break;
      change_baseline(rival, splines, must_stop);
      const double lag = objective_.cost(rival) - least;
      if (lag < 0.0) {
        if (!(is_limper && mends_peaks(rival))) best = rival, least += lag;
        losses = 0, stride *= is_limper ? 1 : 2;
      } else if (stride > 1) {
        rival = best, stride = 1;
      } else if (++losses >= kPatience && !(is_limper && lag < price_of_broad(rival))) {
        break;
      }
    }
    return best;
  }

  void change_baseline(PeakModel& model, Index splines, const MustStop& must_stop) const {
    const double span = model.basis->span();
    set_baseline(model, objective_, splines, model.splines());
    PeakMoves moves(objective_, model, must_stop);
    moves.refit(effort_for(model));
    // Other splines may replace broad peaks.
    if (moves.remove_all(kBroad * std::min(span, model.basis->span())))
      moves.refit(effort_for(model));
  }

  /// The polynomials, and then about 1.4 times the spans at each rung.
  static Index next_on_ladder(Index splines, bool is_limper) {
    const Index spans = splines - SplineBasis::kMostOrder + 1;
    return is_limper ? splines + std::max<Index>(spans * 2 / 5, 1)
                     : std::max<Index>(splines - std::max<Index>(spans * 2 / 7, 1), 1);
  }

  /// Shorter spans would imitate the peaks. But a few are always allowed, since the peaks may be
  /// imitating the baseline.
  Index most_splines(const PeakModel& model) const {
    constexpr double kFewSpans = 8.0, kBareSpans = 32.0, kWidthsInSpan = 3.0;
    double spans = std::max(kFewSpans, 1 / (kWidthsInSpan * model.median_width()));
    if (model.peaks.empty()) spans = kBareSpans;
    if (options_.slowest) spans = 2 / *options_.slowest;
    const auto samples = static_cast<double>((objective_.weights.array() > 0.0).count());
    return static_cast<Index>(std::min(spans + 3, samples / SplineBasis::kMostOrder));
  }

  /// Where the shape is in doubt, a baseline that could bend beneath a peak would take its tail.
  bool mends_peaks(const PeakModel& model) const {
    constexpr double kWidthsInSpan = 5.0;
    const double span = model.basis->span();
    return objective_.shape_error > 0.0 && !options_.slowest && !model.peaks.empty() &&
           span < 1.0 && span < kWidthsInSpan * model.median_width();
  }

  double price_of_broad(const PeakModel& model) const {
    double sum = 0.0;
    for (const Peak& peak : model.peaks)
      sum += peak.width > kBroad * model.basis->span() ? objective_.price(peak) : 0.0;
    return sum;
  }

  template <class Make>
  void take_best(PeakModel& model, Index number, const Make& make) const {
    std::vector<PeakModel> rivals(number);
    Workers workers(number, [&](Index) { monitor_.poll(); });
    const MustStop must_stop = [&] { return workers.poll(), monitor_.out_of_time(); };
    workers.run(options_.threads, [&] {
      workers.take_tasks([&](Index task) { rivals[task] = make(task, must_stop); });
    });
    double least = objective_.cost(model);
    for (PeakModel& rival : rivals) {
      if (const double cost = objective_.cost(rival); cost < least)
        model = std::move(rival), least = cost;
    }
  }

  const Objective& objective_;
  const PeakRules& options_;
  Monitor& monitor_;
};

}  // namespace l0path::detail
