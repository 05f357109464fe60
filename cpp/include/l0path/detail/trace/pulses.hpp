// The events of a trace, as those of the shared model.
#pragma once

#include "l0path/detail/trace/matched_filter.hpp"
#include "l0path/detail/trace/satellites.hpp"
#include "l0path/detail/trace/search.hpp"

namespace l0path::detail {

/// A train of pulses with its searches. Events that are all alike come from a dictionary, which
/// gets the response less what their shifts add. Events that vary come from a `MatchedFilter`.
class Pulses final : public Events, public PulseTrain {
 public:
  std::shared_ptr<const CompactPath> path;  ///< That of the last search, if it made one.
  std::optional<double> simple_width;       ///< A decay this long may replace a learned shape.

  Pulses(std::vector<Pulse> first, const TraceSearch& search)
      : PulseTrain{search.m, std::move(first)}, search_(&search) {}

  std::unique_ptr<Events> clone() const override { return std::make_unique<Pulses>(*this); }

  /// Starts from these events, whose shape is to be learned from a residual that still holds them.
  void learn_from(std::vector<Event> seeds, const Vector& residual, const Vector& weights) {
    events = std::move(seeds), variation = kFirstVariation;
    if (!events.empty())
      follow(pulses[0].learn(mean_shape(residual, weights, atoms(), amplitudes(), {})));
  }

  EventTraits traits() const override {
    constexpr Index kHead = 64;  // The taps on each side of a peak that decide how sharp it is.
    constexpr double kExtentsOfOddEvent = 8.0;  // An event of another kind may be so much wider.
    EventTraits own;
    bool only_rises = is_positive();
    for (Pulse pulse : pulses) {
      own.extent = std::max(own.extent, pulse.extent(m));
      if (pulse.fits_width && pulse.is_gaussian())
        pulse.width /= 2;  // Its first width may be so far off.
      own.shapes.push_back(pulse.taps(pulse.lags(kFewFoldings, kHead)).values);
      only_rises = only_rises && own.shapes.back().minCoeff() >= 0.0;
    }
    own.sign = only_rises, own.is_incremental = varies();
    if (varies())
      own.calm = std::lround(
          std::min(kExtentsOfOddEvent * own.extent, double(m) / double(2 * events.size() + 1)));
    return own;
  }

  /// A free centre is already known to within a sample, and so has half the price of a number.
  EventCounts counts() const override {
    const auto k = static_cast<double>(events.size());
    const double numbers = double(pulses[0].free_numbers()) + is_free_ * (1 + k / 2) + varies();
    return {count(events),         m * count(pulses), 1,
            k > 0 ? numbers : 0.0, spread_price,      is_positive()};
  }

  Support rows() const override {
    return listed<Support>([&](const Event& own) { return row(own); });
  }

  bool search(const Working& working, Effort effort) override {
    constexpr double kUnresolved = 0.1;  // Events within this share of the extent look like one.
    is_settled_ = false;
    if (effort == Effort::Asked) return search_as_asked(working);
    if (effort == Effort::Thorough && (varies() || !is_worth_solving())) return false;
    if (varies()) {
      // Seeds are fitted before any more are sought.
      if (events.empty() ? !pulses[0].is_learned() : ways.size() > 0)
        pursue(*this, working, search_->given);
      join_halves(*this, kUnresolved);
      return renew_ways(*this, working.filter), true;
    }
    // A width from a scan is rough, so the first search looks only for the main events.
    const bool is_rough = !searched_extent_ && pulses[0].fits_width && !is_pure_decay(pulses);
    const Search::Kind draft = may_go_on(working) ? Search::Sbr : Search::Csbr;
    propose(working, effort == Effort::Draft ? draft : Search::QuickSolve,
            is_rough ? working.response.col(0) : Vector());
    return true;
  }

