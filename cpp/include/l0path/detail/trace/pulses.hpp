// The events of a trace, as those of the shared model.
#pragma once

#include "l0path/detail/background/spline_basis.hpp"
#include "l0path/detail/trace/search.hpp"

namespace l0path::detail {

/// level + sum of amplitudes[j] pulse(i - row j - shifts[j]). The searches know only events on
/// samples in the kernels' own shape, so they get the response less what the shifts and the
/// correction add.
class Pulses final : public Events {
 public:
  std::vector<Pulse> pulses;
  Support atoms;
  Vector amplitudes, shifts;
  double level = 0.0;
  std::shared_ptr<const CompactPath> path;  ///< Of the last search.

  Pulses(std::vector<Pulse> first, const TraceSearch& search)
      : pulses(std::move(first)),
        search_(&search),
        fits_width_(pulses.size() == 1 && !pulses[0].kernel->width) {}

  std::unique_ptr<Events> clone() const override { return std::make_unique<Pulses>(*this); }
  std::unique_ptr<Dictionary> dictionary() const { return dictionary_of(pulses, foldings_, m()); }

  EventTraits traits() const override {
    constexpr Index kHead = 64;  // The taps on each side of a peak that decide how sharp it is.
    EventTraits own;
    bool only_rises = search_->given.nonnegative;
    for (const Pulse& pulse : pulses) {
      own.shapes.push_back(pulse.taps(pulse.lags(kFewFoldings, kHead)).values);
      own.extent = std::max(own.extent, pulse.extent(m()));
      only_rises = only_rises && own.shapes.back().minCoeff() >= 0.0;
    }
    own.sign = only_rises;
    return own;
  }

  /// A free centre is already known to within a sample, and so has half the price of a number.
  EventCounts counts() const override {
    const double numbers =
        fits_width_ + is_free_ * (1 + double(atoms.size()) / 2) + double(corrections_.cols());
    return {count(atoms), m() * count(pulses),       1, atoms.empty() ? 0.0 : numbers,
            0.0,          search_->given.nonnegative};
  }

  Support rows() const override {
    Support all = atoms;
    for (Index& atom : all) atom /= count(pulses);
    return all;
  }

  bool search(const Working& working, Effort effort) override {
    if (effort == Effort::Asked) return search_as_asked(working);
    if (effort == Effort::Thorough && !is_worth_solving()) return false;
    // A width from a scan is rough, so the first search looks only for the main events.
    const bool is_rough = !path && fits_width_ && !is_pure_decay(pulses);
    propose(working, effort == Effort::Draft ? Search::Csbr : Search::QuickSolve,
            is_rough ? working.response.col(0) : Vector());
    return true;
  }

  /// The columns are the events, the constant, and the derivatives by the shifts, by the log of the
  /// width and by the correction. A pure decay ends at the next event, which spans its tail.
  Linearisation linearise(bool holds_shape) const override {
    Linearisation linear;
    const Support at = rows();
    const std::vector<Slice> shapes = all_taps(true);
    const double decay = ends_at_next() ? pulses[0].decay() : 0.0;
    for (Index j = 0; j < count(at); ++j) {
      const double tail = j > 0 && decay > 0.0 ? std::pow(decay, double(at[j] - at[j - 1])) : 0.0;
      linear.columns.push_back(decay > 0.0 ? cut_decay(at, j) : placed(taps_of(j, shapes), at[j]));
      linear.contrasts.push_back(
          tail > 0.0 ? Linearisation::Contrast{j - 1, Eigen::RowVector2d(-tail, 1.0)}
                     : Linearisation::Contrast{j, Matrix::Ones(1, 1)});
    }
    linear.columns.push_back({0, Vector::Ones(search_->has_constant() ? m() : 0)});
    if (holds_shape || atoms.empty()) return linear;
    for (Index j = 0; is_free_ && j < count(at); ++j) {
      Slice slope = linear.columns[j];
      slope.values.array() *=
          amplitudes[j] * (lags_of(slope, at[j]) - shifts[j]) / std::pow(pulses[0].width, 2);
      linear.columns.push_back(std::move(slope));
    }
    if (fits_width_) linear.columns.push_back({0, width_derivative()});
    for (const auto& column : corrections_.colwise())
      linear.columns.push_back(
          {0, sum_of([&](Index) { return Slice{correction_.begin, column}; })});
    return linear;
  }

