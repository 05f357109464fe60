// A fitted model as its callers get it, with what it assumed in words.
#pragma once

#include "l0path/detail/decompose/model.hpp"
#include "l0path/detail/entry/decompose.hpp"

namespace l0path::detail {

inline void describe_noise(const Model::Channel& own, double unit, const AddLine& add) {
  const Noise& noise = own.noise;
  const Readings& readings = *own.readings;
  const double range = std::sqrt(noise.ratios.maxCoeff() / noise.ratios.minCoeff());
  add("noise", words("deviation ", unit * std::sqrt(noise.variance)), kNoRival);
  const auto add_part = [&](Noise::Part part, const char* name, const std::string& choice) {
    if (noise.gains[part] > 0.0) add(name, choice, noise.gains[part]);
  };
  if (noise.colour.order() == 0) add("colour", "white", kNoRival);
  add_part(Noise::kColour, "colour",
           words("neighbours correlate by ", noise.colour.neighbour_correlation(),
                 ", as in an autoregression of order ", noise.colour.order()));
  add_part(Noise::kCounts, "growth", "the variance follows the mean, as in counts");
  add_part(Noise::kGrowth, "growth",
           words("the noise grows with the signal, up to ", range, "-fold"));
  add_part(Noise::kStretches, "stretches",
           words("the noise changes along x, up to ", range, "-fold"));
  add_part(Noise::kMixture, "distribution",
           noise.mixture && noise.mixture->has_two_modes() ? "two modes" : "heavy tails");
  if (readings.step > 0.0) add("rounding", words("to steps of ", unit * readings.step), kNoRival);
  for (const Readings::Limit& limit : readings.limits)
    add(limit.side > 0.0 ? "ceiling" : "floor",
        words("reached by ", counted(count(limit.readings), "sample")), kNoRival);
  if (readings.fills > 0)
    add("fills", words(counted(readings.fills, "sample"), " held or interpolated"), kNoRival);
  if (!readings.codes.empty())
    add("codes", words(counted(count(readings.codes), "sample"), " marked as missing"), kNoRival);
  add_part(Noise::kOutliers, "outliers", counted(count(noise.outliers), "sample"));
}

inline void describe_background(const Background& background, const Recording& recording,
                                const AddLine& add) {
  const auto gain = [&](Background::Part part) {
    return background.gains[part] > 0.0 && std::isfinite(background.gains[part])
               ? background.gains[part]
               : kNoRival;
  };
  if (background.drift)
    add("baseline", background.drift->is_smooth ? "a smooth drift" : "a wander",
        gain(Background::kTrend));
  if (background.has_line) add("baseline", "a line", gain(Background::kTrend));
  if (!background.steps.empty())
    add("baseline", counted(count(background.steps), "step"), gain(Background::kSteps));
  std::string cycles;
  for (const Cycle& cycle : background.cycles)
    cycles += message(cycles.empty() ? "" : "; ", "period ", std::setprecision(5),
                      recording.rules.x_unit * recording.span / cycle.frequency, ", with ",
                      counted(cycle.harmonics(), "harmonic"));
  if (!cycles.empty()) add("cycles", cycles, gain(Background::kCycles));
  if (background.count_covariates() > 0)
    add("covariates", counted(background.count_covariates(), "column"), kNoRival);
}

/// Says what the whitened residual still shows, and warns if that could have misled the search.
inline void describe_residual(const Model& model, const Model::Channel& own, const AddLine& add,
                              Report& report) {
  constexpr double kFarAbove = 2.0;     // Times the noise that the caller stated.
  constexpr double kSmoothNoise = 0.7;  // A correlation of neighbours.
  const Noise& noise = own.noise;
  const Vector errors = noise.whiten({0, own.on_rows(noise.response() - own.mean())}).values /
                        std::sqrt(noise.variance);
  const Index m = errors.size();
  if (m < 2) return;
  const double size = errors.stableNorm() / std::sqrt(double(m));
  const double correlation =
      size > 0.1 ? (errors.head(m - 1) / size).dot(errors.tail(m - 1) / size) / double(m) : 0.0;
  const bool is_correlated = correlation > std::max(kCorrelated, 4 / std::sqrt(double(m)));
  add("residual",
      is_correlated      ? words("neighbours still correlate by ", correlation)
      : size > kFarAbove ? words(size, " times the noise")
                         : "nothing but the noise",
      kNoRival);
  const double unit = model.recording->rules.y_unit;
  if (size > kFarAbove && model.recording->rules.noise.variance)
    report.warnings.push_back(
        noise_is_unmet(unit * std::sqrt(noise.variance), unit * size * std::sqrt(noise.variance)));
  const Support rows = model.events->rows();
  Index close = 0;
  for (Index e = 1; e < count(rows); ++e) close += rows[e] - rows[e - 1] < kShortestEvent;
  if (noise.colour.order() > 1 && noise.colour.neighbour_correlation() > kSmoothNoise &&
      close > 2 && 3 * close > count(rows)) {
    report.warnings.push_back(words(
        close, " of the ", count(rows),
        " events found follow another within a few samples, in noise that correlates by ",
        noise.colour.neighbour_correlation(),
        ". y may have been smoothed or filtered, which splits each event: fit the raw samples"));
  }
}

/// Turns the columns of a background into the caller's x.
inline BackgroundFit parts_of(const Background& background, const Recording& recording) {
  BackgroundFit parts{{}, Eigen::MatrixX3d(0, 3), 0.0, Vector::Zero(background.count_covariates())};
  if (background.values.size() == 0) return parts;  // No column, or no reading.
  parts.covariate_values = background.values.head(background.count_covariates());
  if (background.has_line)
    parts.slope = background.values[background.count_covariates()] / recording.span;
  for (const Cycle& cycle : background.cycles) {
    parts.periods.push_back(recording.span / cycle.frequency);
    for (Index h = 0; h < cycle.harmonics(); ++h) {
      const double f = double(h + 1) * cycle.frequency, c = std::cos(kTwoPi * f / 2),
                   s = std::sin(kTwoPi * f / 2);
      const double a = cycle.values[2 * h], b = cycle.values[2 * h + 1];
      parts.waves.conservativeResize(parts.waves.rows() + 1, 3);
      parts.waves.bottomRows<1>() << f / recording.span, a * c - b * s, a * s + b * c;
    }
  }
  return parts;
}

inline Decomposition described(Model model) {
  const Recording& recording = *model.recording;
  Decomposition all;
  all.report.score = model.score, all.working = model.working();
  all.weights = all.working.weights;
  all.background.resizeLike(all.weights);
  for (Index c = 0; c < count(model.channels); ++c) {
    const Model::Channel& own = model.channels[c];
    const Readings& readings = *own.readings;
    all.background.col(c) = own.background_curve;
    all.parts.push_back(parts_of(own.background, recording));
    for (const Index i : own.noise.sharp_changes()) all.noise_changes.push_back(readings.rows[i]);
    all.outliers.insert(all.outliers.end(), readings.codes.begin(), readings.codes.end());
    for (const Index i : own.noise.outliers)
      all.outliers.push_back(readings.rows[i]), all.weights(readings.rows[i], c) = 0.0;
    for (const Readings::Limit& limit : readings.limits) {
      for (const Index i : limit.side > 0.0 ? limit.readings : Support{})
        all.ceiling.push_back(readings.rows[i]);
    }
    all.is_filtered |= own.noise.colour.order() > 0;
    all.is_growing |= own.noise.gains[Noise::kGrowth] + own.noise.gains[Noise::kCounts] > 0.0;
    all.is_shifted |= own.noise.response() != readings.y;
    if (readings.size() == 0) continue;
    const std::string channel = count(model.channels) > 1 ? words(" of channel ", c) : "";
    const AddLine add = [&](const char* part, std::string choice, double gain) {
      all.report.lines.push_back({part + channel, std::move(choice), gain});
    };
    describe_noise(own, recording.rules.y_unit, add);
    describe_background(own.background, recording, add);
    if (count(model.channels) == 1) model.events->describe(add);
    describe_residual(model, own, add, all.report);
  }
  for (Support* rows : {&all.outliers, &all.noise_changes}) {
    std::sort(rows->begin(), rows->end());
    rows->erase(std::unique(rows->begin(), rows->end()), rows->end());
  }
  all.events = std::move(model.events);
  return all;
}

}  // namespace l0path::detail
