// How a projection tells others of its moves.
#pragma once

#include "l0path/types.hpp"

namespace l0path::detail {

/// One insertion or removal: the span gains or loses the unit vector q = A_S direction.
struct Step {
  double sign;               ///< +1 for an insertion, -1 for a removal.
  Index position;            ///< Of the atom, in the larger of the two supports.
  ConstVectorRef direction;  ///< Over the larger support.
  const Vector& overlaps;    ///< A' q, which is zero outside `range`.
  Range range;
};

/// Keeps quantities of its own in step with a projection.
class Follower {
 public:
  virtual ~Follower() = default;
  virtual void restart() = 0;  ///< The support is now empty.
  virtual void follow(const Step& step) = 0;
};

}  // namespace l0path::detail