  double update(const Vector& values, bool holds_shape) override {
    constexpr double kLongestStep = 0.5;  // In widths, or in their log. Further out, no line holds.
    const Index k = count(atoms);
    amplitudes = values.head(k), level = values[k];
    for (Index j = 1; ends_at_next() && j < k; ++j)
      amplitudes[j] -= values[j - 1] * std::pow(pulses[0].decay(), double(atoms[j] - atoms[j - 1]));
    if (values.size() == k + 1 || holds_shape) return 0.0;
    double most = 0.0;
    Index next = k + 1;
    const auto step = [&](double value) {
      value = std::clamp(value, -kLongestStep, kLongestStep);
      return most = std::max(most, std::abs(value)), value;
    };
    for (Index j = 0; is_free_ && j < k; ++j)
      shifts[j] += pulses[0].width * step(values[next++] / pulses[0].width);
    if (fits_width_)
      most = std::max(most,
                      set_width(pulses[0].width *
                                std::exp(std::clamp(values[next++], -kLongestStep, kLongestStep))));
    if (corrections_.cols() > 0) {
      const Vector change = corrections_ * values.tail(corrections_.cols());
      correction_.values += change;
      step(change.norm() / all_taps(false)[0].values.norm());
    }
    if (is_free_) move_to_nearest_samples();
    return most;
  }

  void remove(const Support& events) override {
    atoms = without(atoms, events), amplitudes = without(amplitudes, events),
    shifts = without(shifts, events);
  }

  /// A slight error in the shape gives satellites to every strong event. Without those, Gaussians
  /// may lie between samples, and any kernel may have a smooth correction that all its events
  /// share.
  std::vector<std::unique_ptr<Events>> rivals(const Working& working) const override {
    constexpr double kNarrowest = 0.6;  // A sigma below which one sample shows the event.
    constexpr double kStrong = 2e4;  // An event's gain, of which an error of 4% could buy another.
    std::vector<std::unique_ptr<Events>> all;
    if (atoms.empty() || pulses.size() > 1) return all;
    const bool may_free = pulses[0].is_gaussian() && pulses[0].width > kNarrowest &&
                          !search_->given.penalty && kShortestEvent * count(atoms) <= m();
    const auto add = [&](Pulses rival, bool is_corrected) {
      rival.is_free_ = may_free;
      if (is_corrected) rival.allow_correction();
      all.push_back(rival.clone());
    };
    const double gain = amplitudes.cwiseAbs2().maxCoeff() *
                        all_taps(false)[0].values.squaredNorm() * working.weights.mean() /
                        working.variance;
    Pulses few = *this;
    if (gain > kStrong || may_free)
      few.propose(working, is_worth_solving() ? Search::QuickSolve : Search::Csbr, curve(false));
    few.path = path;
    const bool has_satellites = !few.atoms.empty() && 3 * few.atoms.size() <= 2 * atoms.size();
    if (may_free) add(*this, false);
    if (may_free && few.atoms != atoms) add(few, false);
    if (has_satellites && pulses[0].kernel->rise) add(few, true);
    return all;
  }

  void describe(const AddLine& add) const override {
    if (fits_width_ && !atoms.empty())
      add("shape", message("a width of ", pulses[0].width + pulses[0].rise, " samples, estimated"),
          kNoRival);
    if (is_free_) add("shape", "centres between samples", kNoRival);
    if (corrections_.cols() > 0)
      add("shape",
          message("the events differ from the kernel by ",
                  std::round(100 * correction_.values.norm() / all_taps(false)[0].values.norm()),
                  "%"),
          kNoRival);
  }

  /// Returns the sum of the events, with the correction or in the kernels' own shape.
  Vector curve(bool is_corrected) const {
    if (!is_free_ && (!is_corrected || corrections_.cols() == 0)) return on_samples();
    const std::vector<Slice> shapes = all_taps(is_corrected);
    return sum_of([&](Index j) { return taps_of(j, shapes); });
  }

 private:
  Index m() const { return search_->m; }
  bool ends_at_next() const { return is_pure_decay(pulses) && corrections_.cols() == 0; }

  Vector on_samples() const {
    Vector sum = Vector::Zero(m());
    dictionary()->add_atoms(atoms, amplitudes, sum);
    return sum;
  }

  std::vector<Slice> all_taps(bool is_corrected) const {
    std::vector<Slice> all;
    for (const Pulse& pulse : pulses) all.push_back(pulse.taps(pulse.lags(foldings_, m())));
    if (is_corrected) add_correction(all[0]);
    return all;
  }

  void add_correction(Slice& taps) const {
    const Range both = intersection(taps.range(), correction_.range());
    if (!both.empty())
      taps.values.segment(both.begin - taps.begin, both.size()) +=
          correction_.values.segment(both.begin - correction_.begin, both.size());
  }

  Slice taps_of(Index j, const std::vector<Slice>& shapes) const {
    const Slice& own = shapes[atoms[j] % count(pulses)];
    if (shifts[j] == 0.0) return own;
    // A centre beyond an end needs the far lags.
    const auto beyond = static_cast<Index>(shifts[j]);
    Slice taps = pulses[0].taps({own.begin + beyond, own.range().end + beyond}, shifts[j]);
    if (beyond == 0) taps.values += own.values - pulses[0].taps(own.range()).values;
    return taps;
  }

