// Continuation SBR: SBR at each penalty where the last solution stops being a local minimum.
#pragma once

#include "l0path/detail/search/sbr.hpp"
#include "l0path/detail/search/stopping.hpp"
#include "l0path/detail/search/whiteness.hpp"

namespace l0path::detail {

/// As the cheapest search it is also the scout. With many atoms of like strength the score rises
/// first and falls far later, so an automatic path goes on while the noise floor leaves room for a
/// better score. It is then cut back, and the problem's `horizon` tells later searches how far to
/// go.
class Csbr {
 public:
  Csbr(const Problem& problem, Fit& fit)
      : problem_(problem), set_(problem, fit), path_(problem.empty_path()), rule_(problem) {}

  CompactPath run() && {
    path_.stop_reason = continuation();
    if (is_automatic(problem_.options)) {
      if (chose_far_) problem_.horizon.far_choice = rule_.chosen_size();
      if (path_.stop_reason != StopReason::TimeLimit) limit_by_drift(), cut_back();
    }
    if (!was_cut_) path_.lost_atom = set_.lost_atom(path_.breakpoints.back());
    return std::move(path_);
  }

 private:
  StopReason continuation() {
    Sbr sbr(set_, problem_.monitor);
    double penalty = kInfinity;
    ++problem_.monitor.stats.explorations;
    Move entering = set_.best_insertion();
    while (true) {
      // S_j is a local minimum down to the gain of its best insertion, which is the next penalty.
      penalty = std::min(penalty, entering.change);
      set_.record(path_);
      path_.breakpoints.push_back(penalty);
      const Index limit = rule_.size_limit();
      rule_.observe(set_.order(), set_.rss());
      chose_far_ = chose_far_ || rule_.chosen_size() > limit;
      if (!entering) return natural_end(set_.exact());
      const auto reason = rule_.ends_at(set_.size(), set_.rss());
      if (reason && !(reason == StopReason::Auto && scouts_on(penalty))) return *reason;
      if (rule_.covered(penalty)) return StopReason::MinPenalty;

      const Fingerprint before = set_.key();
      set_.apply(entering);
      if (!sbr.descend(penalty, entering.atom)) return StopReason::TimeLimit;
      if (set_.key() == before) return StopReason::Exhausted;  // The gain was rounding error.
      if (rule_.too_large(set_.size())) return StopReason::MaxSize;
      entering = sbr.next_insertion();
    }
  }

  bool scouts_on(double penalty) {
    if (std::exchange(floor_choice_, rule_.chosen_size()) != rule_.chosen_size()) {
      floor_.emplace(problem_, set_.solution());
    }
    if (!rule_.could_be_beaten(set_.order().next(), *floor_)) return false;
    if (!std::exchange(scouted_, true)) path_.lost_atom = set_.lost_atom(penalty);
    return true;
  }

  /// Where Bayes takes a drift for hundreds of atoms, the default choice is Robust's, and the path
  /// need only pass that. A short path is cheap, and stays whole for the other criteria.
  void limit_by_drift() {
    constexpr Index kShortPath = 200;
    if (!path_.prefers_robust || rule_.size_limit() <= kShortPath) return;
    const Index robust = path_.sizes[choice(path_, Criterion::Robust, std::nullopt)];
    const Index last = std::max(well_past(robust), kShortPath);
    if (last >= rule_.chosen_size()) return;
    const Solution bayes = path_[choice(path_, Criterion::Bayes, std::nullopt)];
    if (path_.grid_variance > 0.0 || is_clearly_correlated(problem_, bayes)) {
      problem_.horizon.last_size = last;
    }
  }

  /// To the first solution that reaches the limit. Sizes may fall, but never by the margin.
  void cut_back() {
    const auto reaches = [limit = rule_.size_limit()](Index size) { return size >= limit; };
    const Index last =
        std::find_if(path_.sizes.begin(), path_.sizes.end(), reaches) - path_.sizes.begin();
    const bool went_further = scouted_ || problem_.horizon.last_size == rule_.size_limit();
    if (!(was_cut_ = went_further && last < path_.size() - 1)) return;
    truncate(path_, last + 1);
    path_.stop_reason = StopReason::Auto;
  }

  const Problem& problem_;
  ActiveSet set_;
  CompactPath path_;
  StoppingRule rule_;
  std::optional<NoiseFloor> floor_;
  Index floor_choice_ = kNone;  // The choice when the floor was measured.
  bool scouted_ = false;        // Whether it went on where the rule would have ended the path.
  bool chose_far_ = false;      // Whether the choice lay beyond such an end.
  bool was_cut_ = false;
};

}  // namespace l0path::detail
