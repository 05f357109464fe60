// The searches for the events of a trace.
#pragma once

#include "l0path/detail/entry/search.hpp"
#include "l0path/detail/events/events.hpp"
#include "l0path/detail/system/monitor.hpp"
#include "l0path/detail/trace/pulse.hpp"

namespace l0path::detail {

/// Runs a search under the caller's constraints and clock.
struct TraceSearch {
  const DeconvolveOptions& given;
  Monitor& monitor;
  Index m;

  bool has_constant() const { return given.baseline != BaselineKind::None; }
  bool is_asked() const { return given.n_events || given.penalty; }

  /// Under a count or a penalty, half of the time is kept for the last search.
  std::optional<double> time_for_drafts() const {
    return given.time_limit && is_asked() ? *given.time_limit / 2 : given.time_limit;
  }

  /// `options` has the stopping rules.
  CompactPath operator()(const Dictionary& events, ConstVectorRef y, ConstVectorRef weights,
                         Options options, const Search& search, bool is_draft = true) const {
    constexpr Index kShortTrace =
        2000;  // On a longer one, a wide beam takes seconds for a slight gain.
    monitor.poll();
    options.fit_intercept = has_constant(), options.nonnegative = given.nonnegative;
    options.min_spacing = given.min_spacing, options.threads = given.threads;
    if (m > kShortTrace) options.width = 1;
    if ((weights.array() != 1.0).any()) options.weights = weights;
    if (const auto limit = is_draft ? time_for_drafts() : given.time_limit)
      options.time_limit = std::max(*limit - monitor.seconds(), 0.0);
    options.on_progress = [this](Index size) { monitor.poll(size); };
    CompactPath path = run_search(events, y, options, search);
    path.small_error =
        0.0;  // A small, smooth error tells a kernel that is nearly right from one that is.
    return path;
  }
};

}  // namespace l0path::detail
