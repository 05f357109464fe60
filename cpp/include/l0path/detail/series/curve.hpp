// The piecewise polynomial that a set of changes gives.
#pragma once

#include "l0path/detail/series/information_factor.hpp"

namespace l0path::detail {

/// The least-squares curve with these changes.
struct Curve {
  /// A row for each piece: the coefficients of 1, t, t^2, ..., for t = x less the piece's first x.
  Matrix coefficients;
  Vector fitted;

  Curve(const PieceShape& shape, ConstVectorRef y, ConstVectorRef weights, Support starts)
      : coefficients(count(starts) + 1, shape.degree + 1), fitted(y.size()) {
    starts.insert(starts.begin(), 0), starts.push_back(y.size());
    const Index last = coefficients.rows() - 1;
    std::vector<InformationFactor> own, known;  // `known` includes what the other pieces say.
    for (Index p = 0; p <= last; ++p) {
      own.emplace_back(shape.degree, shape.x[starts[p]]);
      for (Index i = starts[p]; i < starts[p + 1]; ++i)
        own[p].add_sample(shape.x[i], y[i], weights[i]);
      known.push_back(own[p]);
      if (shape.continuous && p > 0) known[p] += known[p - 1].across(shape.x[starts[p]]);
    }
    for (Index p = last; p >= 0; --p) {
      if (shape.continuous && p < last) {
        const InformationFactor later = own[p + 1].across(shape.x[starts[p + 1]]);
        own[p] += later, known[p] += later;
      }
      const InformationFactor::Coefficients c = known[p].coefficients();
      const Range rows{starts[p], starts[p + 1]};
      auto values = slice(fitted, rows).setZero().array();
      for (Index power = shape.degree; power >= 0; --power) {
        values = values * (slice(shape.x, rows).array() - shape.x[rows.begin]) + c[power];
        coefficients(p, power) = c[power] / std::pow(shape.unit, static_cast<double>(power));
      }
    }
  }
};

}  // namespace l0path::detail
