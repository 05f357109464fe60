// A model of a recording, its score, and the fits that lower that.
#pragma once

#include "l0path/detail/decompose/regression.hpp"
#include "l0path/detail/model/validation.hpp"
#include "l0path/detail/system/monitor.hpp"

namespace l0path::detail {

/// The data and the rules, which all models of a recording share.
struct Recording {
  Recording(const Vector& given_x, const Matrix& y, const Matrix& weights, const ModelRules& given,
            const EventTraits& events, Monitor& watcher)
      : rules(given),
        monitor(watcher),
        span(
            std::max(given_x[given_x.size() - 1] - given_x[0], std::numeric_limits<double>::min())),
        x((given_x.array() - given_x[0]) / span) {
    for (Index c = 0; c < y.cols(); ++c) {
      monitor.poll();
      channels.emplace_back(x, y.col(c), weights.col(c), events, rules.noise.outliers);
      require_moderate_norm(
          Vector(channels[c].weights.cwiseSqrt().cwiseProduct(channels[c].y)).stableNorm());
    }
  }

  Index size() const { return x.size(); }
  bool must_stop() const { return monitor.poll(), monitor.out_of_time(); }

  const ModelRules& rules;
  Monitor& monitor;
  double span;  ///< The length of the caller's x.
  Vector x;     ///< From 0 to 1.
  std::vector<Readings> channels;
};

/// y = background + events + outliers + noise. Its score is
///   -2 log likelihood, with the drift integrated out, + the prices of the events and the outliers
///   + log m for each other number.
class Model {
 public:
  struct Channel {
    const Readings* readings;
    Noise noise;
    Background background;
    Vector background_curve, events_curve;  ///< On all rows.
    double roughness = 0.0, occam = 0.0;    ///< As in `Regression`.
    double energy = 0.0;  ///< The whitened sum of squares of the events about their mean.
    double score = 0.0;   ///< This channel's share.

    Vector mean() const { return gathered(background_curve + events_curve, readings->rows); }

    /// Puts values by reading into their rows.
    Vector on_rows(Vector values) const {
      return scattered(std::move(values), readings->rows, events_curve.size());
    }

    /// Returns the background by reading.
    Vector under() const { return gathered(background_curve, readings->rows); }
  };

  const Recording* recording;
  std::unique_ptr<Events> events;
  std::vector<Channel> channels;
  double score = kInfinity;
  bool seeks_jumps =
      false;  ///< `working` has the pulls, which show jumps that a drift has followed.

  Model(const Recording& data, std::unique_ptr<Events> first)
      : recording(&data), events(std::move(first)) {}
  Model(const Model& other)
      : recording(other.recording),
        events(other.events->clone()),
        channels(other.channels),
        score(other.score),
        seeks_jumps(other.seeks_jumps) {}
  Model(Model&&) = default;
  Model& operator=(Model&&) = default;

  Index size() const { return events->counts().events; }

  /// Returns the mean log variance of the innovations. A place that was searched for takes about as
  /// much of the noise as two values.
  double unexplained() const {
    double sum = 0.0;
    for (const Channel& own : channels) {
      const auto m = static_cast<double>(own.noise.rows().size());
      if (m > 0)
        sum += own.noise.log_variance() + std::log(own.noise.colour.innovation_share()) +
               std::log(m / std::max(m - 2 * double(size()) / double(channels.size()), 1.0));
    }
    return sum / double(channels.size());
  }

  /// Returns the mean log variance of the noise.
  double log_variance() const {
    double sum = 0.0;
    for (const Channel& own : channels)
      sum += own.readings->size() > 0 ? own.noise.log_variance() : 0.0;
    return sum / double(channels.size());
  }

  void allow_colour() {
    for (Channel& own : channels) own.noise.allow_colour();
  }

  /// Says whether a channel has some part. Among many, up to a quarter may show one by chance.
  template <class Predicate>
  bool shows(const Predicate& has_part) const {
    constexpr Index kManyChannels = 32;
    const Index by_chance = count(channels) < kManyChannels ? 0 : count(channels) / 4;
    return std::count_if(channels.begin(), channels.end(), has_part) > by_chance;
  }

