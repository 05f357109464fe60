// When a path is long enough.
#pragma once

#include "l0path/detail/core/scores.hpp"
#include "l0path/options.hpp"

namespace l0path::detail {

inline bool is_automatic(const Options& options) {
  return !options.max_size && !options.min_penalty && !options.min_rss;
}

/// Why no atom can enter.
inline StopReason natural_end(bool exact) {
  return exact ? StopReason::ExactFit : StopReason::Exhausted;
}

/// The caller's stopping rules or, without any, the automatic one. That follows the Bayes score
/// even where the default is Robust, which only steps back from it, and which cannot tell many true
/// jumps from drift until nearly all are fitted.
class StoppingRule {
 public:
  /// `problem` is the summary of a path with no solution yet.
  StoppingRule(const Options& options, const PathSummary& problem)
      : options_(options),
        automatic_(is_automatic(options)),
        problem_(problem),
        chosen_size_(count(options.keep)) {}

  /// Tells the automatic rule of a fit. The first must be that of the kept atoms.
  void observe(Index size, double rss) {
    if (!automatic_) return;
    if (!bayes_) {
      bayes_.emplace(problem_, size, rss, std::nullopt,
                     problem_.prefers_robust ? problem_.grid_variance : 0.0);
    }
    const double score = (*bayes_)(size, rss);
    if (score < least_score_) least_score_ = score, chosen_size_ = size;
  }

  /// The size at which the path ends, as far as is known.
  Index size_limit() const {
    constexpr Index kMargin = 15;  // The score of a small model is noisy, and may fall again.
    if (automatic_) return chosen_size_ + chosen_size_ / 2 + kMargin;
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
  const Options& options_;
  bool automatic_;
  PathSummary problem_;
  std::optional<BayesCriterion> bayes_;
  double least_score_ = kInfinity;
  Index chosen_size_;
};

}  // namespace l0path::detail
