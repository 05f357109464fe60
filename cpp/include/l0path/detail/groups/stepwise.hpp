// The search for the best score, where groups differ in size.
#pragma once

#include "l0path/detail/search/active_set.hpp"
#include "l0path/detail/search/fingerprint_set.hpp"
#include "l0path/detail/search/stopping.hpp"

namespace l0path::detail {

/// A path has the least rss of each size, so a large group of noise may hide a small group of
/// signal from the criteria. This makes the insertion or removal that lowers the Bayes score most,
/// until none does.
class Stepwise {
 public:
  Stepwise(const Problem& problem, Fit& fit, const CompactPath& path)
      : problem_(problem),
        fit_(fit),
        set_(problem, fit),
        path_(path),
        score_(path, path.order(0), path.rss[0], std::nullopt, 0.0) {}

  /// Starts from the first solution and from the chosen one. If either leads to a better score than
  /// the path has, it returns a path of the first solution and that one.
  std::shared_ptr<const CompactPath> run() && {
    const Index chosen = choice(path_, Criterion::Bayes, std::nullopt);
    constexpr double kRoundingOfScores = 1e-3;
    double least = score_(path_.order(chosen), path_.rss[chosen]) - kRoundingOfScores;
    std::shared_ptr<CompactPath> best;
    for (const Index start : {Index{0}, chosen}) {
      set_.move_to(atoms_of(path_[start]));
      while (!problem_.monitor.out_of_time() && seen_.insert(set_.key()) && step()) continue;
      if (!(score_here() < least)) continue;
      least = score_here();
      best = std::make_shared<CompactPath>(problem_.empty_path());
      append(*best, {path_[0], path_.levels[0], path_.ranks[0]});
      append(*best, set_.solution());
      best->breakpoints = best->lower_bounds = {0.0, 0.0};
      best->changes.groups = problem_.options.groups;
    }
    return best;
  }

 private:
  double score_here() const { return score_(set_.order(), set_.rss()); }

  bool step() {
    const Order order = set_.order();
    Move best{kNone, score_here()};
    const auto consider = [&](Move move, Index sign) {
      const Order next(order.size + sign, order.rank + sign * problem_.order({move.atom}).rank);
      const double rss = set_.rss() - static_cast<double>(sign) * move.change;
      if (!score_.is_above(best.change, next, rss) && score_(next, rss) < best.change)
        best = {move.atom, score_(next, rss)};
    };
    for (Index group = 0; group < problem_.atoms() && !set_.exact(); ++group) {
      if (set_.lacks(group)) consider({group, fit_.gain(group)}, 1);
    }
    Support tried;
    for (Move move; (move = set_.best_removal(kInfinity, tried)); tried.push_back(move.atom))
      consider(move, -1);
    if (best) set_.move_by({best.atom});
    return bool(best);
  }

  const Problem& problem_;
  Fit& fit_;
  ActiveSet set_;
  const CompactPath& path_;
  BayesCriterion score_;
  FingerprintSet seen_;
};

}  // namespace l0path::detail
