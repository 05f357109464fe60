// Escapes from a local minimum that no swap or pair can leave.
#pragma once

#include "l0path/detail/improve/beam.hpp"
#include "l0path/detail/linear/dense/dense_fit.hpp"
#include "l0path/detail/linear/dense/neighbourhood.hpp"
#include "l0path/detail/search/active_set.hpp"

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
  void kick_from(const Support& start, Index round, const Landed& landed) {
    draws_ = static_cast<Index>((fingerprint(start) ^ fingerprint(~round)) >> 2);
    set_.move_to(start);
    if (set_.exact() || fit_.projection().size() < 2) return;
    const Support cluster = draw_cluster().atoms;
    const bool tangled = is_most_of_the_support(cluster);
    const auto most_land = [&](const std::vector<Kick>& kicks) {
      Index landings = 0;
      for (const Kick& kick : kicks) {
        if (refill(start, kick) && descend(kick.fixed)) landed(), ++landings;
      }
      return 2 * landings > count(kicks);
    };
    fit_.projection().allow_rough(true);  // What a kick finds is only an offer.
    if (!tangled) most_land(repairs(start));
    // If most restarts found new minima, there are many more to find, so a second batch runs.
    if (tangled && most_land(restarts(cluster))) most_land(restarts(cluster));
    fit_.projection().allow_rough(false);
  }

 private:
  struct Cluster {
    Support atoms;  // A drawn atom, then the free atoms that are coupled to it, most first.
    double tightness = 0.0;  // The strongest of those couplings.
  };

  struct Kick {
    Support leaving;
    bool at_random;  // Whether their places are filled by drawn atoms, or greedily.
    Support fixed;   // Atoms, ascending, that the descent leaves alone.
  };

  bool is_most_of_the_support(const Support& cluster) const {
    return cluster.size() >= 3 && 4 * count(cluster) > 3 * fit_.projection().size();
  }

  /// Where the support falls into small clusters, as spikes and jumps do, each is re-solved in
  /// place. Two to four of its atoms leave: one alone would be a swap, and more cost more than they
  /// find.
  std::vector<Kick> repairs(const Support& start) {
    constexpr Index kKicks = 3, kAttempts = 12;  // They cost about as much as exploring a support.
    constexpr double kLoose = 0.05;  // Atoms that are coupled less are as well swapped singly.
    std::vector<Kick> kicks;
    for (Index attempt = 0; attempt < kAttempts && count(kicks) < kKicks; ++attempt) {
      const auto [cluster, tightness] = draw_cluster();
      const Support leaving(cluster.begin(),
                            cluster.begin() + std::min(count(cluster), 2 + draw(3)));
      if (tightness > kLoose && tried_.insert(fingerprint(leaving) + 3 * fingerprint(cluster)))
        kicks.push_back({leaving, false, toggled(start, cluster)});
    }
    return kicks;
  }

  /// Where it is one cluster, as with spectra, a greedy refill only finds the same cluster again.
  /// So two to six atoms give way to drawn ones. The descent costs more on a larger support, which
  /// therefore gets fewer restarts.
  std::vector<Kick> restarts(const Support& cluster) {
    constexpr Index kMostRestarts = 12, kAtomsInAllRestarts = 120;
    const Index number = std::clamp<Index>(kAtomsInAllRestarts / count(cluster), 1, kMostRestarts);
    std::vector<Kick> kicks(number, {cluster, true, set_.kept()});
    for (Kick& kick : kicks) {
      for (const Index size = 2 + draw(5); count(kick.leaving) > size;) {
        kick.leaving.erase(kick.leaving.begin() + draw(count(kick.leaving)));
      }
    }
    return kicks;
  }

  Index draw(Index choices) {
    return static_cast<Index>(fingerprint(draws_++) % static_cast<Fingerprint>(choices));
  }

  Cluster draw_cluster() {
    const Projection& fit = fit_.projection();
    Vector coupling = fit.couplings(draw(fit.size()));
    Cluster cluster;
    for (Index t; coupling.maxCoeff(&t) > kLeastCoupling; coupling[t] = 0.0) {
      if (holds(set_.kept(), fit.atoms()[t])) continue;
      cluster.atoms.push_back(fit.atoms()[t]);
      if (cluster.atoms.size() == 2) cluster.tightness = coupling[t];
    }
    return cluster;
  }

  bool refill(const Support& start, const Kick& kick) {
    const Support& leaving = kick.leaving;
    const Index size = count(start);
    Support support = toggled(start, leaving);
    for (Index i = 0; kick.at_random && i < count(leaving); ++i) {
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
