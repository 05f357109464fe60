// The search of a series, with proofs.
#pragma once

#include "l0path/detail/search/incumbents.hpp"
#include "l0path/detail/search/l0pd.hpp"
#include "l0path/detail/search/scout.hpp"
#include "l0path/detail/series/level_programme.hpp"
#include "l0path/detail/series/polynomial_programme.hpp"

namespace l0path::detail {

/// Solving every size costs the length times their number, and solving one penalty only the length.
/// So a long series has its sizes solved among a few likely cuts, and the solutions that matter
/// proven at their penalties.
class SegmentationSearch {
 public:
  SegmentationSearch(const SeriesProblem& series, const NewFit& new_fit)
      : series_(series),
        monitor_(series.monitor),
        new_fit_(new_fit),
        fit_(new_fit()),
        incumbents_(series, *fit_),
        kept_(difference(series.kept, {series.baseline.constant_atom()})) {
    for (Index i = 0; i < series_.size(); ++i) {
      if (has_room_at(i) && (series_.is_cut(i) || holds(kept_, i))) cuts_.push_back(i);
    }
    seed(csbr_path(series, *new_fit()));
    bound(incumbents_.set().size(), incumbents_.set().rss());
    incumbents_.look_beyond();
    // Greedy growth can stop at a size whose cost is only a local minimum, so min_penalty is solved
    // directly.
    if (!monitor_.out_of_time()) solve_penalty(series.options.min_penalty.value_or(0.0));
  }

  /// Proves every size if that is quick, and otherwise the one that `select` chooses with this
  /// noise.
  CompactPath solve(std::optional<double> noise) && {
    noise_ = noise;
    const auto goal = [this] { return incumbents_.last_size() + kOvershoot; };
    if (!is_quick(cuts_, goal(), kQuick) || !solve_sizes(cuts_, goal, kOverrun * kQuick))
      search_likely_cuts(goal);
    if (misses_cuts()) try_changes_of_either_sign(goal);
    return incumbents_.path(monitor_.out_of_time());
  }

  CompactPath prove() && {
    Index most = incumbents_.size_to_prove();
    monitor_.forecast(kSecondsPerUpdate * work(cuts_, most));
    // The size to prove is slow to find, so it is updated only between runs.
    for (Index done = kNone;
         done < most && solve_sizes(cuts_, [most] { return most; }, kInfinity);) {
      done = std::exchange(most, incumbents_.size_to_prove());
    }
    if (misses_cuts()) try_changes_of_either_sign([most] { return most; });
    return incumbents_.path(monitor_.out_of_time(), most);
  }

 private:
  /// Work is counted in updates of a level. A quick programme takes half a second or less.
  static constexpr double kSecondsPerUpdate = 1e-8, kQuick = 5e7, kPatient = 1e9;

  /// A programme gives up at so many times the work that was foreseen.
  static constexpr double kOverrun = 4.0;

  /// The levels that noise keeps in play at a time. A smooth curve keeps thousands.
  static constexpr double kLevelsInPlay = 10.0;

  /// A fraction of the rss that is small, and yet far above rounding.
  static constexpr double kSmallShare = 1e-6;

  /// Polynomials are updated, and their costs compared, several at a time by vector code.
  double work(const Support& cuts, Index sizes) const {
    const auto nodes = static_cast<double>(cuts.size()), layers = static_cast<double>(sizes);
    return series_.values_per_change() == 1
               ? kLevelsInPlay * nodes * layers
               : nodes * (static_cast<double>(series_.weights().size()) + nodes * layers / 16) / 8;
  }

  bool is_quick(const Support& cuts, Index sizes, double limit) const {
    return work(cuts, sizes) <= limit;
  }

  std::unique_ptr<Programme> programme(const Support& cuts, double budget) const {
    if (series_.values_per_change() > 1)
      return std::make_unique<PolynomialProgramme>(series_, cuts, monitor_, kOverrun * budget);
    return std::make_unique<LevelProgramme>(series_, cuts, kept_, monitor_, budget);
  }

