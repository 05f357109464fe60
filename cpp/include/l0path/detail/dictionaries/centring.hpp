// Products of atoms under an intercept.
#pragma once

#include "l0path/dictionary.hpp"

namespace l0path::detail {

/// Turns weighted products of atoms `lag` apart into those of the centred atoms.
inline void centre_products(Index lag, const Metric& metric, VectorRef products) {
  const Index pairs = products.size() - lag;
  if (!metric.centred() || pairs <= 0) return;
  products.head(pairs) -=
      metric.total_weight * metric.means.head(pairs).cwiseProduct(metric.means.tail(pairs));
}

}  // namespace l0path::detail
