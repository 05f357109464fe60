// A second start for changes, which can imitate any background by stairs.
#pragma once

#include "l0path/detail/decompose/descent.hpp"

namespace l0path::detail {

/// Says whether changes could be imitating a background: they leave a colour, or need a drift or
/// a cycle already, or are as short as a weekend.
inline bool may_be_background(const Model& model) {
  const ModelRules& rules = model.recording->rules;
  const bool may_have_one = rules.trend != ModelRules::Trend::None ||
                            rules.background.seeks_periods.value_or(false) ||
                            model.most_cycles() > 0;
  if (model.events->traits().is_smooth || !may_have_one || model.recording->must_stop())
    return false;
  return model.is_coloured() || model.has_drift() || model.most_cycles() > 0 || may_be_noise(model);
}

/// Descends from a first model in which the background and the colour take all that they can. The
/// changes of `stairs` that pay even then are the first guess.
inline Model descend_from_background(Model model, const Events& stairs) {
  const NoiseRules& rules = model.recording->rules.noise;
  model.seeks_jumps = true;
  // The cycles come first, and under a plain noise, since a weekend would pass for outliers.
  guess_noise(model, {false, false, rules.colour, rules.variance});
  model.allow_colour();
  settle(model), try_cycles(model);
  guess_noise(model, rules);
  refine(model, false);
  model.allow_colour();
  settle(model);
  Model seeded = model;
  seeded.events = stairs.clone();
  seeded.fit();
  if (!seeded.prune()) seeded.measure();
  prune_all(seeded);
  keep_better(model, std::move(seeded));
  return descend(std::move(model));
}

/// Says whether a cycle of the rival is only the pattern of the changes that it replaces: a stair
/// has one in each period, and a square wave two.
inline bool repeats_changes(const Model& rival, const Model& stairs) {
  const auto replaced = static_cast<double>(stairs.size() - rival.size());
  const std::vector<Cycle>& cycles = rival.channels[0].background.cycles;
  return !may_be_noise(stairs) && !rival.has_drift() &&
         std::any_of(cycles.begin(), cycles.end(), [&](const Cycle& cycle) {
           return !cycle.is_given && 0.5 < replaced / cycle.frequency &&
                  replaced / cycle.frequency < 2.5;
         });
}

/// Takes the background's account if it is clearly better. The score sums over all drifts, but
/// counts only the best places of the changes, so a narrow win proves nothing.
inline void try_background_first(Model& model, std::unique_ptr<Events> empty) {
  const Recording& recording = *model.recording;
  Model rival = descend_from_background(first_model(recording, std::move(empty)), *model.events);
  if (recording.rules.trend == ModelRules::Trend::Drift)
    return void(keep_better(model, std::move(rival)));
  // Events come first, so the rival may not leave more to the noise. It must leave less if it only
  // retells the changes, or if it has a background to spend on each of several channels.
  const bool must_leave_less = count(model.channels) > 1 || repeats_changes(rival, model);
  const double margin = (model.has_background() ? 1 : 2) * model.channels[0].noise.number_price();
  if (rival.log_variance() <
          model.log_variance() + (must_leave_less ? -kAboutAsWell : kAboutAsWell) &&
      rival.score < model.score - margin)
    model = std::move(rival);
}

}  // namespace l0path::detail
