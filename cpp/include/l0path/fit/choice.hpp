// The one place that picks the fit for a problem.
#pragma once

#include "l0path/fit/dense/dense_fit.hpp"

namespace l0path::detail {

inline std::unique_ptr<Fit> choose_fit(const Problem& problem) {
  return std::make_unique<DenseFit>(problem);
}

}  // namespace l0path::detail
