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
  // Pieces that slope can follow a wave down to the noise.
  return model.is_coloured() || model.has_drift() || model.is_cyclic() || may_be_noise(model) ||
         (model.events->traits().is_sloped && model.size() > 2);
}

/// Returns a first model with the cycles that show without any event. They are sought under a plain
/// noise, since a weekend would pass for outliers.
inline Model with_cycles(Model model) {
  const NoiseRules& rules = model.recording->rules.noise;
  guess_noise(model, {false, false, rules.colour, rules.variance});
  model.allow_colour();
  settle(model), try_cycles(model);
  guess_noise(model, rules);
  return model;
}

/// Descends from a first model in which the background and the colour take all that they can. The
/// changes of `stairs` that pay even then are the first guess.
inline Model descend_from_background(Model model, const Events& stairs) {
  model.seeks_jumps = true;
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
/// has one in each period, and a square wave or a zigzag two. Curved pieces would fit any wave so.
inline bool repeats_changes(const Model& rival, const Model& stairs) {
  const auto replaced = static_cast<double>(stairs.size() - rival.size());
  const std::vector<Cycle>& cycles = rival.channels[0].background.cycles;
  const bool are_curved = stairs.events->counts().values_each > 2;
  const bool need_a_cycle = stairs.events->traits().is_sloped && stairs.most_cycles() > 0;
  return !may_be_noise(stairs) && !rival.has_drift() && !are_curved && !need_a_cycle &&
         std::any_of(cycles.begin(), cycles.end(), [&](const Cycle& cycle) {
           return !cycle.is_given && 0.5 < replaced / cycle.frequency &&
                  replaced / cycle.frequency < 2.5;
         });
}

/// Events come first, so a rival may not leave more to the noise. It must leave less if it only
/// retells the changes, or has a drift or a line to spend on each of several channels. Pieces that
/// slope take up slow noise, so beside them only the innovations are compared.
inline bool may_replace(const Model& rival, const Model& stairs) {
  const double more = rival.log_variance() - stairs.log_variance();
  if (repeats_changes(rival, stairs)) return more < -kAboutAsWell;
  if (stairs.events->traits().is_sloped) return explains_as_much(rival, stairs);
  return more < (count(stairs.channels) > 1 ? -kAboutAsWell : kAboutAsWell);
}

/// Takes the background's account if it is clearly better. The score sums over all drifts, but
/// counts only the best places of the changes, so a narrow win proves nothing.
inline void try_background_first(Model& model, std::unique_ptr<Events> empty) {
  const ModelRules::Trend trend = model.recording->rules.trend;
  Model rival = with_cycles(first_model(*model.recording, std::move(empty)));
  if (trend == ModelRules::Trend::None && rival.most_cycles() == 0) return;
  rival = descend_from_background(std::move(rival), *model.events);
  const double margin = (model.has_background() ? 1 : 2) * model.channels[0].noise.number_price();
  if (trend == ModelRules::Trend::Drift ||
      (rival.score < model.score - margin && may_replace(rival, model)))
    keep_better(model, std::move(rival));
}

/// A drift follows a slow season so well that no cycle is proposed beside it, and it then swallows
/// changes too. So the search descends again without the drift, if a cycle can take most of that.
inline void try_cycle_for_drift(Model& model) {
  constexpr double kLeft = 0.5;  // The cycle may leave this share of the drift's sum of squares.
  const ModelRules& rules = model.recording->rules;
  if (!model.has_drift() || model.events->traits().is_smooth ||
      rules.trend == ModelRules::Trend::Drift || !rules.background.seeks_periods.value_or(false) ||
      model.recording->must_stop())
    return;
  Model rival = model;
  Model::Channel& own = rival.channels[0];  // Several channels have a drift only on request.
  const auto rss = [&] {
    return own.noise.weights().dot((own.noise.response() - own.mean()).cwiseAbs2());
  };
  const double with_drift = rss();
  own.background.drift.reset();
  rival.fit();
  const double without = rss();
  adopt(rival, proposal_of(with_another_cycle, rival));
  if (rss() - with_drift >= kLeft * (without - with_drift)) return;
  rival.score = kInfinity;
  rival = descend(std::move(rival));
  // Stairs may have taken the rest of the drift, so here too a narrow win proves nothing.
  const double margin = 2 * model.channels[0].noise.number_price();
  if (rival.score < model.score - margin && explains_as_much(rival, model))
    keep_better(model, std::move(rival));
}

}  // namespace l0path::detail
