// How well the data fix the time of each event.
#pragma once

#include "l0path/detail/dictionaries/decays.hpp"

namespace l0path::detail {

/// Moves one event at a time, with the others held. Its gain at atom i is c_i^2 / |a_i|^2, where
/// c_i is that atom's product with the residual and the event together.
class EventTiming {
 public:
  /// With L shapes, the atoms of one shape are L apart.
  EventTiming(const Dictionary& events, Index shapes, const Vector& residual, const Vector& weights,
              double variance)
      : events_(events),
        shapes_(shapes),
        weights_(weights),
        variance_(std::max(variance, kLeastSquare)),
        squares_(events.products({0}, {weights, weights.sum(), true, {}})),
        correlations_(events.cols()),
        scratch_(Vector::Zero(events.rows())) {
    events.correlate(weights.cwiseProduct(residual), correlations_);
  }

  /// By sample: each event's value, shared among the times near it by exp(gain / 4 variance). That
  /// is the root of the likelihood, since the other events and the shape are in doubt too.
  Vector activity(const Support& support, const Vector& values) {
    constexpr double kTemperature = 4.0, kNegligible = 12.0;
    Vector all = Vector::Zero(events_.rows());
    for (Index s = 0; s < count(support); ++s) {
      const double scale = kTemperature * variance_;
      const std::vector<Place> places = places_near(support[s], values[s], kNegligible * scale);
      double most = 0.0, total = 0.0;
      for (const Place& place : places) most = std::max(most, place.gain);
      for (const Place& place : places) total += std::exp((place.gain - most) / scale);
      for (const Place& place : places)
        all[place.atom / shapes_] += values[s] * std::exp((place.gain - most) / scale) / total;
    }
    return all;
  }

  /// An event in a gap is seen only by its flank, which a larger event further in would explain as
  /// well. Returns the atom and the value of the smallest that loses less than one variance.
  std::pair<Index, double> smallest_like(Index atom, double value) {
    const std::vector<Place> places = places_near(atom, value, variance_);
    const auto smaller = [](const Place& a, const Place& b) {
      return std::abs(a.value) < std::abs(b.value);
    };
    const Place& best = *std::min_element(places.begin(), places.end(), smaller);
    return {best.atom, best.atom == atom ? value : best.value};
  }

 private:
  struct Place {
    Index atom;
    double gain, value;
  };

  /// The event's own place, and those on each side until one gains less by `loss`.
  std::vector<Place> places_near(Index atom, double value, double loss) {
    const auto place = [&](Index other) {
      const double c = correlations_[other] + value * product(atom, other);
      return c * value > 0.0 && squares_[other] > 0.0
                 ? Place{other, c * c / squares_[other], c / squares_[other]}
                 : Place{other, 0.0, 0.0};
    };
    std::vector<Place> places{place(atom)};
    const double least = std::max((1 - kTie) * places[0].gain - loss, kLeastShare * places[0].gain);
    for (const Index step : {-shapes_, shapes_}) {
      for (Index other = atom + step; 0 <= other && other < events_.cols(); other += step) {
        const Place next = place(other);
        if (next.gain <= least) break;
        places.push_back(next);
      }
    }
    return places;
  }

  double product(Index atom, Index other) {
    const Locality locality = events_.atom_locality();
    if (locality.kind == Locality::Kind::Steps)
      return std::pow(locality.decay, double(std::abs(atom - other))) *
             squares_[std::max(atom, other)];
    const Range rows = events_.atom_rows(atom);
    events_.add_atom(atom, 1.0, scratch_);
    const Vector weighted = slice(scratch_, rows).cwiseProduct(slice(weights_, rows));
    slice(scratch_, rows).setZero();
    events_.add_atom(other, 1.0, scratch_);
    const double sum = weighted.dot(slice(scratch_, rows));
    slice(scratch_, events_.atom_rows(other)).setZero();
    return sum;
  }

  /// Of its gain. A weak event does not spread to where there is only noise.
  static constexpr double kLeastShare = 0.05;

  const Dictionary& events_;
  Index shapes_;
  Vector weights_;
  double variance_;
  Vector squares_, correlations_, scratch_;
};

}  // namespace l0path::detail
