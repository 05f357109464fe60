// Pulses at their places in a trace.
#pragma once

#include "l0path/detail/trace/pulse.hpp"

namespace l0path::detail {

/// level + sum over the events of amplitude * pulse(i - row - shift) + ways * own.
struct PulseTrain {
  struct Event {
    Index atom;  ///< With L pulses, atom L i + l is pulse l at row i.
    double amplitude, shift = 0.0;
    double spread = 0.0;  ///< The deviation of each entry of `own`, before the data are seen.
    Vector own{};         ///< Empty means 0.
  };

  Index m;
  std::vector<Pulse> pulses;
  std::vector<Event> events{};  ///< By ascending row.
  double level = 0.0;
  double foldings = kFewFoldings;  ///< Where the tails are cut.
  Matrix ways{};                   ///< In which shapes vary, by lag from `first_lag` on.
  Index first_lag = 0;
  Vector common{};            ///< The part of `own` that all events share, for an amplitude of 1.
  double variation = 0.0;     ///< The usual square of spread over amplitude; 0 if all are alike.
  double spread_price = 0.0;  ///< For each event.

  bool varies() const { return variation > 0.0; }
  Index row(const Event& event) const { return event.atom / count(pulses); }

  template <class Entries, class Entry>
  Entries listed(const Entry& entry) const {
    Entries all(events.size());
    for (Index j = 0; j < count(events); ++j) all[j] = std::invoke(entry, events[j]);
    return all;
  }
  Support atoms() const { return listed<Support>(&Event::atom); }
  Vector amplitudes() const { return listed<Vector>(&Event::amplitude); }

  std::unique_ptr<Dictionary> dictionary() const { return dictionary_of(pulses, foldings, m); }

  std::vector<Slice> all_taps() const {
    std::vector<Slice> all;
    for (const Pulse& pulse : pulses) all.push_back(pulse.taps(pulse.lags(foldings, m)));
    return all;
  }

  /// Returns an event's pulse, given `all_taps`. A centre beyond an end needs the far lags.
  Slice taps_of(const Event& event, const std::vector<Slice>& shapes) const {
    const Slice& own = shapes[event.atom % count(pulses)];
    const auto beyond = static_cast<Index>(event.shift);
    return event.shift == 0.0
               ? own
               : pulses[0].taps({own.begin + beyond, own.range().end + beyond}, event.shift);
  }

  /// Moves taps to an event's row, and cuts them to the trace.
  Slice placed(const Slice& taps, const Event& event) const {
    const Index first = row(event) + taps.begin;
    const Range rows = intersection({first, first + taps.values.size()}, {0, m});
    return {rows.begin,
            rows.empty() ? Vector() : taps.values.segment(rows.begin - first, rows.size())};
  }

  /// Returns the sum of amplitude * taps(event) over the events.
  template <class Taps>
  Vector sum_of(const Taps& taps) const {
    Slice sum{0, Vector::Zero(m)};
    for (const Event& event : events) add_to(sum, placed(taps(event), event), event.amplitude);
    return std::move(sum.values);
  }

  /// Returns the sum of the events as a dictionary has them: on their samples, and all alike.
  Vector on_samples() const {
    Vector sum = Vector::Zero(m);
    dictionary()->add_atoms(atoms(), amplitudes(), sum);
    return sum;
  }

  /// Returns the sum of the events, without the level.
  Vector curve() const {
    const std::vector<Slice> shapes = all_taps();
    const bool is_shifted = pulses[0].is_gaussian();
    Slice sum{0, is_shifted ? sum_of([&](const Event& own) { return taps_of(own, shapes); })
                            : on_samples()};
    for (const Event& event : events) {
      if (event.own.size() > 0) add_to(sum, placed({first_lag, ways * event.own}, event), 1.0);
    }
    return std::move(sum.values);
  }