  /// The columns are the events, the constant, the derivatives by the shifts and by the pulse's
  /// numbers, and each event's ways. A pure decay ends at the next event, which spans its tail.
  Linearisation linearise(bool holds_shape) const override {
    Linearisation linear;
    const std::vector<Slice> shapes = all_taps();
    for (Index j = 0; j < count(events); ++j) {
      const double tail = tail_at(j);
      linear.columns.push_back(
          is_pure_decay(pulses) ? cut_decay(j) : placed(taps_of(events[j], shapes), events[j]));
      linear.contrasts.push_back(
          tail > 0.0 ? Linearisation::Contrast{j - 1, Eigen::RowVector2d(-tail, 1.0)}
                     : Linearisation::Contrast{j, Matrix::Ones(1, 1)});
    }
    linear.columns.push_back({0, Vector::Ones(search_->has_constant() ? m : 0)});
    if (!holds_shape && !events.empty() && !is_settled_) {
      for (Index j = 0; is_free_ && j < count(events); ++j) {
        Slice slope = linear.columns[j];
        const auto first = static_cast<double>(slope.begin - events[j].atom) - events[j].shift;
        const Eigen::ArrayXd lags = Eigen::ArrayXd::LinSpaced(
            slope.values.size(), first, first + double(slope.values.size() - 1));
        slope.values.array() *= events[j].amplitude * lags / std::pow(pulses[0].width, 2);
        linear.columns.push_back(std::move(slope));
      }
      for (Slice& column : derivatives()) linear.columns.push_back(std::move(column));
    }
    // The events may also share an error of a shape that was not learned.
    for (Index l = 0; l < shared_ways(); ++l) {
      linear.columns.push_back({0, sum_of([&](const Event&) {
                                  return Slice{first_lag, std::sqrt(kFirstVariation) * ways.col(l)};
                                })});
    }
    for (const Event& event : events) {
      for (const auto& way : ways.colwise())
        linear.columns.push_back(placed({first_lag, event.spread * way}, event));
    }
    linear.random = count(events) * ways.cols() + shared_ways();
    return linear;
  }

  double update(const Vector& values, bool holds_shape) override {
    constexpr double kSettled = 0.1;  // After a smaller step, a shape that varies anyway is held.
    const Index k = count(events), q = ways.cols();
    level = values[k];
    common = Vector::Zero(q);
    if (shared_ways() > 0)
      common = std::sqrt(kFirstVariation) * values.segment(values.size() - (k + 1) * q, q);
    for (Index j = 0; j < k; ++j) {
      events[j].amplitude = values[j] - (j > 0 ? tail_at(j) * values[j - 1] : 0.0);
      events[j].own = events[j].amplitude * common +
                      events[j].spread * values.segment(values.size() - (k - j) * q, q);
    }
    if (holds_shape || k == 0 || is_settled_) return 0.0;
    const double moved =
        is_free_ ? shift_by(values.segment(k + 1, k), search_->given.min_spacing) : 0.0;
    if (pulses[0].free_numbers() == 0) return moved;
    const Pulse::Change change =
        pulses[0].move(values.segment(k + 1 + is_free_ * k, pulses[0].free_numbers()), m);
    follow(change);
    is_settled_ = varies() && change.size < kSettled;
    return std::max(moved, change.size);
  }

  void remove(const Support& weak) override { events = without(events, weak); }

  /// An error in the shape gives satellites to every strong event. Without those, Gaussians may lie
  /// between samples, a decay may have a rise, and any shape may vary.
  std::vector<std::unique_ptr<Events>> rivals(const Working& working) const override {
    constexpr double kNarrowest = 0.6;  // A sigma below which one sample shows the event.
    constexpr double kBursts =
        0.09;  // No shape varies by 30%, so satellites with more energy are events.
    // The slowest rise gives twice that.
    constexpr Index kFew = 10;  // Events, which may not pay for a shape of their own.
    std::vector<std::unique_ptr<Events>> all;
    if (events.empty() || pulses.size() > 1) return all;
    if (pulses[0].is_learned() && count(events) <= kFew) {
      Pulses none = *this;
      none.events.clear();
      all.push_back(none.clone());
    }
    if (varies()) return all;
    const bool may_shift = !is_free_ && pulses[0].is_gaussian() && pulses[0].width > kNarrowest &&
                           !search_->given.penalty && kShortestEvent * count(events) <= m;
    const double delay = delay_of_satellites(*this);
    const double share = delay > 0.0 ? share_of_satellites(*this) : kInfinity;
    const bool may_rise = share < 2 * kBursts && is_pure_decay(pulses) && !pulses[0].kernel->rise;
    const bool may_vary = share < kBursts && !search_->is_asked();
    if (!may_shift && !may_rise && !may_vary) return all;
    const auto add = [&](Pulses rival, bool is_free, double own_variation) {
      rival.is_free_ = is_free, rival.variation = own_variation, rival.path = nullptr;
      for (Event& event : rival.events) event.shift *= is_free;
      all.push_back(rival.clone());
    };
    Pulses main = *this;  // The events without their satellites.
    if (may_rise) main.pulses[0].start_rise(delay);
    main.propose(working,
                 pulses[0].rise == 0.0 && is_worth_solving() ? Search::QuickSolve : Search::Csbr,
                 curve());
    if (may_shift) add(*this, true, 0.0);
    if (may_rise || (may_shift && main.atoms() != atoms())) add(main, may_shift, 0.0);
    if (may_vary && is_free_)
      add(main, true, 0.0);  // The satellites may date from before the shifts.
    if (may_vary) join_halves(main, 1.0 / 3), add(main, false, kFirstVariation);
    return all;
  }

