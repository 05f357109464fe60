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
    Model next = model;
    next.events->search(working, Events::Effort::Draft);
    refine(next, round < 2);
    const double gain = keep_better(model, std::move(next));
    const Working last = std::exchange(working, model.working());
    const bool is_same = std::abs(model.events->traits().extent / extent - 1) < kSameWidth &&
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
  if (!own.background.columns(recording.x, true).empty()) model.fit();
  if (traits.is_smooth && rules.trend != ModelRules::Trend::None) {
    const Vector rest = own.readings->y - own.background_curve(own.readings->rows);
    const double share = 0.5 - traits.sign * (0.5 - kRestingShare);
    own.background_curve +=
        own.on_rows(rough_baseline(rest, std::lround(kSpansInBlock * drift_span(model)), share));
  }
  return model;
}

/// Coloured noise can pass for smooth events, and more cheaply. So events come first: what a rival
/// leaves of them must be symmetric as noise is, to within so many standard errors of a skewness,
/// or be twice as predictable as what they left.
inline bool passes_for_noise(const Model& rival, const Model& model, double errors) {
  constexpr double kOneSided = 2.0;  // The skewness of an exponential.
  if (!model.events->traits().is_smooth) return true;
  const double skew = rival.channels[0].noise.skew();
  if (model.unexplained() - rival.unexplained() > std::log(2.0) && skew < kOneSided) return true;
  return skew < errors * std::sqrt(6.0 / double(model.channels[0].readings->size()));
}

/// Says whether the colour of a rival matters to smooth events. A weak one makes none.
inline bool needs_colour(const Model& rival, const Model& model) {
  constexpr double kCorrelated = 0.2;
  return !model.events->traits().is_smooth ||
         model.channels[0].noise.neighbour_correlation() > kCorrelated ||
         model.unexplained() - rival.unexplained() > std::log(2.0);
}

/// Descends again under coloured noise, if the residual shows it.
inline void try_colour(Model& model) {
  constexpr double kSignificant =
      3.0;  // Standard errors. A first guess may be three times as far off.
  constexpr double kDoubtful = 3.0;  // An event that gains less than so many times its price.
  if (!model.recording->rules.noise.colour || model.recording->must_stop()) return;
  Model rival = model;
  rival.allow_colour();
  rival.measure();
  if (!rival.is_coloured()) return;
  prune_all(rival);
  if (!passes_for_noise(rival, model, 3 * kSignificant)) return;
  rival = descend(std::move(rival));
  // False events hide the colour that would expose them, so the doubtful ones must go together.
  Model bold = rival;
  prune_all(bold, kDoubtful);
  if (keep_better(rival, std::move(bold)) > 0.0) rival = descend(std::move(rival));
  if (needs_colour(rival, model) && passes_for_noise(rival, model, kSignificant))
    keep_better(model, std::move(rival));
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

/// Descends from a first model in which all that varies is white noise.
inline Model descend_from_noise(Model model) {
  model.fit();
  for (Model::Channel& own : model.channels) own.noise.forget(own.mean());
  model.events->search(model.working(), Events::Effort::Draft);
  refine(model, true);
  model = descend(std::move(model), true);
  try_colour(model);
  return model;
}

/// Tries other events under the same noise and background. Returns whether the score fell.
inline bool try_events(Model& model, std::unique_ptr<Events> other) {
  Model rival = model;
  rival.events = std::move(other);
  settle(rival);
  prune_all(rival);
  return explains_as_much(rival, model) && keep_better(model, std::move(rival)) > 0.0;
}

/// Descends under white noise, and then tries colour, a start with no events, and richer shapes.
inline Model best_model(const Recording& recording, std::unique_ptr<Events> events) {
  Model first = first_model(recording, std::move(events));
  Model model = descend(first, true);
  try_colour(model);
  if (shows_colour(model)) {  // The descent stopped for a colour that was then refused.
    const double before = model.score;
    model = descend(std::move(model));
    if (model.score < before) try_colour(model);
  }
  if (may_be_noise(model)) keep_better(model, descend_from_noise(std::move(first)));
  for (std::unique_ptr<Events>& other : model.events->rivals(model.working())) {
    if (try_events(model, std::move(other))) model = descend(std::move(model));
  }
  if (recording.rules.is_asked) {
    constexpr int kMostRounds = 8;
    for (int round = 0;
         round < kMostRounds && model.events->search(model.working(), Events::Effort::Asked);
         ++round)
      model.fit();
    return model;
  }
  if (auto other = model.events->clone(); other->search(model.working(), Events::Effort::Thorough))
    try_events(model, std::move(other));
  if (model.events->counts().numbers > 0 || !model.channels[0].background.cycles.empty())
    model.fit(true);
  return model;
}

}  // namespace l0path::detail
