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
  Kicks(ActiveSet& set, DenseFit& fit, Neighbourhood& neighbourhood, const Beam& beam,
        Monitor& monitor)
      : set_(set), fit_(fit), neighbourhood_(neighbourhood), beam_(beam), monitor_(monitor) {}

  /// Kicks a support a few times, and calls `landed` with the set at each new local minimum.
  template <class Landed>
  void kick(const Support& start, Index round, const Landed& landed) {
    draws_ = static_cast<Index>((fingerprint(start) ^ fingerprint(~round)) >> 2);
    set_.move_to(start);
    if (set_.exact() || fit_.projection().size() < 2) return;
    const Support knot = draw_knot().atoms;
    const bool tangled = knot.size() >= 3 && 4 * count(knot) > 3 * fit_.projection().size();
    const auto most_land = [&](const std::vector<Plan>& plans) {
      Index landings = 0;
      for (const Plan& plan : plans) {
        if (refill(start, plan) && descend(plan.fixed)) landed(), ++landings;
      }
      return 2 * landings > count(plans);
    };
    fit_.projection().allow_rough(true);  // What a kick finds is only an offer.
    if (!tangled) most_land(repairs(start));
    // Where most restarts end at a minimum not met before, there are many more.
    if (tangled && most_land(restarts(knot))) most_land(restarts(knot));
    fit_.projection().allow_rough(false);
  }

 private:
  struct Knot {
    Support atoms;  // A drawn atom, then the free atoms that are coupled to it, most first.
    double tightness = 0.0;  // The strongest of those couplings.
  };

  struct Plan {
    Support leaving;
    bool at_random;  // Whether their places are filled by drawn atoms, or greedily.
    Support fixed;   // Atoms, ascending, that the descent leaves alone.
  };

  /// Where the support falls into small knots, as spikes and jumps do, each is re-solved in place.
  /// The atoms of a loose one are as well swapped singly.
  std::vector<Plan> repairs(const Support& start) {
    constexpr Index kPlans = 3, kAttempts = 12;
    constexpr double kLoose = 0.05;
    std::vector<Plan> plans;
    for (Index attempt = 0; attempt < kAttempts && count(plans) < kPlans; ++attempt) {
      const auto [knot, tightness] = draw_knot();
      const Support leaving(knot.begin(), knot.begin() + std::min(count(knot), 2 + draw(3)));
      if (tightness > kLoose && tried_.insert(fingerprint(leaving) + 3 * fingerprint(knot)))
        plans.push_back({leaving, false, toggled(start, knot)});
    }
    return plans;
  }

  /// Where it is one knot, as with spectra, a greedy refill only ties the same knot again. The
  /// descent costs more on a larger support, which therefore gets fewer restarts.
  std::vector<Plan> restarts(const Support& knot) {
    std::vector<Plan> plans(std::clamp<Index>(120 / count(knot), 1, 12), {knot, true, set_.kept()});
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

  Knot draw_knot() {
    const Projection& fit = fit_.projection();
    Vector coupling = fit.couplings(draw(fit.size()));
    Knot knot;
    for (Index t; coupling.maxCoeff(&t) > kLeastCoupling; coupling[t] = 0.0) {
      if (holds(set_.kept(), fit.atoms()[t])) continue;
      knot.atoms.push_back(fit.atoms()[t]);
      if (knot.atoms.size() == 2) knot.tightness = coupling[t];
    }
    return knot;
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

  Support best_addition(Move insertion, bool room_for_two, const Support& barred) {
    const auto allowed = [&](Index atom) { return set_.lacks(atom) && !contains(barred, atom); };
    const auto wanted = [&](Index atom, Index other) {
      return allowed(atom) && allowed(other) && fit_.has_room_for_pair(atom, other);
    };
    const double bar = set_.rss() - insertion.change;
    const Found pair = room_for_two ? best_of(neighbourhood_.best_pairs(bar, wanted)) : Found{};
    return toggled(set_.support(), pair ? Support{pair.atom, pair.other} : Support{insertion.atom});
  }

  static Found best_of(const std::vector<Scan>& moves) {
    Found best;
    for (const Found& move : moves) {
      if (move.rss < best.rss) best = move;
    }
    return best;
  }

  /// Makes the best swap until none helps. Returns false on the way to a support already seen.
  bool descend(const Support& fixed) {
    const auto fits = [&](Index atom, Index leaving) {
      return set_.lacks(atom) && fit_.spacing().is_open_without(atom, leaving);
    };
    for (double previous = kInfinity; set_.rss() < previous && !set_.exact();) {
      if (monitor_.out_of_time()) return false;
      ++monitor_.stats.explorations;
      previous = set_.rss();
      const Found swap = best_of(neighbourhood_.best_swaps(
          fit_.positions_without(fixed), (1.0 - kTie) * previous, fit_.greatest_gain(), fits));
      if (!swap) break;
      if (beam_.seen(set_.key() ^ fingerprint(swap.atom) ^ fingerprint(swap.other))) return false;
      set_.move_to(toggled(set_.support(), {swap.other, swap.atom}));
    }
    return true;
  }

  ActiveSet& set_;
  DenseFit& fit_;
  Neighbourhood& neighbourhood_;
  const Beam& beam_;
  Monitor& monitor_;
  FingerprintSet tried_;  // Repairs, each made at the first size to meet it.
  Index draws_ = 0;
};

}  // namespace l0path::detail