  void seed(const CompactPath& path) {
    incumbents_.seed(path);
    for (const Index entry : path.changes.atoms) likely_.push_back(std::max(entry, ~entry));
  }

  bool consider(const Support& changes) {
    ++monitor_.stats.explorations;
    const Index constant = series_.baseline.constant_atom();
    return incumbents_.consider(constant == kNone ? changes : toggled(changes, {constant}));
  }

  /// With both a sign and a least length, the best changes need not be among the cuts.
  bool misses_cuts() const { return series_.options.nonnegative && series_.is_spaced(); }

  void bound(Index size, double rss) {
    if (!misses_cuts()) incumbents_.bound(size, rss);
  }

  /// Tries the best changes without the sign constraint, less those that do not rise. It must come
  /// last, since a greedy move keeps the sign only between cuts.
  template <class Goal>
  void try_changes_of_either_sign(const Goal& goal) {
    Support rows;
    for (Index i = 0; i < series_.size(); ++i) {
      if (has_room_at(i) && series_.weights()[i] > 0.0) rows.push_back(i);
    }
    const std::unique_ptr<Programme> solver = programme(rows, kPatient);
    if (is_quick(rows, goal(), kQuick)) {
      solver->by_size(2 * goal(), [&](Index size, const Support& changes) {
        consider(rising(changes));
        return size < goal();
      });
      return;
    }
    const std::optional<double> given = series_.options.min_penalty;
    const Index size =
        is_automatic(series_.options) ? incumbents_.chosen_size(noise_) : goal() - kOvershoot;
    if (const auto changes = solver->at_penalty(given ? *given : penalty_of(size)))
      consider(rising(*changes));
  }

  /// Joins neighbouring pieces until their levels ascend.
  Support rising(const Support& changes) const {
    Vector levels(count(changes) + 1), weights(levels.size());
    for (Index p = 0; p < levels.size(); ++p) {
      const Range rows{p > 0 ? changes[p - 1] : 0,
                       p < count(changes) ? changes[p] : series_.size()};
      weights[p] = slice(series_.weights(), rows).sum();
      levels[p] =
          slice(series_.weights(), rows).dot(slice(series_.signal.values, rows)) / weights[p];
    }
    const std::vector<bool> rises = rises_of(levels, weights, series_.is_held(kNone));
    Support kept;
    for (Index p = 0; p < count(changes); ++p) {
      if (rises[p + 1]) kept.push_back(changes[p]);
    }
    return kept;
  }

  bool has_room_at(Index i) const {
    return series_.allows(kNone, i) && series_.allows(i, series_.size());
  }

  /// Up to the size goal(), which may move as they are solved. Returns false if it gave up.
  template <class Goal>
  bool solve_sizes(const Support& cuts, const Goal& goal, double budget) {
    const std::unique_ptr<Programme> solver = programme(cuts, budget);
    const Index others = count(series_.kept) - count(kept_);
    const bool complete = cuts.size() == cuts_.size();
    for (Index most = 0, reached = 0; reached == most && most + others < goal();) {
      most = goal() + goal() / 4 + 4;  // Room for the goal to move, without a second start.
      double least = kInfinity;
      const auto found = [&](Index changes, const Support& support) {
        const Index size = (reached = changes) + others;
        consider(support);
        least = std::min(least, incumbents_.set().rss());
        if (complete) bound(size, least);
        return size < goal() && !incumbents_.set().exact();
      };
      if (!solver->by_size(most, found)) return false;
    }
    incumbents_.look_beyond();
    return true;
  }

