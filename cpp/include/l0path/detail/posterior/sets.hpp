// Credible sets: a few correlated atoms, of which one is almost surely in the support.
#pragma once

#include <map>

#include "l0path/detail/posterior/chain.hpp"

namespace l0path::detail {

/// Grows a set from each atom in turn, the most often drawn first. It adds the atom that is in most
/// of the draws that the set still misses, among those that correlate with all of its members. A
/// set that cannot reach the coverage is dropped. Kept atoms are certain by decree, and are in no
/// set.
inline std::vector<Support> credible_sets(const std::vector<Support>& draws, const Support& kept,
                                          GramCache& cache, Monitor& monitor) {
  constexpr double kCoverage = 0.95, kLeastCorrelation = 0.5;
  constexpr double kLeastSeed =
      0.02;  // A share of the draws. A set of rarer atoms would have fifty or more.
  std::map<Index, Support> holders;  // For each atom that is in no set yet, the draws that hold it.
  for (Index i = 0; i < count(draws); ++i) {
    for (const Index atom : draws[i]) holders[atom].push_back(i);
  }
  for (const Index atom : kept) holders.erase(atom);
  Support seeds;
  for (const auto& [atom, own] : holders) {
    if (double(own.size()) >= kLeastSeed * double(draws.size())) seeds.push_back(atom);
  }
  std::stable_sort(seeds.begin(), seeds.end(),
                   [&](Index a, Index b) { return holders[a].size() > holders[b].size(); });

  std::vector<Support> sets;
  for (const Index seed : seeds) {
    if (!holders.count(seed)) continue;
    monitor.poll();
    Support set, candidates;
    for (const auto& holder : holders) candidates.push_back(holder.first);
    std::vector<bool> is_covered(draws.size(), false);
    auto missing = static_cast<Index>(std::ceil(kCoverage * double(draws.size())));
    for (Index next = seed; next != kNone && missing > 0;) {
      set.push_back(next);
      for (const Index draw : holders[next]) missing -= !is_covered[draw], is_covered[draw] = true;
      const Vector correlations = gram_column(cache, std::exchange(next, kNone));
      const auto is_apart = [&](Index atom) {
        return std::abs(correlations[atom]) < kLeastCorrelation;
      };
      candidates.erase(std::remove_if(candidates.begin(), candidates.end(), is_apart),
                       candidates.end());
      Index most = 0, all = 0;
      for (const Index atom : candidates) {
        const Support& own = holders[atom];
        const Index gain =
            std::count_if(own.begin(), own.end(), [&](Index draw) { return !is_covered[draw]; });
        if (all += gain; gain > most) most = gain, next = atom;
      }
      if (all < missing) next = kNone;
    }
    if (missing > 0) continue;
    for (const Index atom : set) holders.erase(atom);
    std::sort(set.begin(), set.end());
    sets.push_back(std::move(set));
  }
  std::sort(sets.begin(), sets.end());
  return sets;
}

}  // namespace l0path::detail
