// When a path is long enough.
#pragma once

#include "l0path/options.hpp"
#include "l0path/selection.hpp"

namespace l0path::detail {

/// The caller's stopping rules or, without any, the automatic one.
class StoppingRule {
 public:
  /// `problem` is a path that holds the description of the problem.
  StoppingRule(const Options& options, const Path& problem)
      : options_(options),
        automatic_(!options.max_size && !options.min_penalty && !options.min_rss),
        ebic_(problem, Criterion::Ebic),
        chosen_size_(count(options.keep)),
        margin_(margin_for(problem.n_samples, problem.n_atoms)),
        // With more atoms than samples, supports above half the samples are not identifiable.
        ceiling_(problem.n_atoms > problem.n_samples
                     ? std::max(problem.n_samples / 2, chosen_size_ + margin_)
                     : problem.n_atoms) {}

  /// Tells the automatic rule of a fit.
  void observe(Index size, double rss) {
    if (!automatic_) return;
    const double score = ebic_(size, rss, size == count(options_.keep));
    if (score < least_score_) least_score_ = score, chosen_size_ = size;
  }

  /// The size at which the path ends, as far as is known.
  Index size_limit() const {
    if (automatic_) return std::min(chosen_size_ + chosen_size_ / 2 + margin_, ceiling_);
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
  /// How far to look past the choice. Few samples and many atoms let a search fit noise well enough
  /// to fool EBIC, so there it must not look far.
  static Index margin_for(Index m, Index n) {
    return n <= std::max<Index>(m / 2, 5) ? 15 : std::clamp<Index>(m / 6, 3, 15);
  }

  const Options& options_;
  bool automatic_;
  Scorer ebic_;
  double least_score_ = kInfinity;
  Index chosen_size_;
  Index margin_;
  Index ceiling_;
};

}  // namespace l0path::detail
