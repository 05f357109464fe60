// The search of a series, with proofs.
#pragma once

#include "l0path/csbr.hpp"
#include "l0path/exact/levels.hpp"
#include "l0path/exact/polynomials.hpp"
#include "l0path/l0pd.hpp"
#include "l0path/solve/ledger.hpp"

namespace l0path::detail {

/// Solving every size costs the length times their number, and solving one penalty only the length.
/// So a long series has its sizes solved among a few likely cuts, and the solutions that matter
/// proven at their penalties.
class SegmentationSearch {
 public:
  /// A kept step may rest at zero under a sign constraint, which pieces cannot express.
  static bool suits(const Problem& problem) {
    return Series::suits(problem.design()) &&
           !(problem.options.nonnegative && !problem.kept.empty());
  }

  explicit SegmentationSearch(const Problem& problem)
      : problem_(problem),
        monitor_(problem.monitor),
        series_(problem),
        ledger_(problem),
        kept_(difference(problem.kept, {problem.design().constant_atom()})) {
    for (Index i = 0; i < series_.size(); ++i) {
      const bool has_room = series_.allows(kNone, i) && series_.allows(i, series_.size());
      if (has_room && (series_.is_cut(i) || holds(kept_, i))) cuts_.push_back(i);
    }
    seed(csbr_search(problem));
    bound(ledger_.set().size(), ledger_.set().rss());
    ledger_.look_beyond();
    // The cheapest size may lie many past one that is cheaper than its neighbours.
    if (!monitor_.out_of_time()) solve_penalty(problem.options.min_penalty.value_or(0.0));
  }

  /// Proves every size if that is quick, and otherwise the one that `select` chooses with this
  /// noise.
  CompactPath solve(std::optional<double> noise) && {
    noise_ = noise;
    const auto goal = [this] { return ledger_.records().end().size + 2; };
    if (!is_quick(cuts_, goal(), kQuick) || !solve_sizes(cuts_, goal, 4 * kQuick))
      search_long_series(goal);
    return ledger_.path(monitor_.out_of_time());
  }

  CompactPath prove() && {
    Index most = ledger_.size_to_prove();
    monitor_.forecast(1e-8 * work(cuts_, most));
    // The choice is too dear to make again at every size.
    for (Index done = kNone;
         done < most && solve_sizes(cuts_, [most] { return most; }, kInfinity);) {
      done = std::exchange(most, ledger_.size_to_prove());
    }
    return ledger_.path(monitor_.out_of_time(), most);
  }

 private:
  /// Counted in updates of a level, which take some nanoseconds each.
  static constexpr double kQuick = 5e7, kPatient = 1e9;

  double work(const Support& cuts, Index sizes) const {
    const auto nodes = static_cast<double>(cuts.size()), layers = static_cast<double>(sizes);
    return series_.degree() == 0
               ? 10 * nodes * layers
               : nodes * (static_cast<double>(series_.size()) + nodes * layers / 16) / 8;
  }

  bool is_quick(const Support& cuts, Index sizes, double limit) const {
    return work(cuts, sizes) <= limit;
  }

  std::unique_ptr<Programme> programme(const Support& cuts, double budget) const {
    if (series_.degree() > 0)
      return std::make_unique<PolynomialProgramme>(series_, cuts, monitor_, 4 * budget);
    return std::make_unique<LevelProgramme>(series_, cuts, kept_, monitor_, budget);
  }

  void seed(const CompactPath& path) {
    ledger_.seed(path);
    for (const Index entry : path.changes.atoms) likely_.push_back(std::max(entry, ~entry));
  }

  bool note(const Support& changes) {
    ++monitor_.stats.explorations;
    const Index constant = problem_.design().constant_atom();
    return ledger_.note(constant == kNone ? changes : toggled(changes, {constant}));
  }

  /// Pieces of a least length may do better to rise elsewhere than the isotonic fit does.
  void bound(Index size, double rss) {
    if (!(problem_.options.nonnegative && series_.is_spaced())) ledger_.bound(size, rss);
  }

