// Continuation SBR: SBR at each penalty where the last solution stops being a local minimum.
#pragma once

#include "l0path/detail/search/sbr.hpp"
#include "l0path/detail/search/stopping.hpp"

namespace l0path::detail {

class Csbr {
 public:
  Csbr(const Problem& problem, Fit& fit)
      : monitor_(problem.monitor),
        set_(problem, fit),
        path_(problem.empty_path()),
        rule_(problem.options, path_) {}

  CompactPath run() && {
    path_.stop_reason = continuation();
    path_.lost_atom = set_.lost_atom(path_.breakpoints.back());
    return std::move(path_);
  }

 private:
  StopReason continuation() {
    Sbr sbr(set_, monitor_);
    double penalty = kInfinity;
    ++monitor_.stats.explorations;
    Move entering = set_.best_insertion();
    while (true) {
      // S_j is a local minimum down to the gain of its best insertion, which is the next penalty.
      penalty = std::min(penalty, entering.change);
      set_.record(path_);
      path_.breakpoints.push_back(penalty);

      rule_.observe(set_.size(), set_.rss());
      if (!entering) return natural_end(set_.exact());
      if (const auto reason = rule_.ends_at(set_.size(), set_.rss())) return *reason;
      if (rule_.covered(penalty)) return StopReason::MinPenalty;

      const Fingerprint before = set_.key();
      set_.apply(entering);
      if (!sbr.descend(penalty, entering.atom)) return StopReason::TimeLimit;
      if (set_.key() == before) return StopReason::Exhausted;  // The gain was rounding error.
      if (rule_.too_large(set_.size())) return StopReason::MaxSize;
      entering = sbr.next_insertion();
    }
  }

  Monitor& monitor_;
  ActiveSet set_;
  CompactPath path_;
  StoppingRule rule_;
};

}  // namespace l0path::detail
