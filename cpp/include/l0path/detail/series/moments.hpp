// Samples summed up for the fit of a level.
#pragma once

#include "l0path/detail/core/basics.hpp"

namespace l0path::detail {

/// Samples about their mean. At a level v their cost is rss + weight (v - mean)^2.
struct Moments {
  double weight = 0.0, mean = 0.0, rss = 0.0;

  double at(double level) const { return rss + weight * (level - mean) * (level - mean); }

  Moments operator+(const Moments& other) const {
    const double total = weight + other.weight, gap = other.mean - mean;
    const double share = other.weight / (total + std::numeric_limits<double>::min());
    return {total, mean + share * gap, rss + other.rss + weight * share * gap * gap};
  }
};

/// Pools neighbours until their means ascend. Returns each pool's first row and its samples.
inline std::vector<std::pair<Index, Moments>> rising_pools(const Vector& y, const Vector& weights) {
  std::vector<std::pair<Index, Moments>> pools;
  for (Index i = 0; i < y.size(); ++i) {
    if (weights[i] == 0.0) continue;
    std::pair<Index, Moments> pool{i, {weights[i], y[i], 0.0}};
    for (; !pools.empty() && pools.back().second.mean >= pool.second.mean; pools.pop_back()) {
      pool = {pools.back().first, pools.back().second + pool.second};
    }
    pools.push_back(pool);
  }
  return pools;
}

/// Returns the least-squares fit that never falls. It is 0 before the first sample.
inline Vector isotonic_fit(const Vector& y, const Vector& weights) {
  const auto pools = rising_pools(y, weights);
  Vector fit = Vector::Zero(y.size());
  for (Index p = 0; p < count(pools); ++p)
    slice(fit, {pools[p].first, p + 1 < count(pools) ? pools[p + 1].first : y.size()})
        .setConstant(pools[p].second.mean);
  return fit;
}

/// Returns the rows at which the isotonic fit rises. The best rising steps change only there, and
/// any steps that do so rise. After a level that is held at zero, the means must be positive.
inline std::vector<bool> rises_of(const Vector& y, const Vector& weights, bool held) {
  const auto pools = rising_pools(y, weights);
  std::vector<bool> rises(y.size(), false);
  for (Index p = 0; p < count(pools); ++p)
    rises[pools[p].first] = held ? pools[p].second.mean > 0.0 : p > 0;
  for (Index i = y.size() - 2; i >= 0; --i) rises[i] = weights[i] == 0.0 ? rises[i + 1] : rises[i];
  return rises;
}

}  // namespace l0path::detail