  Slice placed(const Slice& taps, Index row) const {
    const Range rows = intersection({row + taps.begin, row + taps.range().end}, {0, m()});
    return {rows.begin, rows.empty()
                            ? Vector()
                            : taps.values.segment(rows.begin - row - taps.begin, rows.size())};
  }

  Slice cut_decay(const Support& at, Index j) const {
    Slice column{at[j], Vector((j + 1 < count(at) ? at[j + 1] : m()) - at[j])};
    const double decay = pulses[0].decay();
    double entry = 1.0;
    for (double& value : column.values) value = std::exchange(entry, decayed(entry, decay));
    return column;
  }

  static Eigen::ArrayXd lags_of(const Slice& column, Index row) {
    return Eigen::ArrayXd::LinSpaced(column.values.size(), double(column.begin - row),
                                     double(column.range().end - 1 - row));
  }

  template <class Taps>
  Vector sum_of(const Taps& taps) const {
    Vector sum = Vector::Zero(m());
    for (Index j = 0; j < count(atoms); ++j) {
      const Slice own = placed(taps(j), atoms[j] / count(pulses));
      slice(sum, own.range()) += amplitudes[j] * own.values;
    }
    return sum;
  }

  /// Returns the derivative of the events by the log of the width, with each one's onset held.
  Vector width_derivative() const {
    constexpr double kNudge = 1e-6;
    Pulses wider = *this;
    wider.pulses[0].width *= 1 + kNudge;
    if (is_pure_decay(pulses)) return (wider.on_samples() - on_samples()) / kNudge;
    const Range lags = pulses[0].lags(foldings_, m());
    const auto later = static_cast<double>(wider.pulses[0].delay() - pulses[0].delay());
    return sum_of([&](Index j) {
      return Slice{lags.begin, (wider.pulses[0].taps(lags, shifts[j] + later).values -
                                pulses[0].taps(lags, shifts[j]).values) /
                                   kNudge};
    });
  }

  /// Each event keeps its onset. Returns the change of the log of the width.
  double set_width(double width) {
    constexpr double kNarrowest = 0.25;  // A narrower pulse shows in one sample alone.
    const Pulse before = pulses[0];
    pulses[0].width = std::clamp(width, kNarrowest, std::max(double(m()), 1.0));
    const Index later = pulses[0].delay() - before.delay();
    for (Index& atom : atoms) atom += std::clamp(later, -atoms.front(), m() - 1 - atoms.back());
    return std::abs(std::log(pulses[0].width / before.width));
  }

  /// An event that has reached a neighbour stops there, and will be pruned.
  void move_to_nearest_samples() {
    const Index spacing = search_->given.min_spacing;
    for (Index j = 0; j < count(atoms); ++j) {
      const Index low = j > 0 ? atoms[j - 1] + spacing : 0,
                  high = j + 1 < count(atoms) ? atoms[j + 1] - spacing : m() - 1;
      const Index nearest = std::clamp<Index>(atoms[j] + std::lround(shifts[j]), low, high);
      const double beyond = 0.5 + 3 * pulses[0].width;
      shifts[j] = std::clamp(shifts[j] - double(nearest - atoms[j]), nearest == 0 ? -beyond : -0.5,
                             nearest == m() - 1 ? beyond : 0.5);
      atoms[j] = nearest;
    }
  }

  /// The correction is a spline whose knots part the root of the kernel evenly. It is orthogonal to
  /// what the amplitudes and the shifts can do, and takes the place of a free width.
  void allow_correction() {
    constexpr Index kSplines = 12;
    const Slice taps = pulses[0].taps(pulses[0].lags(kAllFoldings / 3, m()));
    const Index n = taps.values.size();
    Vector place = taps.values.cwiseAbs().array().pow(0.25);
    for (Index i = 1; i < n; ++i) place[i] += place[i - 1];
    if (n < 2 * SplineBasis::kMostOrder) return;
    const SplineBasis basis((place.array() - place[0]) / (place[n - 1] - place[0]), Vector::Ones(n),
                            kSplines);
    corrections_.setZero(n, basis.size());
    for (Index l = 0; l < basis.size(); ++l)
      slice(corrections_.col(l), basis[l].range()) = basis[l].values;
    corrections_.array().colwise() *= taps.values.cwiseAbs().array().sqrt();
    const Vector slope = is_free_ * taps.values.array() * lags_of(taps, 0);
    for (const Vector& known : {taps.values.normalized(), slope.normalized()})
      corrections_ -= known * (known.transpose() * corrections_).eval();
    correction_ = {taps.begin, Vector::Zero(n)};
    foldings_ = std::max(foldings_, kAllFoldings / 3), fits_width_ = false;
  }

