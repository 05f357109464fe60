// The options and the result of `posterior`.
#pragma once

#include <cstdint>

#include "l0path/path.hpp"

namespace l0path {

struct Sampling {
  std::optional<Index> draws{};  ///< Of all chains together. By default they grow with the support.
  std::uint64_t seed = 0;
};

struct Posterior {
  Vector probabilities;       ///< That each column has a value other than 0.
  std::vector<Support> sets;  ///< Each holds a true column with a probability of 95%. None overlap.
  Solution mean;              ///< The posterior mean, on every column that was ever drawn.
  Index draws = 0;
  double error =
      0.0;  ///< The largest standard error of a probability, from the spread of the chains.
  std::vector<std::string> warnings{};
};

}  // namespace l0path
