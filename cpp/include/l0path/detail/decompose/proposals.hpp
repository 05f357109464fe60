// Backgrounds that may lower the score. Only a trial decides whether they do.
#pragma once

#include "l0path/detail/decompose/model.hpp"

namespace l0path::detail {

/// Holds a background for each channel, or nothing where the present one stays.
using Backgrounds = std::vector<std::optional<Background>>;

/// Returns the proposal of `propose`(model, channel, arguments...) for every channel.
template <class Propose, class... Arguments>
Backgrounds proposal_of(const Propose& propose, const Model& model, Arguments... arguments) {
  Backgrounds all;
  for (const Model::Channel& own : model.channels) all.push_back(propose(model, own, arguments...));
  return all;
}

/// Returns the samples in a span of a drift. On shorter spans, a spline could imitate an event.
inline double drift_span(const Model& model) {
  constexpr double kExtentsInSpan = 3.0, kShortest = 8.0;
  const double given = model.recording->rules.span;
  return given > 0.0 ? given : std::max(kExtentsInSpan * model.events->traits().extent, kShortest);
}

/// Returns the drift of least score under the present events and noise, to within a factor of ten
/// in its stiffness, and what it would gain over none.
inline std::pair<Drift, double> likeliest_drift(const Model& model, const Model::Channel& own) {
  constexpr double kStiffest = 1e8;  // Such a drift is as good as none.
  const Recording& recording = *model.recording;
  const Index splines =
      3 + std::max<Index>(std::lround(double(recording.size()) / drift_span(model)), 1);
  Background background = own.background;
  background.has_line = false;
  if (!background.drift || background.drift->basis->wanted() != splines)
    background.drift = {
        std::make_shared<SplineBasis>(recording.x, Vector::Ones(recording.size()), splines)};
  Linearisation linear = model.events->linearise(true);
  linear.contrasts.clear(),
      linear.offset =
          linear.random > 0 ? Vector() : own.events_curve;  // The smaller target keeps more digits.
  Regression fitted = model.regression(own, linear, background, true);
  const auto m = static_cast<double>(own.noise.rows().size());
  const auto score_of = [&](const Drift& drift) {
    fitted.solve(drift);
    const double variance = recording.rules.noise.variance.value_or(
        std::max(fitted.misfit / m, own.readings->least_variance));
    return fitted.misfit / variance + m * std::log(variance) + fitted.occam_of_all(drift);
  };
  Drift best{background.drift->basis, false, kStiffest * kStiffest};
  const double none = score_of(best);
  double least = none;
  const auto consider = [&](bool is_smooth, double stiffness) {
    const Drift drift{best.basis, is_smooth, stiffness};
    const double score = score_of(drift);
    if (score < least) best = drift, least = score;
    return score;
  };
  // Beneath crowded events of one sign, a limper drift would sink and lift them all.
  const bool may_sink = model.events->traits().sign != 0.0 && recording.rules.span == 0.0;
  const auto limpest = [&](bool is_smooth) {
    return !may_sink ? 1 / kStiffest : is_smooth ? 1e-4 : 1e-2;
  };
  for (const bool is_smooth : {false, true}) {
    constexpr double kHopeless = 10.0;
    double last = kInfinity;
    for (double stiffness = is_smooth ? kStiffest : 1e4; stiffness > limpest(is_smooth) / 2;
         stiffness /= 100) {
      const double before = std::exchange(last, consider(is_smooth, stiffness));
      if (last > before + kHopeless) break;
    }
  }
  const Drift coarse = best;
  if (least < none) consider(coarse.is_smooth, 10 * coarse.stiffness);
  if (least < none && coarse.stiffness > 2 * limpest(coarse.is_smooth))
    consider(coarse.is_smooth, coarse.stiffness / 10);
  return {best, none - least};
}

/// The rivals of the present trend. Each is empty if no channel could gain by it.
struct Trends {
  Backgrounds drift, line, none;

