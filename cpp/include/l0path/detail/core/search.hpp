// A search, by name.
#pragma once

#include "l0path/types.hpp"

namespace l0path::detail {

/// Says which of a plan's searches to run, with the arguments that only that search has.
struct Search {
  /// QuickSolve is Solve without the l0-PD seed of a long problem, even under `max_size`.
  enum Kind { Csbr, L0pd, Solve, QuickSolve, Exact, Sbr, Refit };

  Kind kind;
  double penalty = 0.0;  ///< For Sbr.
  Support init{};        ///< For Sbr.
};

}  // namespace l0path::detail
