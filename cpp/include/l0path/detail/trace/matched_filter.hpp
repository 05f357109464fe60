// The search for events whose shapes vary, which no dictionary can hold.
#pragma once

#include "l0path/detail/events/events.hpp"
#include "l0path/detail/trace/tops.hpp"
#include "l0path/detail/trace/train.hpp"
#include "l0path/detail/trace/variation.hpp"

namespace l0path::detail {

/// Matches the one pulse of a train against its residual, under the noise's filter. At row i a new
/// event would have the amplitude products[i] / squares[i], and gain at least their product.
class MatchedFilter {
 public:
  MatchedFilter(const PulseTrain& train, const Working& working)
      : working_(working),
        taps_(train.all_taps()[0]),
        white_(filtered(taps_, working.filter)),
        reach_(std::lround(train.pulses[0].extent(train.m))) {
    const Index m = train.m;
    const Vector weights = working.weights.col(0) / working.variance;
    const Vector errors =
        (weights.array() > 0.0)
            .select(working.response.col(0) - train.curve() - Vector::Constant(m, train.level),
                    0.0);
    const Vector innovations =
        filtered({0, errors.cwiseProduct(weights.cwiseSqrt())}, working.filter).values.head(m);
    products_ = correlated(white_.values, innovations.cwiseProduct(weights.cwiseSqrt()));
    squares_ = correlated(white_.values.cwiseAbs2(), weights);
  }

  /// Moves each event to the nearby row at which the pulse explains most of it.
  void centre(PulseTrain& train, Index spacing) const {
    for (Index j = 0; j < count(train.events); ++j) {
      PulseTrain::Event& event = train.events[j];
      Slice whole{taps_.begin, event.amplitude * taps_.values};
      if (event.own.size() > 0) add_to(whole, {train.first_lag, train.ways * event.own}, 1.0);
      whole = filtered(whole, working_.filter);
      const Index row = event.atom, reach = reach_ / 2 + 1;
      const Index low = j > 0 ? train.events[j - 1].atom + spacing : 0;
      const Index high =
          j + 1 < count(train.events) ? train.events[j + 1].atom - spacing : train.m - 1;
      const double weight = squares_[row] / white_.values.squaredNorm();
      const auto match = [&](Index i) {
        const double sum =
            products_[i] + weight * product(whole, {white_.begin + i - row, white_.values});
        return std::copysign(1.0, event.amplitude) * sum /
               std::sqrt(std::max(squares_[i], squares_[row]));
      };
      double best = match(row);
      for (Index i = std::max(row - reach, low); i <= std::min(row + reach, high); ++i) {
        if (const double own = match(i); own > best) best = own, event.atom = i;
      }
    }
  }

  /// Returns the events of either sign that gain at least `price`, and that lie apart.
  std::vector<PulseTrain::Event> candidates(double price) const {
    constexpr double kLobe = 0.3;  // Within its length, a pulse can match another by this share.
    const Eigen::ArrayXd gains =
        (squares_.array() > 0.0).select(products_.array().square() / squares_.array(), 0.0);
    const Support tops = tops_of(gains, price, reach_);
    std::vector<PulseTrain::Event> found;
    for (Index j = 0, first = 0; j < count(tops); ++j) {
      while (tops[j] - tops[first] > taps_.values.size()) ++first;
      double most = 0.0;
      for (Index l = first; l < count(tops) && tops[l] - tops[j] <= taps_.values.size(); ++l)
        most = std::max(most, gains[tops[l]]);
      if (gains[tops[j]] > kLobe * kLobe * most)
        found.push_back({tops[j], products_[tops[j]] / squares_[tops[j]]});
    }
    return found;
  }

  /// Returns the amplitude below which a positive event may be false. What is neither noise nor an
  /// event matches the pulse with either sign, so the negative matches show how large that clutter
  /// is.
  double clutter_level(const PulseTrain& train) const {
    constexpr Index kFewest = 2;  // Noise alone may give one, at the price 2 log m.
    constexpr double kMargin =
        5.0;  // Positive matches are larger, since they have the events to lean on.
    constexpr double kMost =
        0.3;  // Above this share of the usual amplitude, an event always stays.
    std::vector<double> sizes;
    for (const PulseTrain::Event& match : candidates(2 * std::log(double(train.m))))
      sizes.push_back(-match.amplitude);
    if (count(sizes) < kFewest) return 0.0;
    std::sort(sizes.begin(), sizes.end(), std::greater<>());
    return std::max(std::min(kMargin * sizes[kFewest - 1], kMost * usual_size(train.amplitudes())),
                    0.0);
  }