  explicit Trends(const Model& model) {
    using Trend = ModelRules::Trend;
    const Trend rule = model.recording->rules.trend;
    if (rule == Trend::None || rule == Trend::Line) return;
    for (Index c = 0; c < count(model.channels) && !model.recording->must_stop(); ++c) {
      const Model::Channel& own = model.channels[c];
      if (own.readings->size() < 2 * kShortestEvent) continue;
      const auto [likeliest, gain] = likeliest_drift(model, own);
      const Background& now = own.background;
      const auto add = [&](Backgrounds& proposal, bool has_line, std::optional<Drift> other) {
        proposal.resize(model.channels.size());
        proposal[c] = now;
        proposal[c]->has_line = has_line, proposal[c]->drift = std::move(other);
      };
      // The events have taken most of what a trend could gain, so a slight gain is worth a trial.
      constexpr double kSlight = 0.02;
      const double price = own.noise.number_price();
      // Events that are alike can make a line look bent, but those that vary were sought under a
      // drift.
      const bool could_be_line =
          likeliest.stiffness >= 1.0 || !model.events->traits().is_incremental;
      const bool is_new =
          !now.drift || std::tie(now.drift->basis, now.drift->is_smooth, now.drift->stiffness) !=
                            std::tie(likeliest.basis, likeliest.is_smooth, likeliest.stiffness);
      // A drift in each of several channels would take any gradual change that they share.
      const bool may_drift = gain > kSlight * price && count(model.channels) == 1;
      if (is_new && (may_drift || rule == Trend::Drift)) add(drift, false, likeliest);
      if (rule == Trend::Drift) continue;
      if (is_new && gain > kSlight * price && !now.has_line && could_be_line) add(line, true, {});
      if (gain < 3 * price && (now.drift || now.has_line)) add(none, false, {});
    }
  }
};

/// Returns the background with the strongest cycle of the residual. A frequency that divides or
/// multiplies one that is known joins that cycle.
inline std::optional<Background> with_another_cycle(const Model& model, const Model::Channel& own) {
  constexpr Index kFewestSamples = 20;
  const Vector& x = model.recording->x;
  const Index m = 1 + (differences(x).array() > 0.0).count();
  if (std::min(m, count(own.noise.rows())) < kFewestSamples || own.background.is_full()) return {};
  const Vector errors = own.on_rows(
      (own.noise.response() - own.mean()).cwiseProduct(own.noise.weights().cwiseSqrt()));
  Vector even = Vector::Zero(m);
  for (const Index i : own.noise.rows()) even[std::lround(x[i] * double(m - 1))] += errors[i];
  // A filter flattens the spectrum of smooth errors, whose lowest frequencies would all stand out.
  even.tail(m - 1) -= std::max(neighbour_correlation(even), 0.0) * even.head(m - 1).eval();
  const std::optional<Cycle> found =
      strongest_cycle(even / std::sqrt(own.noise.variance), own.noise.number_price());
  if (!found) return {};
  Background more = own.background;
  for (Cycle& cycle : more.cycles) {
    const auto [low, high] = std::minmax(cycle.frequency, found->frequency);
    const Index ratio = std::lround(high / low);
    const bool is_lower = found->frequency < cycle.frequency && ratio > 1;
    const Index harmonics = is_lower ? std::max(ratio * cycle.harmonics(), found->harmonics())
                                     : ratio * found->harmonics();
    // So close to a harmonic, a top only says that the cycle's shape changes slowly.
    constexpr double kSideband = 2.0;
    if (!is_lower && ratio <= cycle.harmonics() && std::abs(high - double(ratio) * low) < kSideband)
      return {};
    if (std::abs(high / double(ratio) - low) > 0.25 || harmonics > Cycle::kMostJoined ||
        (is_lower && cycle.is_given))
      continue;
    if (harmonics <= cycle.harmonics()) continue;
    cycle = {cycle.frequency / (is_lower ? double(ratio) : 1.0), cycle.is_given,
             Vector::Zero(2 * harmonics)};
    return more;
  }
  more.cycles.push_back(*found);
  return more;
}

/// Returns the background with so many more harmonics in cycle j, if x could show them.
inline std::optional<Background> with_more_harmonics(const Model& model, const Model::Channel& own,
                                                     Index j, Index added) {
  constexpr Index kMostHarmonics = 26;  // Enough for the weeks of a year.
  if (j >= count(own.background.cycles) || own.background.is_full()) return {};
  Background more = own.background;
  Cycle& cycle = more.cycles[j];
  const Index harmonics = cycle.harmonics() + added;
  if (harmonics > kMostHarmonics ||
      2 * double(harmonics) * cycle.frequency > double(model.recording->size()))
    return {};
  cycle.values.conservativeResizeLike(Vector::Zero(2 * harmonics));
  return more;
}

/// Returns the background without cycle j, unless the caller gave it.
inline std::optional<Background> without_cycle(const Model&, const Model::Channel& own, Index j) {
  if (j >= count(own.background.cycles) || own.background.cycles[j].is_given) return {};
  Background fewer = own.background;
  fewer.cycles.erase(fewer.cycles.begin() + j);
  return fewer;
}

/// Returns the background with cycle j held at a whole number of steps, unless it is held already.
inline std::optional<Background> with_whole_period(const Model&, const Model::Channel& own, Index j,
                                                   double step) {
  if (j >= count(own.background.cycles) || own.background.cycles[j].is_given) return {};
  Background whole = own.background;
  Cycle& cycle = whole.cycles[j];
  cycle.frequency = 1 / (step * std::max(std::round(1 / (step * cycle.frequency)), 2.0)),
  cycle.is_given = true;
  return whole;
}

/// Returns the rows at which the level may step.
inline Support possible_steps(const Model& model) {
  constexpr double kExtents = 6.0;  // Over so many, the median forgets an event.
  const Model::Channel& own = model.channels[0];
  const Vector rest = own.readings->y;
  const double deviation = std::sqrt(variance_by_median(differences(rest).cwiseAbs2()));
  const auto reach = static_cast<Index>(
      kExtents * std::max<double>(model.events->traits().extent, kShortestEvent));
  Support rows = lasting_jumps(rest, reach, std::max(deviation, own.readings->step));
  for (Index& row : rows) row = own.readings->rows[row];
  return rows;
}

}  // namespace l0path::detail
