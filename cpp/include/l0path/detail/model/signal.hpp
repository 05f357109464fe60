// The observations under a model.
#pragma once

#include "l0path/detail/model/baseline.hpp"
#include "l0path/detail/model/grid.hpp"

namespace l0path::detail {

/// y without its offset. Samples of no weight hold anything finite.
struct Signal {
  Vector values;
  Offset offset;
  double raw_norm = 0.0;         ///< Of y before centring, which sets the rounding in any residual.
  double rss = 0.0;              ///< Of the empty support.
  double hidden_variance = 0.0;  ///< Noise that a grid of values hides.

  Signal(const Baseline& baseline, ConstVectorRef y) {
    const Vector& weights = baseline.metric().weights;
    require(y.size() == weights.size(), "y must have one entry for each of the ", weights.size(),
            " rows of A, got ", y.size());
    values = (weights.array() > 0.0).select(y, 0.0);
    for (Index i = 0; i < values.size(); ++i) {
      require(std::isfinite(values[i]), "y must be finite, got ", values[i], " at index ", i);
    }
    raw_norm = norm(baseline.metric(), values);
    require_moderate_norm(raw_norm);
    hidden_variance = grid_variance(values, baseline.metric());
    offset = baseline.remove_from(values);
    rss = values.cwiseProduct(weights).dot(values);
  }
};

}  // namespace l0path::detail
