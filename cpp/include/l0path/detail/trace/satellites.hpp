// The small false events that an error in the shape puts beside each strong one.
#pragma once

#include "l0path/detail/noise/local_trend.hpp"
#include "l0path/detail/trace/train.hpp"

namespace l0path::detail {

/// Returns about the share of the events' energy that would be lost if each joined the largest
/// one nearby.
inline double share_of_satellites(const PulseTrain& train) {
  const auto& events = train.events;
  const double extent = train.pulses[0].extent(train.m);
  double lost = 0.0;
  for (Index j = 0, first = 0; j < count(events); ++j) {
    while (double(events[j].atom - events[first].atom) > extent) ++first;
    Index largest = first;
    for (Index l = first; l < count(events) && double(events[l].atom - events[j].atom) <= extent;
         ++l) {
      if (std::abs(events[l].amplitude) > std::abs(events[largest].amplitude)) largest = l;
    }
    lost += std::pow(events[j].amplitude, 2) *
            double(std::abs(events[largest].atom - events[j].atom)) / extent;
  }
  return lost / train.amplitudes().squaredNorm();
}

/// Returns how far the weight of the usual close run of events lies from its first, if such runs
/// are too many for chance; otherwise 0.
inline double delay_of_satellites(const PulseTrain& train) {
  const auto& events = train.events;
  const double reach = std::max(train.pulses[0].extent(train.m) / 2, 2.0),
               k = double(events.size());
  Vector delays = Vector::Zero(count(events));  // By the first event of a run.
  double close = 0.0, moment = 0.0, mass = 0.0;
  for (Index j = 0, first = 0; j < count(events); ++j) {
    const bool follows = j > 0 && double(events[j].atom - events[j - 1].atom) <= reach;
    if (!follows || double(events[j].atom - events[first].atom) > 2 * reach)
      first = j, moment = mass = 0.0;
    close += follows, mass += std::abs(events[j].amplitude);
    moment += std::abs(events[j].amplitude) * double(events[j].atom - events[first].atom);
    delays[first] = moment / mass;
  }
  const double by_chance = (k - 1) * -std::expm1(-k * reach / double(train.m));
  return close > by_chance + 2 * std::sqrt(by_chance * (1 - by_chance / k))
             ? positive_quantile(delays, 0.5)
             : 0.0;
}

/// Joins events that lie within a share of the pulse's extent. Once they may vary, the two halves
/// of one event would keep each other in place.
inline void join_halves(PulseTrain& train, double share) {
  const double reach = train.pulses[0].extent(train.m) * share;
  for (const PulseTrain::Event& event : std::exchange(train.events, {})) {
    if (train.events.empty() || double(event.atom - train.events.back().atom) > reach) {
      train.events.push_back(event);
      continue;
    }
    PulseTrain::Event& last = train.events.back();
    if (std::abs(event.amplitude) > std::abs(last.amplitude)) last.atom = event.atom;
    last.amplitude += event.amplitude;
  }
}

/// Adds a smooth error of the shape to the noise, near each event of the signal. Its variance
/// counts once for each of the `extent` samples that share it.
inline Vector tolerant(const Vector& weights, const Vector& signal, double extent,
                       double variance) {
  constexpr double kError = 0.03;  // This share of a height, at a price of 25, is 15% of a shape.
  const Eigen::ArrayXd squares =
      running_maxima((signal.array() - quantile(signal, 0.5)).square(), std::lround(4 * extent));
  constexpr double kEverywhere =
      1e-3;  // Far tails and a drift add this share of the largest square.
  return weights.array() / (1 + weights.array() * extent * kError * kError *
                                    (squares + kEverywhere * squares.maxCoeff()) / variance);
}

}  // namespace l0path::detail