  std::unique_ptr<Events> fallback() const override {
    static const Kernel kSimple = Kernel::decay();
    return simple_width ? Pulses({{&kSimple, *simple_width, 0.0, true}}, *search_).clone()
                        : nullptr;
  }

  void describe(const AddLine& add) const override {
    const Pulse& pulse = pulses[0];
    if (events.empty())
      return pulse.is_learned()
                 ? add("shape", "none, since no events stand out to learn from", kNoRival)
                 : void();
    if (pulse.is_learned())
      add("shape",
          words("learned from ", counted(count(events), "event"), ", as a line with ",
                pulse.free_numbers() + 1, " corners"),
          kNoRival);
    if (pulse.fits_width)
      add("shape", words("a width of ", pulse.width + pulse.rise, " samples, estimated"), kNoRival);
    if (pulse.fits_rise)
      add("shape", words("a rise of ", pulse.rise, " samples, estimated"), kNoRival);
    if (is_free_) add("shape", "centres between samples", kNoRival);
    if (varies())
      add("shape",
          words("each event differs from it by about ", std::round(100 * usual_difference()), "%"),
          kNoRival);
  }

  /// Drops varying events that are no larger than the clutter.
  void finish(const Working& working) {
    if (!varies() || is_asked_) return;
    const double least =
        is_positive() ? MatchedFilter(*this, working).clutter_level(*this) : -kInfinity;
    events.erase(std::remove_if(events.begin(), events.end(),
                                [&](const Event& own) { return own.amplitude <= least; }),
                 events.end());
    path = nullptr;
  }

  /// Says whether `solve` could improve on CSBR in a fair time. It cannot where each event overlaps
  /// dozens, or among many pure decays, whose onsets are sharp.
  bool is_worth_solving() const {
    constexpr Index kCrowded = 30, kFewDecays = 15, kShortTrace = 2000;
    if (is_pure_decay(pulses))
      return count(events) <= kFewDecays && m <= kShortTrace && !events.empty();
    return count(events) * pulses[0].lags(foldings, m).size() <= kCrowded * m;
  }

 private:
  static constexpr double kFirstVariation =
      0.04;  // Real pulses differ from their mean by a fifth or so.

  Index shared_ways() const { return pulses[0].is_learned() ? 0 : ways.cols(); }
  bool is_positive() const { return search_->given.nonnegative; }

  /// Says whether a draft may start from the present events. Those of another width would hold it
  /// in a poor minimum, a fit may have moved them too close together, and only a path ends at an
  /// exact fit.
  bool may_go_on(const Working& working) const {
    return !events.empty() &&
           std::abs(searched_extent_.value_or(0.0) / traits().extent - 1) < kSameWidth &&
           search_->given.min_spacing == 1 && working.is_noisy;
  }

  /// Returns the response that events would make if they lay on samples and were all alike.
  Vector as_if_alike(const Working& working) const {
    if (!is_free_ && !varies()) return working.response.col(0);
    return working.response.col(0) - curve() + on_samples();
  }