  /// Returns the lag of the top that the events share, where that differs from the pulse's.
  Index shared_top() const {
    if (common.size() == 0 || events.empty()) return 0;
    Slice taps = all_taps()[0];
    add_to(taps, {first_lag, ways * common});
    Index top = 0;
    taps.values.cwiseAbs().maxCoeff(&top);
    return std::clamp(taps.begin + top, -events.front().atom, m - 1 - events.back().atom);
  }

  /// Returns the median norm of an event's difference from the pulse, over that of the pulse.
  double usual_difference() const {
    const auto of = [&](const Event& event) {
      return event.own.size() > 0 ? (ways * event.own).norm() / std::abs(event.amplitude) : 0.0;
    };
    return quantile(listed<Vector>(of), 0.5) / all_taps()[0].values.norm();
  }

  /// Returns the derivative of the events by each free number of the one pulse.
  std::vector<Slice> derivatives() const {
    std::vector<Slice> columns;
    const Pulse& pulse = pulses[0];
    for (Index n = 0; n < pulse.free_numbers(); ++n) {
      if (is_pure_decay(pulses)) {
        PulseTrain wider = *this;
        wider.pulses[0].move(Pulse::kNudge * Vector::Ones(1));
        columns.push_back({0, (wider.on_samples() - on_samples()) / Pulse::kNudge});
        continue;
      }
      const Range lags = pulse.lags(foldings, m);
      const Slice plain = pulse.derivative(n, lags);
      columns.push_back({0, sum_of([&](const Event& own) {
                           return own.shift == 0.0 ? plain : pulse.derivative(n, lags, own.shift);
                         })});
    }
    return columns;
  }

  /// Returns the share of a pure decay that is left at event j, of the one before; otherwise 0.
  double tail_at(Index j) const {
    return j > 0 && is_pure_decay(pulses)
               ? std::pow(pulses[0].decay(), double(events[j].atom - events[j - 1].atom))
               : 0.0;
  }

  /// Returns a pure decay from event j to the next.
  Slice cut_decay(Index j) const {
    Slice column{events[j].atom,
                 Vector((j + 1 < count(events) ? events[j + 1].atom : m) - events[j].atom)};
    const double decay = pulses[0].decay();
    double entry = 1.0;
    for (double& value : column.values) value = std::exchange(entry, decayed(entry, decay));
    return column;
  }

  /// Moves the centres, and each event to its nearest sample. One that has reached a neighbour
  /// stops there, and will be pruned. Returns the longest step, in widths.
  double shift_by(const Vector& steps, Index spacing) {
    const double width = pulses[0].width, beyond = 0.5 + 3 * width;
    double most = 0.0;
    for (Index j = 0; j < count(events); ++j) {
      Event& event = events[j];
      // Beyond an end only a flank is seen, which changes the faster the further out the centre is.
      const double unit = width / (1 + std::abs(event.shift) / width);
      const double step = std::clamp(steps[j] / unit, -Pulse::kLongestStep, Pulse::kLongestStep);
      const double place = double(event.atom) + event.shift + step * unit;
      most = std::max(most, std::abs(step));
      const Index low = j > 0 ? events[j - 1].atom + spacing : 0;
      event.atom = std::clamp<Index>(std::lround(place), low,
                                     j + 1 < count(events) ? events[j + 1].atom - spacing : m - 1);
      event.shift = std::clamp(place - double(event.atom), event.atom == 0 ? -beyond : -0.5,
                               event.atom == m - 1 ? beyond : 0.5);
    }
    return most;
  }

  /// Follows a change of the pulse. The events keep their onsets, and those that would leave the
  /// trace stay at its ends.
  void follow(Pulse::Change change) {
    const Index k = count(events);
    for (Index j = 0; j < k; ++j) {
      events[j].atom = std::clamp(events[j].atom + change.later, j, m - k + j);
      events[j].amplitude *= change.height;
    }
    first_lag -= change.later;
  }
};

}  // namespace l0path::detail
