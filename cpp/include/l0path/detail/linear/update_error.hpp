// When a fit that is kept by updates must be refined.
#pragma once

#include "l0path/detail/core/basics.hpp"

namespace l0path::detail {

/// Updates of the values x err by about epsilon times the squares that they add and subtract.
struct UpdateError {
  double squares = 0.0;  ///< The sum of |change of x|^2 since x was last refined.

  bool spoils_rss(double rss, double tolerance = kRssAccuracy) const {
    return kEpsilon * squares > tolerance * rss;
  }

  /// The trace of G^-1 bounds how far the conditioning magnifies the error.
  bool spoils_values(double norm, double inverse_trace) const {
    return kEpsilon * inverse_trace * std::sqrt(squares) > kRssAccuracy * norm;
  }
};

}  // namespace l0path::detail