  /// Takes the cheapest solution of a search. Under a colour that has more events than will stay,
  /// since only `Model::prune` can judge them. If there is a `signal`, the shape may be rough near
  /// it.
  void propose(const Working& working, Search::Kind kind, const Vector& signal) {
    constexpr double kLeastPrice = 8.0;   // No event costs fewer variances, even among many.
    constexpr double kNegligible = 0.01;  // The largest tail ends at this share of the noise.
    const double extent = traits().extent, gain = working.noise_gain(2 * extent);
    const double variance = working.variance * std::sqrt(gain);
    const Vector response = as_if_alike(working);
    const Vector weights = signal.size() > 0
                               ? tolerant(working.weights.col(0), signal, extent, variance)
                               : working.weights.col(0);
    const double height = response.maxCoeff() - response.minCoeff(),
                 deviation = std::sqrt(working.variance / working.weights.mean());
    foldings = std::clamp(std::log(height / deviation / kNegligible), foldings, kAllFoldings);
    searched_extent_ = signal.size() > 0 ? 0.0 : extent;
    if (kind == Search::Sbr && improve(response, weights, variance)) return;
    Options rules;
    if (gain > 1.0 || signal.size() > 0) rules.min_penalty = kLeastPrice * variance;
    take((*search_)(*dictionary(), response, weights, rules,
                    {kind == Search::Sbr ? Search::Csbr : kind}),
         [&](const CompactPath& found) {
           const bool is_exact = found.stop_reason == StopReason::ExactFit &&
                                 kShortestEvent * found.sizes.back() <= m && !search_->given.noise;
           return is_exact ? found.size() - 1 : cheapest_on(found, counts(), variance);
         });
  }

  /// Runs SBR from the present events, at the price of one more. Returns false if their atoms are
  /// dependent, as those of events between samples can be.
  bool improve(const Vector& response, const Vector& weights, double variance) {
    const Eigen::ArrayXd curve = on_samples();
    const double gain = weights.dot((curve - curve.mean()).square().matrix()) / variance;
    const Index k = count(events);
    Options rules;
    rules.min_penalty =
        variance * (events_price(counts(), k + 1, gain) - events_price(counts(), k, gain));
    try {
      take((*search_)(*dictionary(), response, weights, rules,
                      {Search::Sbr, *rules.min_penalty, atoms()}),
           [](const CompactPath&) { return 0; });
    } catch (const DependenceError&) {
      return false;
    }
    return path = nullptr, true;
  }

  bool search_as_asked(const Working& working) {
    if (std::exchange(is_asked_, true)) return false;
    const DeconvolveOptions& given = search_->given;
    const Vector response = as_if_alike(working);
    if (!is_free_) pulses[0].fits_width = pulses[0].fits_rise = false;
    Options rules;
    rules.max_size = given.n_events, rules.min_penalty = given.penalty;
    const auto run = [&](const Options& own, Search::Kind kind) {
      return (*search_)(*dictionary(), response, working.weights.col(0), own, {kind}, false);
    };
    const auto wanted = [&](const CompactPath& found) {
      const Index j = given.n_events ? found.PathSummary::at_size(*given.n_events)
                                     : found.PathSummary::at_penalty(*given.penalty);
      return j == kNone ? found.size() - 1 : j;
    };
    CompactPath found =
        run(rules, given.n_events || is_worth_solving() ? Search::QuickSolve : Search::Csbr);
    if (given.n_events &&
        is_pure_decay(
            pulses)) {  // CSBR may pass the count, and come back to it with better events.
      CompactPath longer = run({}, Search::Csbr);
      if (longer.rss[wanted(longer)] < (1 - 1e-6) * found.rss[wanted(found)])
        found = std::move(longer);
    }
    take(std::move(found), wanted);
    return is_free_;
  }

  /// An event that stays on its sample keeps its shift and its own shape.
  template <class Choose>
  void take(CompactPath found, const Choose& choose) {
    const Solution best = found[choose(found)];
    const std::vector<Event> old = std::exchange(events, {});
    for (Index j = 0; j < best.size(); ++j) {
      const auto same = std::partition_point(
          old.begin(), old.end(), [&](const Event& own) { return own.atom < best.support[j]; });
      events.push_back(
          same != old.end() && same->atom == best.support[j] ? *same : Event{best.support[j], 0.0});
      events.back().amplitude = best.values[j];
    }
    level = best.intercept, path = std::make_shared<CompactPath>(std::move(found));
  }

  const TraceSearch* search_;
  std::optional<double>
      searched_extent_;  // In the last search of a dictionary; 0 if that was rough.
  bool is_free_ = false, is_settled_ = false, is_asked_ = false;
};

}  // namespace l0path::detail
