// The one place that picks the fit for a problem.
#pragma once

#include "l0path/fit/dense/dense_fit.hpp"
#include "l0path/fit/local/banded.hpp"
#include "l0path/fit/local/local_fit.hpp"
#include "l0path/fit/local/steps.hpp"
#include "l0path/fit/pieces/pieces_fit.hpp"
#include "l0path/fit/pieces/spline_fit.hpp"

namespace l0path::detail {

/// The locality that is worth using. On a short problem, only that of steps without covariates is.
inline Locality::Kind useful_locality(const Design& design) {
  const Locality::Kind kind = design.locality().kind;
  const bool is_long = design.atoms() >= kLongProblem;
  const bool useful = kind == Locality::Kind::Steps ? is_long || StepsBasis::rank(design) == 0
                                                    : is_long && !design.centres_first();
  return useful ? kind : Locality::Kind::None;
}

inline std::unique_ptr<Fit> choose_fit(const Problem& problem) {
  if (problem.pieces() && problem.pieces()->continuous) return std::make_unique<SplineFit>(problem);
  if (problem.pieces() || (Series::suits(problem.design()) && !problem.options.nonnegative))
    return std::make_unique<PiecesFit>(problem);
  switch (useful_locality(problem.design())) {
    case Locality::Kind::Banded:
      return std::make_unique<LocalFit<BandedBasis>>(problem);
    case Locality::Kind::Steps:
      return std::make_unique<LocalFit<StepsBasis>>(problem);
    case Locality::Kind::None:
      break;
  }
  return std::make_unique<DenseFit>(problem);
}

}  // namespace l0path::detail
