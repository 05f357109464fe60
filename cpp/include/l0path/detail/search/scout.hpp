// Where an automatic path should end.
#pragma once

#include "l0path/detail/search/csbr.hpp"
#include "l0path/detail/search/whiteness.hpp"

namespace l0path::detail {

/// Watches CSBR, the cheapest search, and finds the horizon of the searches that follow it. With
/// many atoms of like strength, the score rises first and falls far later. So the scout lets CSBR
/// run past the automatic rule's end while the noise floor leaves room for a better score, and then
/// cuts the path back.
class Scout {
 public:
  Scout(const Problem& problem, Fit& fit) : problem_(problem), set_(problem, fit), rule_(problem) {}

  /// Returns the CSBR path, with its horizon.
  CompactPath run() && {
    CompactPath path = Csbr(problem_, set_).run([this](double penalty) {
      observe();
      const std::optional<StopReason> reason = rule_.ends_at(set_.size(), set_.rss());
      return reason && !should_look_ahead(penalty) ? reason : std::nullopt;
    });
    if (path.stop_reason == natural_end(set_.exact())) observe();  // CSBR had no need to ask.

    if (chose_far_) path.horizon.far_choice = rule_.chosen_size();
    if (path.stop_reason == StopReason::TimeLimit) return path;
    rule_.follow(path.horizon);
    path.horizon.last_size = last_size_under_drift(path);
    rule_.follow(path.horizon);
    if (looked_ahead_ || path.horizon.last_size == rule_.size_limit()) cut_back(path);
    return path;
  }

 private:
  void observe() {
    const Index limit = rule_.size_limit();
    rule_.observe(set_.order(), set_.rss());
    chose_far_ = chose_far_ || rule_.chosen_size() > limit;
  }

  /// Says whether CSBR should go on from a solution at which the rule would end the path.
  bool should_look_ahead(double penalty) {
    if (std::exchange(floor_choice_, rule_.chosen_size()) != rule_.chosen_size())
      floor_.emplace(problem_, set_.solution());
    if (!rule_.score_can_improve(set_.order().next(), *floor_)) return false;
    if (!std::exchange(looked_ahead_, true)) lost_atom_ = set_.lost_atom(penalty);
    return true;
  }

  /// Where Bayes takes a drift for hundreds of atoms, the default choice is Robust's, and the path
  /// need only pass that. A short path is cheap, and stays whole for the other criteria.
  Index last_size_under_drift(const CompactPath& path) const {
    constexpr Index kShortPath = 200, kNoLimit = Horizon().last_size;
    if (!path.prefers_robust || rule_.size_limit() <= kShortPath) return kNoLimit;
    const Index robust = path.sizes[choice(path, Criterion::Robust, std::nullopt)];
    const Index last = std::max(auto_stop_size(robust), kShortPath);
    if (last >= rule_.chosen_size()) return kNoLimit;
    const Solution bayes = path[choice(path, Criterion::Bayes, std::nullopt)];
    return path.grid_variance > 0.0 || is_clearly_correlated(problem_, bayes) ? last : kNoLimit;
  }

  /// Ends the path at the first solution that reaches the rule's limit. Later sizes may fall, but
  /// never by the rule's margin.
  void cut_back(CompactPath& path) const {
    const auto reaches = [limit = rule_.size_limit()](Index size) { return size >= limit; };
    const auto last = std::find_if(path.sizes.begin(), path.sizes.end() - 1, reaches);
    if (last == path.sizes.end() - 1) return;
    truncate(path, last - path.sizes.begin() + 1);
    path.stop_reason = StopReason::Auto;
    path.lost_atom = lost_atom_;
  }

  const Problem& problem_;
  ActiveSet set_;
  StoppingRule rule_;
  std::optional<NoiseFloor> floor_;
  Index floor_choice_ = kNone;      // The rule's choice when the floor was measured.
  bool looked_ahead_ = false;       // CSBR went on where the rule would have ended the path.
  bool chose_far_ = false;          // The choice lay beyond such an end.
  std::optional<Index> lost_atom_;  // The path's `lost_atom` at the first such end.
};

/// Returns the CSBR path under the caller's stopping rules or, with none, as far as a scout finds
/// it worth going.
inline CompactPath csbr_path(const Problem& problem, Fit& fit) {
  if (is_automatic(problem.options)) return Scout(problem, fit).run();
  const StoppingRule rule(problem);
  ActiveSet set(problem, fit);
  return Csbr(problem, set).run([&](double penalty) {
    const std::optional<StopReason> reason = rule.ends_at(set.size(), set.rss());
    return !reason && rule.covered(penalty) ? StopReason::MinPenalty : reason;
  });
}

/// Says whether an automatic path leaves room for a clearly better score further on.
inline bool ends_above_noise(const Problem& problem, const CompactPath& path) {
  if (path.stop_reason != StopReason::Auto) return false;
  StoppingRule rule(problem);
  for (Index j = 0; j < path.size(); ++j) rule.observe(path.order(j), path.rss[j]);
  const Index last = path.size() - 1;
  return rule.score_can_improve(path.order(last).next(), NoiseFloor(problem, path[last]));
}

}  // namespace l0path::detail