  bool is_coloured() const {
    return shows([](const Channel& own) { return own.noise.colour.order() > 0; });
  }
  bool is_cyclic() const {
    return shows([](const Channel& own) { return !own.background.cycles.empty(); });
  }

  Index most_cycles() const {
    Index most = 0;
    for (const Channel& own : channels) most = std::max(most, count(own.background.cycles));
    return most;
  }

  bool has_background() const {
    return std::any_of(channels.begin(), channels.end(),
                       [](const Channel& own) { return own.background.numbers() > 0; });
  }

  bool has_drift() const {
    return std::any_of(channels.begin(), channels.end(),
                       [](const Channel& own) { return own.background.drift.has_value(); });
  }

  /// Several channels are each weighed by their own noise, as a change would see it.
  Working working() const {
    const Index m = recording->size(), p = count(channels);
    const Colour colour = p == 1 ? channels[0].noise.colour : Colour();
    const bool is_scaled = p > 1 && !recording->rules.noise.variance;
    Working all{Matrix(m, p),
                Matrix(m, p),
                is_scaled ? 1.0 : channels[0].noise.variance,
                [colour](double width) { return colour.gain(width); },
                channels[0].readings->least_variance,
                channels[0].noise.is_known,
                colour.filter(Colour::kMostOrder)};
    all.is_noisy = channels[0].readings->is_noisy;
    for (Index c = 0; c < p; ++c) {
      const Channel& own = channels[c];
      all.response.col(c) = own.on_rows(own.noise.response() - own.under());
      all.weights.col(c) = own.on_rows(own.noise.weights());
      if (is_scaled && own.readings->size() > 0)
        all.weights.col(c) /=
            own.noise.variance * own.noise.colour.gain(double(m) / double(size() + 1));
    }
    if (!seeks_jumps || !(is_coloured() || has_drift())) return all;
    all.pulls.setZero(m, p);
    for (Index c = 0; c < p; ++c) {
      if (channels[c].readings->size() > 0)
        all.pulls.col(c) = channels[c].noise.pulls(all.response.col(c) - channels[c].events_curve);
    }
    return all;
  }

  /// Fits the events and the background under the present noise, by Gauss and Newton's method.
  void fit(bool holds_shape = false) {
    constexpr int kMostSteps = 10;  // One or two are usual.
    for (int step = 0; step < kMostSteps; ++step) {
      const Linearisation linear = events->linearise(holds_shape);
      double error = 0.0;
      for (Channel& own : channels) error += fit_channel(own, linear, holds_shape);
      if (error < 1.0 || recording->must_stop()) return;
    }
  }

  /// Refits the noise to the last fit, and brings the score up to date.
  void measure() {
    const EventCounts counts = events->counts();
    const EventTraits traits = events->traits();
    const auto values = static_cast<double>(counts.events * counts.values_each);
    score = places_price(counts, counts.events) + counts.numbers * channels[0].noise.number_price();
    for (Channel& own : channels) {
      if (own.readings->size() == 0) continue;
      const double spent = double(counts.values_each) + values + own.background.numbers() +
                           std::min(own.roughness / own.noise.variance, own.occam);
      own.noise.calm = traits.calm, own.noise.tops = traits.tops;
      own.noise.refit(own.mean(), spent);
      const Vector curve = own.noise.whiten({0, own.events_curve}).values;
      const Vector flat = own.noise.whiten({0, Vector::Ones(recording->size())}).values;
      own.energy = (curve - flat * (flat.dot(curve) / flat.squaredNorm())).squaredNorm();
      // The variance has allowed for the values, so the noise's score lacks their shrinkage.
      own.score = own.noise.score + values_price(values, own.energy / own.noise.variance) +
                  own.roughness / own.noise.variance + own.occam +
                  own.background.numbers() * own.noise.number_price();
      score += own.score;
    }
  }