  /// Up to the size goal(), which may move as they are solved. Returns false if it gave up.
  template <class Goal>
  bool solve_sizes(const Support& cuts, const Goal& goal, double budget) {
    const std::unique_ptr<Programme> solver = programme(cuts, budget);
    const Index others = count(problem_.kept) - count(kept_);
    const bool complete = cuts.size() == cuts_.size();
    for (Index most = 0, reached = 0; reached == most && most + others < goal();) {
      most = goal() + goal() / 4 + 4;
      double least = kInfinity;
      const auto found = [&](Index changes, const Support& support) {
        const Index size = (reached = changes) + others;
        note(support);
        least = std::min(least, ledger_.set().rss());
        if (complete) bound(size, least);
        return size < goal() && !ledger_.set().exact();
      };
      if (!solver->by_size(most, found)) return false;
    }
    ledger_.look_beyond();
    return true;
  }

  template <class Goal>
  void search_long_series(const Goal& goal) {
    if (monitor_.out_of_time()) return;
    seed(l0pd_search(problem_));
    const Options& options = problem_.options;
    const auto chosen = [&] { return ledger_.chosen_size(noise_); };
    const auto last = [&] { return ledger_.records().end().size; };
    if (options.min_penalty.value_or(0.0) == 0.0) solve_penalty(penalty_of(chosen()));
    std::sort(likely_.begin(), likely_.end());
    Support cuts;
    std::set_intersection(cuts_.begin(), cuts_.end(), likely_.begin(), likely_.end(),
                          std::back_inserter(cuts));
    if (is_quick(cuts, goal(), 4 * kQuick)) solve_sizes(cuts, goal, 16 * kQuick);
    prove_one(chosen);
    if (!is_automatic(options)) prove_one(last);
  }

  /// One at which this size is the answer, if there is one. It is low, so that the cost keeps the
  /// rss's digits.
  double penalty_of(Index size) const {
    const Polygon polygon = ledger_.records().polygon();
    const Index edge = polygon.first_from(size);
    if (edge == kNone) return 0.0;
    const double lower = polygon.breakpoint(edge), upper = polygon.upper_breakpoint(edge);
    if (edge > size) return upper;
    const double rss = ledger_.least_rss(size), price = price_of_an_atom(size, rss);
    return lower < price && price < upper ? price
                                          : std::min((lower + upper) / 2, 2 * lower + 1e-6 * rss);
  }

  /// In rss, by the Bayes score at this fit. The optimum at that penalty has the best score nearby
  /// too.
  double price_of_an_atom(Index size, double rss) const {
    const Index first = count(problem_.kept);
    const BayesCriterion score(problem_.empty_path(), first, ledger_.least_rss(first), noise_, 0.0);
    const double step = 1e-6 * rss, here = score(size, rss);
    return (score(size + 1, rss) - here) * step / (here - score(size, rss - step));
  }

  /// The optimum bounds every size, as rss(k) >= cost - penalty k. Returns whether it was new.
  bool solve_penalty(double penalty) {
    if (!(penalty > 0.0) || gave_up_) return false;
    // Noise keeps some ten levels in play at a time, and a smooth curve thousands.
    const double budget = series_.degree() > 0 ? kPatient : kQuick + work(cuts_, 20);
    const std::optional<Support> changes = programme(cuts_, budget)->at_penalty(penalty);
    if ((gave_up_ = !changes)) return false;
    likely_.insert(likely_.end(), changes->begin(), changes->end());
    const bool is_new = note(*changes);
    const ActiveSet& set = ledger_.set();
    for (Index size = 0; size <= ledger_.records().largest(); ++size) {
      bound(size, set.rss() + penalty * static_cast<double>(set.size() - size));
    }
    ledger_.look_beyond();
    return is_new;
  }

  /// A size that no penalty favours can be proven only with all those below it.
  template <class Wanted>
  void prove_one(const Wanted& wanted) {
    Index size = wanted();
    while (!ledger_.is_proven(size) && solve_penalty(penalty_of(size))) size = wanted();
    while (!ledger_.is_proven(size) && !gave_up_ && is_quick(cuts_, size, kPatient)) {
      if (!solve_sizes(cuts_, [size] { return size; }, kPatient) || wanted() <= size) return;
      size = wanted();
    }
  }

  const Problem& problem_;
  Monitor& monitor_;
  Series series_;
  Ledger ledger_;
  Support kept_, cuts_;
  Support likely_;  // The changes of the supports met so far.
  std::optional<double> noise_;
  bool gave_up_ = false;
};

}  // namespace l0path::detail
