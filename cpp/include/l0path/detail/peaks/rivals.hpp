// The moves that change a whole model: another shape, and a stiffer or a limper baseline.
#pragma once

#include "l0path/detail/peaks/moves.hpp"
#include "l0path/detail/system/workers.hpp"

namespace l0path::detail {

inline std::shared_ptr<const Profile> plain_profile(PeakShape shape) {
  return std::make_shared<Profile>(Profile::Numbers(shape == PeakShape::Lorentzian, 0.0, 0.0));
}

/// Gives the model a baseline of so many splines, as near to a curve as they can get.
inline void set_baseline(PeakModel& model, const Objective& objective, Index splines,
                         const Vector& curve) {
  model.residual += model.baseline();
  model.basis = std::make_shared<SplineBasis>(objective.spectrum.x, objective.weights, splines);
  std::vector<Slice> columns;
  for (Index j = 0; j < model.basis->size(); ++j) {
    const Slice& own = (*model.basis)[j];
    columns.push_back({own.begin, own.values.cwiseProduct(slice(objective.roots, own.range()))});
  }
  model.coefficients = NormalEquations(columns, {0, objective.roots.cwiseProduct(curve)})
                           .step(Vector::Zero(count(columns)));
  model.residual -= model.baseline();
}

/// Each rival of a model is refitted, and may gain or lose peaks, before it is judged.
class Rivals {
 public:
  Rivals(const Objective& objective, Monitor& monitor)
      : objective_(objective), options_(objective.options), monitor_(monitor) {}

  void choose_shape(PeakModel& model, bool holds_count) const {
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
      if (!holds_count && may_change_count(rival, model)) moves.sweep();
      return rival;
    });
  }

  void choose_baseline(PeakModel& model) const {
    if (options_.splines) return;
    take_best(model, 2, [&](Index is_limper, const MustStop& must_stop) {
      return best_on_ladder(model, is_limper, must_stop);
    });
  }

 private:
  struct Start {
    PeakShape shape;
    std::shared_ptr<const Profile> profile;
  };

  static constexpr Index kFew = 12;  // Peaks, of which one can sway the shape of all.

  /// Of a span. Splines do not affect a narrower peak, nor can they replace it.
  static constexpr double kBroad = 0.1;

  /// Goes one way along a ladder of baselines, for as long as the next may still win. The way down
  /// can be long, so its stride doubles with each win.
  PeakModel best_on_ladder(PeakModel rival, bool is_limper, const MustStop& must_stop) const {
    constexpr int kPatience = 2;  // A symmetric baseline gains only from every other degree.
    PeakModel best = rival;
    for (int losses = 0, stride = 1; !must_stop();) {
      const Index now = rival.basis->wanted();
      Index splines = now;
      for (int rung = 0; rung < stride; ++rung) splines = next_on_ladder(splines, is_limper);
      if (splines == now || (is_limper && splines > most_splines(rival))) break;
      change_baseline(rival, splines, must_stop);
      const double lag = objective_.cost(rival) - objective_.cost(best);
      if (lag < 0.0) {
        if (!(is_limper && mends_peaks(rival))) best = rival;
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
    set_baseline(model, objective_, splines, model.baseline());
    PeakMoves moves(objective_, model, must_stop);
    moves.refit();
    moves.sweep(kBroad * std::min(span, model.basis->span()));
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

  /// A shape that fits better may need fewer peaks. One that fits worse may need another, which the
  /// shape of only a few peaks can have hidden; but not if it doubles the cost.
  bool may_change_count(const PeakModel& rival, const PeakModel& model) const {
    const double lag = objective_.cost(rival) - objective_.cost(model);
    return lag < 0.0 || (count(model.peaks) <= kFew && lag < objective_.cost(model));
  }

  template <class Make>
  void take_best(PeakModel& model, Index number, const Make& make) const {
    std::vector<PeakModel> rivals(number);
    Workers workers(number, [&](Index) { monitor_.poll(); });
    const MustStop must_stop = [&] { return workers.poll(), monitor_.out_of_time(); };
    workers.run(options_.threads, [&] {
      workers.take_tasks([&](Index task) { rivals[task] = make(task, must_stop); });
    });
    for (PeakModel& rival : rivals) {
      if (objective_.cost(rival) < objective_.cost(model)) model = std::move(rival);
    }
  }

  const Objective& objective_;
  const PeakRules& options_;
  Monitor& monitor_;
};

}  // namespace l0path::detail