  template <class Goal>
  void search_likely_cuts(const Goal& goal) {
    if (monitor_.out_of_time()) return;
    seed(L0pd(series_, *new_fit_(), incumbents_.best_rss().horizon()).run());
    const Options& options = series_.options;
    const auto chosen = [&] { return incumbents_.chosen_size(noise_); };
    const auto last = [&] { return incumbents_.best_rss().end().size; };
    if (options.min_penalty.value_or(0.0) == 0.0) solve_penalty(penalty_of(chosen()));
    std::sort(likely_.begin(), likely_.end());
    Support cuts;
    std::set_intersection(cuts_.begin(), cuts_.end(), likely_.begin(), likely_.end(),
                          std::back_inserter(cuts));
    const double limit = kOverrun * kQuick;
    if (is_quick(cuts, goal(), limit)) solve_sizes(cuts, goal, kOverrun * limit);
    prove_one(chosen);
    if (!is_automatic(options)) prove_one(last);
  }

  /// A penalty at which this size is the answer, if there is one. A low penalty is preferred, so
  /// that the cost keeps the rss's digits.
  double penalty_of(Index size) const {
    const Polygon polygon = incumbents_.best_rss().polygon();
    const Index edge = polygon.first_from(size);
    if (edge == kNone) return 0.0;
    const double lower = polygon.breakpoint(edge), upper = polygon.upper_breakpoint(edge);
    if (edge > size) return upper;
    const double rss = incumbents_.least_rss(size), price = price_of_an_atom(size, rss);
    return lower < price && price < upper
               ? price
               : std::min((lower + upper) / 2, 2 * lower + kSmallShare * rss);
  }

  /// The fall of the rss that would pay for one more atom, by the Bayes score at this fit. The
  /// optimum at that penalty has the best score nearby too.
  double price_of_an_atom(Index size, double rss) const {
    const Index first = count(series_.kept);
    const BayesCriterion score(series_.empty_path(), first, incumbents_.least_rss(first), noise_,
                               0.0);
    const double step = kSmallShare * rss, here = score(size, rss);
    return (score(size + 1, rss) - here) * step / (here - score(size, rss - step));
  }

  /// The optimum bounds every size, as rss(k) >= cost - penalty k. Returns whether it was new.
  bool solve_penalty(double penalty) {
    if (!(penalty > 0.0) || gave_up_) return false;
    // The budget is that of so many sweeps over noise. A smooth curve costs more, and may give up.
    // Channels place a change so sharply that a proof is not worth a wait.
    constexpr Index kMostSweeps = 20;
    const double budget = series_.channels > 1       ? kQuick
                          : series_.shape.degree > 0 ? kPatient
                                                     : kQuick + work(cuts_, kMostSweeps);
    const std::optional<Support> changes = programme(cuts_, budget)->at_penalty(penalty);
    if ((gave_up_ = !changes)) return false;
    likely_.insert(likely_.end(), changes->begin(), changes->end());
    const bool is_new = consider(*changes);
    const ActiveSet& set = incumbents_.set();
    for (Index size = 0; size <= incumbents_.best_rss().largest(); ++size) {
      bound(size, set.rss() + penalty * static_cast<double>(set.size() - size));
    }
    incumbents_.look_beyond();
    return is_new;
  }

  /// A size that no penalty favours can be proven only with all those below it.
  template <class Wanted>
  void prove_one(const Wanted& wanted) {
    Index size = wanted();
    while (!incumbents_.is_proven(size) && solve_penalty(penalty_of(size))) size = wanted();
    while (!incumbents_.is_proven(size) && !gave_up_ && is_quick(cuts_, size, kPatient)) {
      if (!solve_sizes(cuts_, [size] { return size; }, kPatient) || wanted() <= size) return;
      size = wanted();
    }
  }

  const SeriesProblem& series_;
  Monitor& monitor_;
  const NewFit& new_fit_;
  std::unique_ptr<Fit> fit_;
  Incumbents incumbents_;
  Support kept_, cuts_;
  Support likely_;  // The changes of the supports met so far.
  std::optional<double> noise_;
  bool gave_up_ = false;
};

}  // namespace l0path::detail
