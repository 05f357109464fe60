// Continuation SBR: Table II of Soussen, Idier, Duan and Brie (2015).
#pragma once

#include "l0path/detail/search/sbr.hpp"
#include "l0path/detail/search/stopping.hpp"

namespace l0path::detail {

/// Runs SBR at each penalty where the last solution stops being a local minimum. Solution S_j is
/// the answer for lambda_{j+1} < penalty <= lambda_j, and its breakpoint is lambda_{j+1}.
class Csbr {
 public:
  /// Is given lambda_{j+1} > 0 while the set is S_j, and says why the path ends there, if it does.
  using EarlyStop = std::function<std::optional<StopReason>(double penalty)>;

  Csbr(const Problem& problem, ActiveSet& set)
      : set_(set),
        sbr_(set_, problem.monitor),
        path_(problem.empty_path()),
        max_size_(problem.options.max_size) {}

  CompactPath run(const EarlyStop& early_stop) && {
    // S_0 holds the kept atoms, and lambda_1 is the gain of its best insertion, l_add.
    Move entering = sbr_.explore();
    double penalty = entering.change;
    record(penalty);

    // While lambda_j > 0:
    while (entering) {
      if (const auto reason = early_stop(penalty)) return end(*reason);

      // S_j = SBR(S_{j-1} + l_add; lambda_j).
      const Fingerprint previous = set_.key();
      set_.apply(entering);
      if (!sbr_.descend(penalty, entering.atom)) return end(StopReason::TimeLimit);
      if (set_.key() == previous) return end(StopReason::Exhausted);  // The gain was rounding.
      if (max_size_ && set_.size() > *max_size_) return end(StopReason::MaxSize);

      // lambda_{j+1} is the gain of the best insertion into S_j. Rounding must not make it rise.
      entering = sbr_.next_insertion();
      penalty = std::min(penalty, entering.change);
      record(penalty);
    }
    return end(natural_end(set_.exact()));
  }

 private:
  void record(double breakpoint) {
    set_.record(path_);
    path_.breakpoints.push_back(breakpoint);
  }

  CompactPath end(StopReason reason) {
    path_.stop_reason = reason;
    path_.lost_atom = set_.lost_atom(path_.breakpoints.back());
    return std::move(path_);
  }

  ActiveSet& set_;
  Sbr sbr_;
  CompactPath path_;
  std::optional<Index> max_size_;
};

}  // namespace l0path::detail
