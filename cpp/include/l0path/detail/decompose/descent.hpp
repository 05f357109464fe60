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

/// Says whether the events could be noise: they are as short, or a mode of it, or the samples are
/// too few for their differences to show its size.
inline bool may_be_noise(const Model& model) {
  constexpr Index kFewSamples = 50;
  const Noise& noise = model.channels[0].noise;
  const Index m = model.channels[0].readings->size();
  const double spacing = double(m) / double(model.size() + count(noise.outliers));
  return std::round(spacing) < kShortestEvent ||
         (model.size() > 0 && (m < kFewSamples || noise.has_two_modes()));
}

/// Searches and refines in turn, until the score stops falling.
inline Model descend(Model model, bool stops_at_colour = false) {
  constexpr int kMostRounds = 8;  // Clean data take one, and most others two or three.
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

/// Guesses each channel's noise from neighbouring samples, less the background.
inline void guess_noise(Model& model, const NoiseRules& rules) {
  const EventTraits traits = model.events->traits();
  for (Model::Channel& own : model.channels) {
    model.recording->monitor.poll();
    const Readings& readings = *own.readings;
    Vector flat = readings.y - own.under();
    if (traits.is_sloped && readings.size() >= 2 * kShortestEvent)
      flat = without_slopes(model.recording->x(readings.rows), flat);
    own.noise = Noise(readings, rules, flat, traits);
  }
}

/// Returns a model with no events yet, and with the noise that neighbouring samples show.
inline Model first_model(const Recording& recording, std::unique_ptr<Events> events) {
  constexpr double kRestingShare =
      0.2;  // The quantile that follows a baseline under crowded events.
  constexpr double kSpansInBlock = 3.0;  // Over so many spans of a drift, events leave a pause.
  const EventTraits traits = events->traits();
  const ModelRules& rules = recording.rules;
  Background given{&rules.background.covariates, rules.trend == ModelRules::Trend::Line};
  for (const double period : rules.background.periods)
    given.cycles.push_back({recording.span / period, true});
  Model model(recording, std::move(events));
  const Vector zeros = Vector::Zero(recording.size());
  for (const Readings& readings : recording.channels)
    model.channels.push_back({&readings, Noise(), given, zeros, zeros});
  guess_noise(model, rules.noise);
  if (!given.columns(recording.x, true).empty()) model.fit(), guess_noise(model, rules.noise);
  if (traits.is_incremental) model.allow_colour();
  if (traits.is_smooth && rules.trend != ModelRules::Trend::None) {
    Model::Channel& own = model.channels[0];
    const Vector rest = own.readings->y - own.under();
    const double share = 0.5 - traits.sign * (0.5 - kRestingShare);
    own.background_curve +=
        own.on_rows(rough_baseline(rest, std::lround(kSpansInBlock * drift_span(model)), share));
  }
  return model;
}

}  // namespace l0path::detail
