// The trial of levels that recur, in place of changes that each have a value of their own.
#pragma once

#include "l0path/detail/decompose/background_first.hpp"

namespace l0path::detail {

/// Returns a first model of levels under the background of another. It has no outliers and no
/// noisy stretches, since those are what short visits to a level have passed for.
inline Model start_of_levels(Model model, bool keeps_drift) {
  Model::Channel& own = model.channels[0];
  model.events = model.events->recurring();
  if (!keeps_drift) own.background.drift.reset();
  model.seeks_jumps = false;
  own.noise.forget(own.mean());
  model.fit();
  own.noise.forget(own.mean());
  model.allow_colour();
  model.score = kInfinity;
  return model;
}

/// Says whether a model's noise has parts that could be changes too fast for it.
inline bool may_hide_levels(const Model& model) {
  const Noise& noise = model.channels[0].noise;
  return model.is_coloured() || model.has_drift() || noise.mixture || !noise.changes.empty() ||
         count(noise.outliers) >= kShortestEvent;
}

/// Descends from a first model of levels, and also from one with the drift of `model`. That was
/// fitted without the levels, so it may have followed them, or may be real.
inline Model descend_with_levels(Model start, const Model& model) {
  Model best = descend(std::move(start));
  if (model.has_drift()) keep_better(best, descend(start_of_levels(model, true)));
  best.fit(true);
  return best;
}

/// Returns the best model of levels. A background that was fitted without them may have taken their
/// place, so a start from it must leave less to the noise.
inline Model best_levels(const Recording& recording, std::unique_ptr<Events> events) {
  Model bare = first_model(recording, std::move(events));
  Model best = descend(start_of_levels(bare, false));
  if (!recording.must_stop()) {
    Model background = with_cycles(std::move(bare));
    refine(background, false);
    if (background.has_background()) {
      Model rival = descend_with_levels(start_of_levels(background, false), background);
      if (rival.log_variance() < best.log_variance() - kAboutAsWell)
        keep_better(best, std::move(rival));
    }
  }
  best.fit(true);
  return best;
}

/// Puts levels in place of the events if the levels are plain to see, show more changes, and lower
/// the score. Returns a warning if they only come close.
inline std::optional<std::string> try_levels(Model& model) {
  constexpr double kMore = 1.05, kFarMore = 3.0;  // Times the changes.
  constexpr double kClose = 10.0, kMargin = 2.0;  // In prices of a number.

  if (!may_hide_levels(model) || !model.events->recurring() || model.recording->must_stop())
    return {};
  Model rival = start_of_levels(model, false);
  for (const Events::Effort effort : {Events::Effort::Glance, Events::Effort::Draft}) {
    if (!rival.events->search(rival.working(), effort)) return {};
  }
  const auto gain = [&] {
    return (model.score - rival.score) / model.channels[0].noise.number_price();
  };
  const auto more = [&] { return double(rival.size()) / double(model.size() + 1); };
  rival.fit(), rival.measure();
  if (gain() < -kClose || more() < kMore) return {};
  refine(rival, true);
  rival = descend_with_levels(std::move(rival), model);
  if (gain() > kMargin && more() > kMore) return model = std::move(rival), std::nullopt;
  if (more() < kFarMore) return {};
  return words("y may switch among a few recurring values, ", rival.size(),
               " times, which this fit takes for noise. If so, pass levels=\"auto\"");
}

}  // namespace l0path::detail
