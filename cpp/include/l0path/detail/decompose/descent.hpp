// The loop that lowers the score.
#pragma once

#include "l0path/detail/decompose/trials.hpp"

namespace l0path::detail {

/// Says whether a search would meet nearly the same problem again.
inline bool is_alike(const Working& a, const Working& b, double extent) {
  constexpr double kSlight = 0.1;
  const Eigen::ArrayXXd before = a.weights / a.variance / a.noise_gain(extent),
                        now = b.weights / b.variance / b.noise_gain(extent);
  const Eigen::ArrayXXd shift = a.response - b.response;
  // A shift of the response matters if an event as wide as the others would gain by it.
  return (now - before).abs().sum() < kSlight * before.sum() &&
         (before.min(now) * (shift - (now * shift).sum() / now.sum()).square()).mean() * extent <
             1.0;
}

/// Says whether a model of white noise leaves so smooth a residual that more searches would chase
/// it.
inline bool shows_colour(const Model& model) {
  constexpr double kSmooth = 0.6;  // A correlation of neighbours.
  return model.recording->rules.noise.colour && !model.is_coloured() &&
         model.channels[0].noise.neighbour_correlation() > kSmooth;
}

/// Searches and refines in turn, until the score stops falling.
inline Model descend(Model model, bool stops_at_colour = false) {
  constexpr int kMostRounds = 8;  // Clean data take one, and most others two or three.
  constexpr double kSameWidth = 0.05;
  Working working = model.working();
  for (int round = 0; round < kMostRounds; ++round) {
    const double extent = model.events->traits().extent;
    const bool is_first = model.score == kInfinity;  // Then there is nothing to go back to.
    Model next = is_first ? std::move(model) : Model(model);
    next.events->search(working, Events::Effort::Draft);
    refine(next, round < 2);
    const double gain =
        is_first ? (model = std::move(next), kInfinity) : keep_better(model, std::move(next));
    const Working last = std::exchange(working, model.working());
    const bool is_same = !model.events->traits().is_incremental &&
                         std::abs(model.events->traits().extent / extent - 1) < kSameWidth &&
                         is_alike(last, working, extent);
    if (stops_at_colour && shows_colour(model)) break;
    if (gain < model.channels[0].noise.number_price() || is_same || model.recording->must_stop())
      break;
  }
  return model;
}

/// Returns a model with no events yet, and with the noise that neighbouring samples show.
inline Model first_model(const Recording& recording, std::unique_ptr<Events> events) {
  constexpr double kRestingShare =
      0.2;  // The quantile that follows a baseline under crowded events.
  constexpr double kSpansInBlock = 3.0;  // Over so many spans of a drift, events leave a pause.
  const EventTraits traits = events->traits();
  const ModelRules& rules = recording.rules;
  Model model(recording, std::move(events));
  for (const Readings& readings : recording.channels) {
    recording.monitor.poll();
    const bool is_sloped = traits.is_sloped && readings.size() >= 2 * kShortestEvent;
    const Vector flat =
        is_sloped ? without_slopes(recording.x(readings.rows), readings.y) : readings.y;
    const Vector zeros = Vector::Zero(recording.size());
    model.channels.push_back({&readings,
                              Noise(readings, rules.noise, flat, traits),
                              {&rules.background.covariates},
                              zeros,
                              zeros});
  }
  Model::Channel& own = model.channels[0];
  own.background.has_line = rules.trend == ModelRules::Trend::Line;
  for (const double period : rules.background.periods)
    own.background.cycles.push_back({recording.span / period, true});
  if (!own.background.columns(recording.x, true).empty()) {  // Its differences are no noise.
    model.fit();
    own.noise = Noise(*own.readings, rules.noise,
                      own.readings->y - own.background_curve(own.readings->rows), traits);
  }
  if (traits.is_incremental) model.allow_colour();
  if (traits.is_smooth && rules.trend != ModelRules::Trend::None) {
    const Vector rest = own.readings->y - own.background_curve(own.readings->rows);
    const double share = 0.5 - traits.sign * (0.5 - kRestingShare);
    own.background_curve +=
        own.on_rows(rough_baseline(rest, std::lround(kSpansInBlock * drift_span(model)), share));
  }
  return model;
}

}  // namespace l0path::detail
