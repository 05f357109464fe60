// Changes between independent polynomials.
#pragma once

#include "l0path/dictionaries/splines.hpp"

namespace l0path::detail {

/// `Jumps` in which an atom starts a whole new polynomial of x. It is no matrix unless its degree
/// is 0, so it serves only the searches that see a `Series`. An atom's value is the jump of the
/// curve.
struct Pieces final : Splines {
  static constexpr Index kHighestDegree = 3;

  /// x ascends. A piece has at least `length` samples of positive weight, and starts with one.
  Pieces(const Vector& abscissa, Index power, Index length)
      : Splines(abscissa.size(), 0),
        x(abscissa),
        degree(power),
        min_length(std::max(length, power + 1)) {
    require(0 <= degree && degree <= kHighestDegree, "degree must be from 0 to ", kHighestDegree,
            ", got ", degree);
  }

  Vector x;
  Index degree, min_length;
};

}  // namespace l0path::detail
