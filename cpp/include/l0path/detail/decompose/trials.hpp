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

/// Gives the channels the backgrounds of a proposal, and fits them.
inline void adopt(Model& model, const Backgrounds& proposal) {
  for (Index c = 0; c < count(proposal); ++c) {
    if (proposal[c]) model.channels[c].background = *proposal[c];
  }
  model.fit();
}

/// Gives each channel its background in `start` back, if that is better under the present events.
inline void keep_those_that_pay(Model& model, const Model& start) {
  std::optional<Model> refitted;
  if (model.size() != start.size()) {
    adopt(
        refitted.emplace(model),
        proposal_of([](const Model&, const Model::Channel& own) { return own.background; }, start));
    refitted->measure();
  }
  const Model& plain = refitted ? *refitted : start;
  for (Index c = 0; c < count(model.channels); ++c) {
    const double gain = model.channels[c].score - plain.channels[c].score;
    if (gain > 0.0) model.score -= gain, model.channels[c] = plain.channels[c];
  }
}

inline constexpr double kAboutAsWell = 0.1;  // A tenth more variance.

/// Says whether a rival explains the data about as well. If not, it has only taken events for noise
/// or background, which is cheaper; but events come first.
inline bool explains_as_much(const Model& rival, const Model& model) {
  return rival.unexplained() <= model.unexplained() + kAboutAsWell;
}

/// Tries a proposal under the events of `start`. They are held unless it `prunes`. Returns whether
/// the score fell.
inline bool try_background(Model& model, const Model& start, const Backgrounds& proposal,
                           Background::Part part, bool prunes = false) {
  const auto changed = std::count_if(proposal.begin(), proposal.end(),
                                     [](const auto& own) { return own.has_value(); });
  if (changed == 0 || model.recording->must_stop()) return false;
  Model rival = start;
  adopt(rival, proposal), rival.measure();
  if (prunes && rival.prune() && !explains_as_much(rival, model)) return false;
  if (changed > 1) keep_those_that_pay(rival, start);
  for (Index c = 0; c < count(proposal); ++c) {
    if (proposal[c])
      rival.channels[c].background.gains[part] +=
          changed > 1 ? model.channels[c].score - rival.channels[c].score
                      : model.score - rival.score;
  }
  // Two fits of one model differ by a trifle.
  constexpr double kTrifle = 1e-3;
  return keep_better(model, std::move(rival)) > kTrifle;
}

/// The events are pruned under each trend, and also without one, so that none gets the credit for
/// pruning alone. A trend could take the place of smooth events, and so meets them all. Those that
/// are incremental were sought under a trend, and stay.
inline void try_trends(Model& model, const Trends& trends) {
  if (trends.drift.empty() && trends.line.empty() && trends.none.empty()) return;
  const EventTraits traits = model.events->traits();
  const bool prunes = !traits.is_incremental;
  // With several channels, each proposal changes different ones. So those trials build on each
  // other, and need no copy of the start.
  std::optional<Model> start;
  if (traits.is_smooth) start.emplace(model);
  if (prunes) model.prune();
  if (!start && count(model.channels) == 1) start.emplace(model);
  for (const Backgrounds* trend : {&trends.drift, &trends.line, &trends.none})
    try_background(model, start ? *start : model, *trend, Background::kTrend, prunes);
}

/// Adds harmonics and new cycles, for as long as each pays.
inline void try_cycles(Model& model) {
  constexpr Index kMostTrials = 8;
  const auto pays = [&](const auto& propose, auto... arguments) {
    return try_background(model, model, proposal_of(propose, model, arguments...),
                          Background::kCycles);
  };
  for (Index trial = 0; trial <= kMostTrials; ++trial) {
    for (Index j = 0; j < model.most_cycles(); ++j) {
      // A wave whose halves mirror each other has no even harmonics.
      while (pays(with_more_harmonics, j, 1) || pays(with_more_harmonics, j, 2)) {
      }
    }
    if (!model.recording->rules.background.seeks_periods.value_or(false) ||
        !pays(with_another_cycle))
      return;
  }
}

/// Drops the seasons that only made up for false changes, and rounds the period of the others to
/// whole steps of x, if that costs less than one number.
inline void tidy_cycles(Model& model) {
  constexpr double kWhole = 1e-3;
  if (model.most_cycles() == 0 || model.events->traits().is_smooth) return;
  for (Index j = model.most_cycles(); j-- > 0;)
    try_background(model, model, proposal_of(without_cycle, model, j), Background::kCycles);
  const Eigen::ArrayXd gaps = differences(model.recording->x);
  const double step = (gaps > 0.0).select(gaps, 1.0).minCoeff();
  if ((gaps / step - (gaps / step).round()).abs().maxCoeff() > kWhole) return;
  for (Index j = 0; j < model.most_cycles(); ++j) {
    const Backgrounds whole = proposal_of(with_whole_period, model, j, step);
    if (std::none_of(whole.begin(), whole.end(), [](const auto& own) { return own.has_value(); }))
      continue;
    Model rival = model;
    adopt(rival, whole), rival.measure();
    for (Index c = 0; c < count(whole); ++c) {
      // The rival no longer pays two numbers for the frequency, and is allowed one of them.
      if (rival.channels[c].score <
          model.channels[c].score - model.channels[c].noise.number_price())
        model.channels[c] = std::move(rival.channels[c]);
    }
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
    if (!try_background(model, model, {more}, Background::kSteps, true) &&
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
  Trends trends(model);
  // A drift that has followed a jump is too limp to judge it, so its successor comes at once.
  const bool must_drift = model.has_drift()
                              ? !model.events->traits().is_smooth
                              : model.recording->rules.trend == ModelRules::Trend::Drift;
  if (must_drift && !trends.drift.empty()) adopt(model, std::exchange(trends.drift, {}));
  model.measure();
  if (model.channels[0].noise.has_limits()) settle(model);
  try_trends(model, trends);
  if (seeks_parts) try_cycles(model);
  prune_all(model);
  if (seeks_parts && model.recording->rules.steps) try_steps(model);
}

}  // namespace l0path::detail
