// Changes between independent polynomials.
#pragma once

#include "l0path/dictionaries/splines.hpp"

namespace l0path::detail {

/// `Jumps` in which an atom starts a new polynomial of x. It is no matrix, and serves only the
/// searches that see a `Series`. An atom's value is the jump of the curve or, if that is
/// continuous, of its highest coefficient.
struct Pieces final : Splines {
  static constexpr Index kHighestDegree = 3;

  /// x ascends. A piece has at least `length` samples of positive weight, and starts with one.
  Pieces(const Vector& abscissa, Index power, bool joined, Index length)
      : Splines(abscissa.size(), 0),
        unit(std::ldexp(1.0,
                        std::ilogb(std::max(abscissa.maxCoeff() - abscissa.minCoeff(), 1e-300)))),
        x(abscissa / unit),
        degree(power),
        continuous(joined),
        min_length(std::max(length, joined ? 1 : power + 1)) {
    require(joined <= degree && degree <= kHighestDegree, "degree must be from ", joined, " to ",
            kHighestDegree, ", got ", degree);
  }

  double unit;  ///< Of x, so that its powers stay in range.
  Vector x;
  Index degree;
  bool continuous;  ///< With all its derivatives but the last.
  Index min_length;
};

}  // namespace l0path::detail