  /// Removes events, alone or in pairs, while that lowers the score under the present noise. The
  /// other events and the background take their place. An event must gain `strictness` times its
  /// price. Returns whether any went.
  bool prune(double strictness = 1.0) {
    const Index before = size();
    for (Support weak; !(weak = weak_events(strictness)).empty() && !recording->must_stop();)
      events->remove(weak);
    if (size() < before) fit(), measure();
    return size() < before;
  }

  Regression regression(const Channel& own, const Linearisation& linear,
                        const Background& background, bool holds_shape) const {
    Vector target = own.on_rows(own.noise.response());
    if (linear.offset.size() > 0) target -= linear.offset;
    return {linear, background.columns(recording->x, holds_shape), background.drift, own.noise,
            target};
  }

 private:
  /// Returns about how much the score errs by, since the step was taken as linear.
  double fit_channel(Channel& own, const Linearisation& linear, bool holds_shape) {
    if (own.readings->size() == 0) return 0.0;
    const Index m = recording->size();
    Regression fitted = regression(own, linear, own.background, holds_shape);
    own.events_curve = fitted.events_curve(m), own.background_curve = fitted.background_curve(m);
    own.roughness = fitted.roughness, own.occam = fitted.occam(own.background.drift);
    const double change = std::max(own.background.update(fitted.background_values(), holds_shape),
                                   events->update(fitted.events_values(), holds_shape));
    if (change == 0.0) return 0.0;
    const Vector weights = own.noise.weights(), mean = own.mean();
    const double variance =
        weights.dot((own.noise.response() - mean).cwiseAbs2()) / double(mean.size());
    const double energy = weights.dot((mean.array() - mean.mean()).square().matrix());
    return std::pow(change, 4) * energy / (variance + own.readings->exact_variance);
  }

  /// Returns events that do not pay, the weakest first among neighbours, and no two side by side.
  Support weak_events(double strictness) const {
    const Linearisation linear = events->linearise(true);
    const Index k = count(linear.contrasts);
    if (k == 0) return {};
    const EventCounts counts = events->counts();
    // Column 0 has the loss without an event, and column 1 that without the next one too.
    Eigen::ArrayX2d losses = Eigen::ArrayX2d::Zero(k, 2);
    Eigen::Array2d refunds = Eigen::Array2d::NullaryExpr([&](Index more) {
      return places_price(counts, k) - places_price(counts, std::max<Index>(k - 1 - more, 0));
    });
    for (const Channel& own : channels) {
      if (own.readings->size() == 0) continue;
      Regression fitted = regression(own, linear, own.background, true);
      fitted.invert();
      const double gain = own.energy / own.noise.variance;
      for (Index more = 0; more < 2; ++more) {
        refunds[more] += values_price(double(k * counts.values_each), gain) -
                         values_price(double((k - 1 - more) * counts.values_each), gain);
        for (Index e = 0; e + more < k; ++e)
          losses(e, more) += fitted.loss({e, e + 1 + more}) / own.noise.variance;
      }
      for (Index e = 0; e < k && counts.is_positive; ++e) {
        if (fitted.amplitude(e) <= 0.0) losses(e, 0) = -kInfinity;
      }
    }
    std::vector<std::tuple<double, Index, Index>> moves;  // The change of the score for each event.
    for (Index more = 0; more < 2; ++more) {
      for (Index e = 0; e + more < k; ++e) {
        if (losses(e, more) < strictness * refunds[more])
          moves.emplace_back(losses(e, more) / double(1 + more), e, e + more);
      }
    }
    std::sort(moves.begin(), moves.end());
    std::vector<bool> is_touched(k + 2, false);  // Event e is entry e + 1.
    Support weak;
    for (const auto& [loss, first, last] : moves) {
      const bool is_free = !is_touched[first + 1] && !is_touched[last + 1];
      for (Index e = first; is_free && e <= last; ++e) weak.push_back(e);
      for (Index e = first; is_free && e <= last + 2; ++e) is_touched[e] = true;
    }
    std::sort(weak.begin(), weak.end());
    return weak;
  }
};

}  // namespace l0path::detail
