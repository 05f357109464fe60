// When a path is long enough.
#pragma once

#include "l0path/detail/core/scores.hpp"
#include "l0path/detail/search/noise_floor.hpp"

namespace l0path::detail {

inline bool is_automatic(const Options& options) {
  return !options.max_size && !options.min_penalty && !options.min_rss;
}

/// Why no atom can enter.
inline StopReason natural_end(bool exact) {
  return exact ? StopReason::ExactFit : StopReason::Exhausted;
}

/// Where an automatic path with this choice ends. The score of a small model is noisy, and may fall
/// again, so the margin is half the choice and some atoms more.
inline Index auto_stop_size(Index chosen_size) {
  constexpr Index kMargin = 15;
  return chosen_size + chosen_size / 2 + kMargin;
}

/// The caller's stopping rules or, without any, the automatic one. That uses the Bayes score even
/// where the default is Robust, which chooses no more atoms, and could stop early by taking many
/// true jumps for drift.
class StoppingRule {
 public:
  explicit StoppingRule(const Problem& problem)
      : options_(problem.options),
        automatic_(is_automatic(options_)),
        blank_(problem.empty_path()),
        chosen_(count(problem.kept)) {}

  void follow(Horizon horizon) { horizon_ = horizon; }

  /// Tells the automatic rule of a fit. The first must be that of the kept atoms.
  void observe(Order order, double rss) {
    if (!automatic_) return;
    if (!bayes_) {
      first_rss_ = rss;
      // The deviance of classes has a known scale.
      bayes_.emplace(blank_, order, rss,
                     options_.loss == Loss::Logistic ? std::optional(1.0) : std::nullopt,
                     blank_.prefers_robust ? blank_.grid_variance : 0.0);
    }
    const double score = (*bayes_)(order, rss);
    if (score < least_score_)
      least_score_ = score, chosen_ = order, chosen_rss_ = rss, far_in_columns_ = kNever;
    if (is_far_in_columns(order)) far_in_columns_ = std::min(far_in_columns_, order.size);
  }

  Index chosen_size() const { return chosen_.size; }

  /// Whether a fit of this order that left only the noise would score clearly better than any so
  /// far.
  bool score_can_improve(Order order, const NoiseFloor& floor) const {
    constexpr double kClearly = 10.0;     // A Bayes factor of 150.
    constexpr double kLeastSpare = 0.25;  // Of the samples. Nearer to interpolation, all fits tie.
    const double spare = bayes_->samples() - bayes_->values(order);
    if (order.size > blank_.n_atoms || spare < kLeastSpare * bayes_->samples()) return false;
    if (!floor.is_from_full_fit() && is_worth_a_look(order.rank)) return true;
    return floor.rss(spare) < first_rss_ &&
           (*bayes_)(order, floor.rss(spare)) < least_score_ - kClearly;
  }

  /// The size at which the path ends, as far as is known.
  Index size_limit() const {
    if (automatic_) {
      const Index own = std::min(auto_stop_size(chosen_.size), far_in_columns_);
      const Index scouted =
          horizon_.far_choice > chosen_.size ? auto_stop_size(horizon_.far_choice) : 0;
      return std::min(std::max(own, scouted), horizon_.last_size);
    }
    return options_.max_size.value_or(std::numeric_limits<Index>::max());
  }

  bool too_large(Index size) const { return options_.max_size && size > *options_.max_size; }

  /// Why a path should end with this fit, if it should.
  std::optional<StopReason> ends_at(Index size, double rss) const {
    if (options_.min_rss && rss <= *options_.min_rss) return StopReason::MinRss;
    if (size >= size_limit()) return automatic_ ? StopReason::Auto : StopReason::MaxSize;
    return std::nullopt;
  }

  /// Whether a path with this last breakpoint has an answer for `min_penalty` itself.
  bool covered(double breakpoint) const { return breakpoint < options_.min_penalty.value_or(0.0); }

 private:
  static constexpr Index kNever = std::numeric_limits<Index>::max();

  /// The usual margin of atoms would take thousands of columns of large groups, whose time grows
  /// as their cube. So a path also ends some groups and many columns past its choice.
  bool is_far_in_columns(Order order) const {
    constexpr Index kLeastAtoms = 3;  // One or two false groups must not end a path.
    constexpr Index kColumns = 150;   // Groups of up to ten columns keep the usual margin.
    return order.size >= chosen_.size + kLeastAtoms &&
           order.rank >= auto_stop_size(chosen_.rank) + kColumns;
  }

  /// Differences cannot see the noise beneath dense atoms, as in a wide regression. So a choice
  /// that leaves much unexplained is doubted for as long as that takes only some milliseconds.
  bool is_worth_a_look(Index size) const {
    constexpr double kMuch = 1.0 / 3;
    constexpr Index kMostAtoms = 128, kMostEntries = 1'000'000;
    return !blank_.prefers_robust && chosen_rss_ > kMuch * first_rss_ && size <= kMostAtoms &&
           blank_.n_samples <= kMostEntries / blank_.n_atoms;
  }

  const Options& options_;
  Horizon horizon_;
  bool automatic_;
  PathSummary blank_;
  std::optional<BayesCriterion> bayes_;
  double first_rss_ = 0.0, chosen_rss_ = 0.0, least_score_ = kInfinity;
  Order chosen_;
  Index far_in_columns_ = kNever;  // The least size seen that `is_far_in_columns`.
};

}  // namespace l0path::detail
