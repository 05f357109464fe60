// The kind of curve that a series is fitted with.
#pragma once

#include "l0path/detail/core/basics.hpp"

namespace l0path::detail {

/// Each change starts a new polynomial of x. A change's value is the jump of the curve or, if the
/// curve is continuous, of its highest coefficient.
struct PieceShape {
  static constexpr Index kHighestDegree = 3;

  /// Levels that may change at any row, as under `Jumps`.
  PieceShape() = default;

  /// x ascends. A piece has at least `length` samples of positive weight, and starts with one.
  PieceShape(Vector abscissa, Index power, bool joined, Index length)
      : unit(std::ldexp(1.0, std::ilogb(std::max(abscissa[abscissa.size() - 1] - abscissa[0],
                                                 std::numeric_limits<double>::min())))),
        x(std::move(abscissa /= unit)),
        degree(power),
        continuous(joined),
        min_length(std::max(length, joined ? 1 : power + 1)) {
    require(joined <= degree && degree <= kHighestDegree, "degree must be from ", joined, " to ",
            kHighestDegree, ", got ", degree);
  }

  /// Returns an x about a step beyond the last, at which the last piece may be said to end.
  double end() const { return x[x.size() - 1] + 1 / static_cast<double>(x.size()); }

  double unit = 1.0;  ///< Of x: a power of two near its span, so that its powers stay in range.
  Vector x;
  Index degree = 0;
  bool continuous = false;  ///< With all its derivatives but the last.
  Index min_length = 0;
};

}  // namespace l0path::detail
