// Escapes from a local minimum that no swap or pair can leave.
#pragma once

#include "l0path/fit/dense/dense_fit.hpp"
#include "l0path/fit/dense/neighbourhood.hpp"
#include "l0path/search/active_set.hpp"
#include "l0path/solve/beam.hpp"

namespace l0path::detail {

/// A kick takes several atoms out of a support, refills it, and descends by swaps. The draws come
/// from a fixed sequence, so the search stays deterministic.
class Kicks {
 public:
  Kicks(ActiveSet& set, DenseFit& fit, const Neighbourhood& neighbourhood, const Beam& beam,
        Monitor& monitor)
      : set_(set), fit_(fit), neighbourhood_(neighbourhood), beam_(beam), monitor_(monitor) {}

  /// Kicks a support a few times, and calls `landed` with the set at each new local minimum.
  template <class Landed>
  void kick(const Support& start, Index round, const Landed& landed) {
    draws_ = static_cast<Index>((fingerprint(start) ^ fingerprint(~round)) >> 2);
    set_.move_to(start);
    if (set_.exact() || fit_.projection().size() < 2) return;
    const Support knot = draw_knot();
    const bool tangled = knot.size() >= 3 && 4 * count(knot) > 3 * fit_.projection().size();
    for (const Plan& plan : tangled ? restarts(knot) : repairs(start)) {
      if (refill(start, plan) && descend(plan.fixed)) landed();
    }
  }

 private:
  struct Plan {
    Support leaving;
    bool at_random;  // Whether their places are filled by drawn atoms, or greedily.
    Support fixed;   // Atoms, ascending, that the descent leaves alone.
  };

  /// Where the support falls into small knots, as spikes and jumps do, each is re-solved in place.
  std::vector<Plan> repairs(const Support& start) {
    constexpr Index kPlans = 3, kAttempts = 12;
    std::vector<Plan> plans;
    for (Index attempt = 0; attempt < kAttempts && count(plans) < kPlans; ++attempt) {
      const Support knot = draw_knot();
      const Support leaving(knot.begin(), knot.begin() + std::min(count(knot), 2 + draw(3)));
      if (leaving.size() > 1 && tried_.insert(fingerprint(leaving) + 3 * fingerprint(knot))) {
        plans.push_back({leaving, false, toggled(start, knot)});
      }
    }
    return plans;
  }

  /// Where it is one knot, as with spectra, a greedy refill only ties the same knot again. The
  /// descent costs more on a larger support, which therefore gets fewer restarts.
  std::vector<Plan> restarts(const Support& knot) {
    std::vector<Plan> plans(std::clamp<Index>(120 / count(knot), 1, 12), {knot, true, {}});
    for (Plan& plan : plans) {
      for (const Index size = 2 + draw(5); count(plan.leaving) > size;) {
        plan.leaving.erase(plan.leaving.begin() + draw(count(plan.leaving)));
      }
    }
    return plans;
  }

  Index draw(Index choices) {
    return static_cast<Index>(fingerprint(draws_++) % static_cast<Fingerprint>(choices));
  }

  /// A drawn atom, then the free atoms whose values are correlated with its value, most first.
  Support draw_knot() {
    constexpr double kLeastSquaredCorrelation = 0.005;
    const Projection& fit = fit_.projection();
    const Index drawn = draw(fit.size());
    const auto h = fit.inverse_diagonal();
    Vector coupling = fit.inverse_column(drawn).cwiseAbs2().cwiseQuotient(h) / h[drawn];
    Support atoms;
    for (Index t; coupling.maxCoeff(&t) > kLeastSquaredCorrelation; coupling[t] = 0.0) {
      if (!holds(set_.kept(), fit.atoms()[t])) atoms.push_back(fit.atoms()[t]);
    }
    return atoms;
  }

  bool refill(const Support& start, const Plan& plan) {
    const Support& leaving = plan.leaving;
    const Index size = count(start);
    Support support = toggled(start, leaving);
    for (Index i = 0; plan.at_random && i < count(leaving); ++i) {
      const Index atom = draw(fit_.projection().distances().size());
      if (!holds(support, atom)) toggle(support, atom);
    }
    set_.move_to(support);
    for (Index step = 0; step < count(leaving) && set_.size() < size; ++step) {
      const Move insertion = set_.best_insertion(leaving);
      if (!insertion) return false;
      set_.move_to(best_addition(insertion, size - set_.size() >= 2, leaving));
    }
    return true;
  }

  Support best_addition(Move insertion, bool room_for_two, const Support& barred) const {
    const auto allowed = [&](Index atom) { return set_.lacks(atom) && !contains(barred, atom); };
    Support entering{insertion.atom};
    double bar = set_.rss() - insertion.change;
    for (Index l = 0; room_for_two && l < count(neighbourhood_.lags()); ++l) {
      const Index lag = neighbourhood_.lags()[l];
      const auto wanted = [&](Index atom) {
        return allowed(atom) && allowed(atom + lag) && fit_.has_room_for_pair(atom, lag);
      };
      if (const Found pair = neighbourhood_.best_pair(l, bar, wanted)) {
        entering = {pair.atom, pair.atom + lag};
        bar = pair.rss;
      }
    }
    return toggled(set_.support(), entering);
  }

  /// Makes the best swap until none helps. Returns false on the way to a support already seen.
  bool descend(const Support& fixed) {
    for (double previous = kInfinity; set_.rss() < previous && !set_.exact();) {
      if (monitor_.out_of_time()) return false;
      ++monitor_.stats.explorations;
      previous = set_.rss();
      const double top_gain = fit_.greatest_gain();
      Found best{kNone, (1.0 - kTie) * previous};
      Index leaving = kNone;
      fit_.for_each_free_atom([&](Index position, Index atom) {
        if (holds(fixed, atom)) return;
        const auto fits = [&](Index other) {
          return set_.lacks(other) && fit_.spacing().is_open_without(other, atom);
        };
        if (const Found swap = neighbourhood_.best_swap(position, best.rss, top_gain, fits)) {
          best = swap;
          leaving = atom;
        }
      });
      if (!best) break;
      const Support next = toggled(set_.support(), {leaving, best.atom});
      if (beam_.seen(fingerprint(next))) return false;
      set_.move_to(next);
    }
    return true;
  }

  ActiveSet& set_;
  DenseFit& fit_;
  const Neighbourhood& neighbourhood_;
  const Beam& beam_;
  Monitor& monitor_;
  FingerprintSet tried_;  // Repairs, each made at the first size to meet it.
  Index draws_ = 0;
};

}  // namespace l0path::detail
