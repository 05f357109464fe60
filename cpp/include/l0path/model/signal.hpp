// The observations under a model.
#pragma once

#include "l0path/model/design.hpp"
#include "l0path/model/grid.hpp"

namespace l0path::detail {

/// y without its offset. Samples of no weight hold anything finite.
struct Signal {
  Vector values;
  Offset offset;
  double raw_norm = 0.0;         ///< Before centring: it sets the rounding level of any residual.
  double rss = 0.0;              ///< Of the empty support.
  double hidden_variance = 0.0;  ///< By a grid of values.
  Vector correlations;           ///< With every unit atom.

  Signal(const Design& design, ConstVectorRef y) : correlations(design.atoms()) {
    require(y.size() == design.rows(), "y must have one entry for each of the ", design.rows(),
            " rows of A, got ", y.size());
    const Vector& weights = design.metric().weights;
    values = (weights.array() > 0.0).select(y, 0.0);
    for (Index i = 0; i < values.size(); ++i) {
      require(std::isfinite(values[i]), "y must be finite, got ", values[i], " at index ", i);
    }
    raw_norm = design.norm(values);
    require(raw_norm == 0.0 || (1e-135 <= raw_norm && raw_norm <= 1e140),
            "y must have a (weighted) norm between 1e-135 and 1e140, so that its rss is a double, "
            "got ",
            raw_norm);
    hidden_variance = grid_variance(values, design.metric());
    offset = design.centre(values);
    rss = values.cwiseProduct(weights).dot(values);
    design.correlate(values, correlations);
  }
};

}  // namespace l0path::detail
