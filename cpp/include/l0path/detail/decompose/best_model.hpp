// The descents from several starts, and the choice among their models.
#pragma once

#include "l0path/detail/decompose/background_first.hpp"

namespace l0path::detail {

/// Returns the standard error of the skewness of Gaussian noise.
inline double skew_error(const Model& model) {
  return std::sqrt(6.0 / double(model.channels[0].readings->size()));
}
inline constexpr double kSignificantSkew = 3.0;  // Standard errors.

/// Coloured noise can pass for smooth events, and more cheaply. So events come first: what a rival
/// leaves of them must be symmetric as noise is, to within so many standard errors of a skewness,
/// or be twice as predictable as what they left.
inline bool passes_for_noise(const Model& rival, const Model& model, double errors) {
  constexpr double kOneSided = 2.0;  // The skewness of an exponential.
  if (!model.events->traits().is_smooth) return true;
  const double skew = rival.channels[0].noise.skew(model.events->traits().sign);
  if (model.unexplained() - rival.unexplained() > std::log(2.0) && skew < kOneSided) return true;
  return skew < errors * skew_error(model);
}

/// Says whether the colour of a rival matters to smooth events. A weak one makes none.
inline bool needs_colour(const Model& rival, const Model& model) {
  return !model.events->traits().is_smooth ||
         model.channels[0].noise.neighbour_correlation() > kCorrelated ||
         model.unexplained() - rival.unexplained() > std::log(2.0);
}

/// Descends again under coloured noise, if the residual shows it.
inline void try_colour(Model& model) {
  constexpr double kDoubtful = 3.0;  // An event that gains less than so many times its price.
  if (!model.recording->rules.noise.colour || model.is_coloured() || model.recording->must_stop())
    return;
  if (!model.shows([](const Model::Channel& own) { return own.noise.suggests_colour(); })) return;
  Model rival = model;
  rival.allow_colour();
  rival.measure();
  if (!rival.is_coloured()) return;
  prune_all(rival);
  if (!passes_for_noise(rival, model, 3 * kSignificantSkew)) return;  // This is only a first guess.
  rival = descend(std::move(rival));
  // False events hide the colour that would expose them, so the doubtful ones must go together.
  // Changes would then turn into colour even if they were true, as no skew protects them.
  if (model.events->traits().is_smooth) {
    Model bold = rival;
    prune_all(bold, kDoubtful);
    if (keep_better(rival, std::move(bold)) > 0.0) rival = descend(std::move(rival));
  }
  if (needs_colour(rival, model) && passes_for_noise(rival, model, kSignificantSkew))
    keep_better(model, std::move(rival));
}

/// Says whether the events have either sign and overlap everywhere, as those that imitate a wave
/// do.
inline bool may_be_hum(const Model& model) {
  const EventTraits traits = model.events->traits();
  return model.recording->rules.background.seeks_periods.value_or(false) && traits.is_smooth &&
         traits.sign == 0.0 &&
         traits.extent * double(model.size()) > double(model.recording->size()) / 2;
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

/// Tries other events under the same noise and background. If they lower the score at once, or need
/// several searches, a descent from them `goes_on`. Returns whether the score fell.
inline bool try_events(Model& model, std::unique_ptr<Events> other, bool goes_on) {
  Model rival = model;
  rival.events = std::move(other), rival.score = kInfinity;
  if (!rival.events->traits().is_incremental || model.events->traits().is_incremental) {
    settle(rival), prune_all(rival);
    if (!(rival.score < model.score)) return false;
  }
  if (goes_on) rival = descend(std::move(rival));
  return explains_as_much(rival, model) && keep_better(model, std::move(rival)) > 0.0;
}

/// Says whether a model has taken crowded events for coloured noise: its residual is one-sided, and
/// one search for these other events leaves about as little, under white noise.
inline bool hides_events(const Model& model, const Events& events) {
  constexpr double kRough = 4.0;  // Times the variance, for a first search in a rough shape.
  if (model.size() == 0) return true;
  if (model.channels[0].noise.skew(1.0) < kSignificantSkew * skew_error(model)) return false;
  Model first = first_model(*model.recording, events.clone());
  first.events->search(first.working(), Events::Effort::Draft);
  first.fit(), first.measure();
  return first.unexplained() < model.unexplained() + std::log(kRough);
}

/// Says whether a rival has turned some of a model's coloured noise into more events.
inline bool explains_more(const Model& rival, const Model& model) {
  constexpr double kLess = 0.02;  // The variance must fall by this share.
  return rival.size() > model.size() && explains_as_much(rival, model) &&
         rival.log_variance() < model.log_variance() - kLess;
}

/// Descends under white noise, and then tries colour, a start with no events, and other shapes.
inline Model best_model(const Recording& recording, std::unique_ptr<Events> events) {
  Model model = descend(first_model(recording, events->clone()), true);
  try_colour(model);
  if (shows_colour(model)) {  // The descent stopped for a colour that was then refused.
    const double before = model.score;
    model = descend(std::move(model));
    if (model.score < before) try_colour(model);
  }
  if (may_be_background(model)) try_background_first(model, events->clone());
  try_cycle_for_drift(model);
  if (!model.events->traits().is_incremental && (may_be_noise(model) || may_be_hum(model))) {
    Model few = descend_from_noise(first_model(recording, std::move(events)));
    if (may_be_noise(model) || explains_as_much(few, model)) keep_better(model, std::move(few));
  }
  for (int round = 0, wins = 1; round < 2 && wins > 0; ++round) {
    wins = 0;
    for (std::unique_ptr<Events>& other : model.events->rivals(model.working()))
      wins += try_events(model, std::move(other), true);
  }
  if (std::unique_ptr<Events> simple = model.events->fallback();
      simple && hides_events(model, *simple)) {
    Model other = best_model(recording, std::move(simple));
    if (model.size() == 0 || explains_more(other, model)) return other;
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
    try_events(model, std::move(other), false);
  if (model.events->counts().numbers > 0 || model.most_cycles() > 0) model.fit(true);
  return model;
}

}  // namespace l0path::detail
