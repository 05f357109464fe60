// The trials that fit a model to the events of one search. Each is kept only if the score falls.
#pragma once

#include "l0path/detail/decompose/proposals.hpp"

namespace l0path::detail {

/// Takes a rival if its score is lower. Returns the fall.
inline double keep_better(Model& model, Model rival) {
  const double gain = model.score - rival.score;
  if (!(gain > 0.0)) return 0.0;
  model = std::move(rival);
  return gain;
}

/// Returns the model under another background, with the same events.
inline Model under(Model model, Background other) {
  model.channels[0].background = std::move(other);
  model.fit(), model.measure();
  return model;
}

/// Says whether a rival explains the data about as well. If not, it has only taken events for noise
/// or background, which is cheaper; but events come first.
inline bool explains_as_much(const Model& rival, const Model& model) {
  constexpr double kAboutAsWell = 0.1;  // A tenth more variance.
  return rival.unexplained() <= model.unexplained() + kAboutAsWell;
}

/// Tries another background under the events of `start`. They are held unless it `prunes`. Returns
/// whether the score fell.
inline bool try_background(Model& model, const Model& start, std::optional<Background> other,
                           Background::Part part, bool prunes = false) {
  if (!other || model.recording->must_stop()) return false;
  Model rival = under(start, *std::move(other));
  if (prunes && rival.prune() && !explains_as_much(rival, model)) return false;
  rival.channels[0].background.gains[part] += model.score - rival.score;
  return keep_better(model, std::move(rival)) > 0.0;
}

/// The events are pruned under each trend, and also without one, so that none gets the credit for
/// pruning alone. A trend could take the place of smooth events, and so meets them all. Those that
/// are incremental were sought under a trend, and stay.
inline void try_trends(Model& model, const std::vector<Background>& trends) {
  if (trends.empty()) return;
  const EventTraits traits = model.events->traits();
  const bool prunes = !traits.is_incremental;
  Model start = model;
  if (prunes && model.prune() && !traits.is_smooth) start = Model(model);
  for (const Background& trend : trends)
    try_background(model, start, trend, Background::kTrend, prunes);
}

/// Adds harmonics and new cycles, for as long as each pays.
inline void try_cycles(Model& model) {
  constexpr Index kMostTrials = 8;
  for (Index trial = 0; trial <= kMostTrials; ++trial) {
    for (Index j = 0; j < count(model.channels[0].background.cycles); ++j) {
      // A wave whose halves mirror each other has no even harmonics.
      while (try_background(model, model, with_more_harmonics(model, j, 1), Background::kCycles) ||
             try_background(model, model, with_more_harmonics(model, j, 2), Background::kCycles)) {
      }
    }
    if (!model.recording->rules.background.seeks_periods.value_or(false) ||
        !try_background(model, model, with_another_cycle(model), Background::kCycles))
      return;
  }
}

/// Adds steps of the level, the clearest first.
inline void try_steps(Model& model) {
  constexpr int kMostFailures = 2;
  int failures = 0;
  for (const Index row : possible_steps(model)) {
    Background more = model.channels[0].background;
    if (contains(more.steps, row)) continue;
    more.steps.push_back(row);
    if (!try_background(model, model, more, Background::kSteps, true) &&
        ++failures == kMostFailures)
      return;
  }
}

/// Fits the model and its noise in turn, until the score stops falling.
inline void settle(Model& model) {
  constexpr int kMostRounds = 5;
  double before = kInfinity;
  for (int round = 0; round < kMostRounds; ++round) {
    model.fit(), model.measure();
    if (std::exchange(before, model.score) < model.score + 1.0 || model.recording->must_stop())
      return;
  }
}

/// Without its weak events a residual may show more colour, under which more events are weak.
inline void prune_all(Model& model, double strictness = 1.0) {
  while (model.prune(strictness)) {
  }
}

/// Fits all else to events that a search has proposed, and removes those that do not pay.
inline void refine(Model& model, bool seeks_parts) {
  model.fit();
  // Drift and colour could each explain a slow residual, so the drift is proposed before the
  // colour.
  std::vector<Background> trends = other_trends(model);
  if (model.recording->rules.trend == ModelRules::Trend::Drift && !trends.empty() &&
      !model.channels[0].background.drift) {
    model.channels[0].background = trends.front();
    trends.clear();
    model.fit();
  }
  model.measure();
  if (model.channels[0].noise.has_limits()) settle(model);
  try_trends(model, trends);
  if (seeks_parts) try_cycles(model);
  prune_all(model);
  if (seeks_parts && model.recording->rules.steps) try_steps(model);
}

}  // namespace l0path::detail