  /// Gives the events the spreads that their last fit shows.
  void measure_spreads(PulseTrain& train) const {
    if (train.events.empty()) return;
    const Eigen::ArrayXd sizes = Eigen::ArrayXd::NullaryExpr(train.ways.cols(), [&](Index l) {
      return filtered({0, train.ways.col(l)}, working_.filter).values.squaredNorm() /
             white_.values.squaredNorm();
    });
    using Event = PulseTrain::Event;
    const auto squares = [&](const Event& event) {
      return (event.own - event.amplitude * train.common).squaredNorm() /
             std::max(event.amplitude * event.amplitude, kLeastSquare);
    };
    const auto freedoms = [&](const Event& event) {
      return (1 - (1 + sizes * squares_[event.atom] * event.spread * event.spread).inverse()).sum();
    };
    const Spreads spreads(train.variation, train.listed<Eigen::ArrayXd>(squares),
                          train.listed<Eigen::ArrayXd>(freedoms));
    for (Index j = 0; j < count(train.events); ++j)
      train.events[j].spread = std::sqrt(spreads.own[j]) * std::abs(train.events[j].amplitude);
    train.variation = spreads.shared,
    train.spread_price = spreads.price / double(train.events.size());
  }

 private:
  /// Entry i is the product of v with these taps, placed at row i as the pulse's are.
  Vector correlated(const Vector& taps, const Vector& v) const {
    const Index m = v.size();
    Vector out(m);
    Convolution(taps / taps.cwiseAbs().maxCoeff(), m)
        .cropped({-taps_.begin, m - taps_.begin}, {0, m})
        ->correlate(v, out);
    return out * taps.cwiseAbs().maxCoeff();
  }

  const Working& working_;
  Slice taps_, white_;
  Index reach_;  // Two tops within so many rows are one.
  Vector products_, squares_;
};

/// Gives the events of a train new ways to vary in, for its present pulse and this filter.
inline void renew_ways(PulseTrain& train, const Vector& filter) {
  const Pulse& pulse = train.pulses[0];
  const Range lags = pulse.lags(kFewFoldings, train.m);
  const Index margin = 1 + std::lround(pulse.extent(train.m) / 4);  // An event may start early.
  Slice taps{lags.begin - margin, Vector::Zero(margin + lags.size())};
  add_to(taps, pulse.taps(lags));
  train.ways = ways_to_vary(taps, filter, train.variation), train.first_lag = taps.begin;
  for (PulseTrain::Event& event : train.events) {
    if (event.spread == 0.0) event.spread = std::sqrt(train.variation) * std::abs(event.amplitude);
    event.own.resize(0);
  }
}

/// Measures how the events vary, centres them, learns their shape afresh, and adds any that may
/// pay.
inline void pursue(PulseTrain& train, const Working& working, const DeconvolveOptions& given) {
  using Event = PulseTrain::Event;
  std::vector<Event>& events = train.events;
  const MatchedFilter matches(train, working);
  const double least = given.nonnegative ? matches.clutter_level(train) : -kInfinity;
  const Vector before = train.listed<Vector>(&Event::spread);
  matches.measure_spreads(train);
  // What lies beside an event that may now vary more could be part of that, and must wait.
  Support loosened;
  for (Index j = 0; j < count(events); ++j) {
    if (events[j].spread > before[j]) loosened.push_back(events[j].atom);
  }
  const auto must_wait = [&, reach =
                                 std::lround(train.pulses[0].extent(train.m))](const Event& event) {
    const auto next = std::lower_bound(loosened.begin(), loosened.end(), event.atom - reach);
    return next != loosened.end() && *next <= event.atom + reach;
  };
  matches.centre(train, given.min_spacing);
  Pulse::Change change;
  if (train.pulses[0].is_learned() && !events.empty()) {
    const Vector residual = (working.response.col(0) - train.on_samples()).array() - train.level;
    change = train.pulses[0].learn(mean_shape(residual, working.weights.col(0), train.atoms(),
                                              train.amplitudes(), train.all_taps()[0]));
  }
  for (const Event& event :
       matches.candidates(2 * std::log(double(train.m) / double(events.size() + 1)))) {
    const auto is_before = [&](const Event& own) {
      return own.atom <= event.atom - given.min_spacing;
    };
    const auto next = std::partition_point(events.begin(), events.end(), is_before);
    if (event.amplitude > least && !must_wait(event) &&
        (next == events.end() || next->atom >= event.atom + given.min_spacing))
      events.insert(next, event);
  }
  train.follow(change);
}

}  // namespace l0path::detail