  /// Says whether `solve` could improve on CSBR in a fair time. It cannot where each event overlaps
  /// dozens, or among many pure decays, whose onsets are sharp.
  bool is_worth_solving() const {
    constexpr Index kCrowded = 30, kFewDecays = 15, kShortTrace = 2000;
    if (is_pure_decay(pulses))
      return count(atoms) <= kFewDecays && m() <= kShortTrace && !atoms.empty();
    return count(atoms) * pulses[0].lags(foldings_, m()).size() <= kCrowded * m();
  }

  /// Takes the cheapest solution of a search. Under a colour that has more events than will stay,
  /// since only `Model::prune` can judge them. If there is a `signal`, the shape may be rough near
  /// it.
  void propose(const Working& working, Search::Kind kind, const Vector& signal) {
    constexpr double kLeastPrice = 8.0;  // Of an event among many, in variances.
    const double extent = traits().extent, gain = working.noise_gain(2 * extent);
    const double variance = working.variance * std::sqrt(gain);
    Vector weights = working.weights.col(0), response = working.response.col(0);
    if (signal.size() > 0) weights = tolerant(weights, signal, extent, variance);
    if (!atoms.empty() && (is_free_ || corrections_.cols() > 0))
      response -= curve(true) - on_samples();
    // The largest event's tail must be lost in the noise.
    constexpr double kNegligible = 0.01;
    const double height = response.maxCoeff() - response.minCoeff(),
                 deviation = std::sqrt(working.variance / working.weights.mean());
    foldings_ = std::clamp(std::log(height / deviation / kNegligible), foldings_, kAllFoldings);
    Options rules;
    if (gain > 1.0 || signal.size() > 0) rules.min_penalty = kLeastPrice * variance;
    take((*search_)(*dictionary(), response, weights, rules, kind), [&](const CompactPath& found) {
      const bool is_exact = found.stop_reason == StopReason::ExactFit &&
                            kShortestEvent * found.sizes.back() <= m() && !search_->given.noise;
      return is_exact ? found.size() - 1 : cheapest_on(found, counts(), variance);
    });
  }

  /// Adds a smooth error of the shape to the noise, near each event of the signal. Its variance
  /// counts once for each of the `extent` samples that share it.
  static Vector tolerant(const Vector& weights, const Vector& signal, double extent,
                         double variance) {
    constexpr double kError =
        0.03;  // Of an event's height. With a price of 25, that is 15% of its shape.
    const Index m = signal.size();
    Eigen::ArrayXd squares = (signal.array() - quantile(signal, 0.5)).square();
    for (Index step = 1; double(step) <= 2 * extent && step < m;
         step *= 2) {  // A running maximum, by doubling.
      const Eigen::ArrayXd pairs = squares.tail(m - step).cwiseMax(squares.head(m - step));
      squares.tail(m - step) = pairs;
      squares.head(m - step) = squares.head(m - step).cwiseMax(pairs);
    }
    constexpr double kEverywhere =
        1e-3;  // Of the largest square: what far tails and a drift err by.
    return weights.array() / (1 + weights.array() * extent * kError * kError *
                                      (squares + kEverywhere * squares.maxCoeff()) / variance);
  }

  bool search_as_asked(const Working& working) {
    if (std::exchange(is_asked_, true)) return false;
    const DeconvolveOptions& given = search_->given;
    corrections_.resize(0, 0), correction_ = {}, fits_width_ = fits_width_ && is_free_;
    Options rules;
    rules.max_size = given.n_events, rules.min_penalty = given.penalty;
    const auto run = [&](const Options& own, Search::Kind kind) {
      return (*search_)(*dictionary(), working.response.col(0), working.weights.col(0), own, kind,
                        false);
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

  /// An event that stays on its sample keeps its shift.
  template <class Choose>
  void take(CompactPath found, const Choose& choose) {
    const Solution best = found[choose(found)];
    shifts = Vector::NullaryExpr(best.size(), [&](Index j) {
               const auto same = std::lower_bound(atoms.begin(), atoms.end(), best.support[j]);
               return is_free_ && same != atoms.end() && *same == best.support[j]
                          ? shifts[same - atoms.begin()]
                          : 0.0;
             }).eval();
    atoms = best.support, amplitudes = best.values, level = best.intercept;
    path = std::make_shared<CompactPath>(std::move(found));
  }

  const TraceSearch* search_;
  bool fits_width_, is_free_ = false, is_asked_ = false;
  double foldings_ = kFewFoldings;
  Matrix corrections_;  // A column for each spline of the correction, by lag; none without one.
  Slice correction_;
};

}  // namespace l0path::detail
