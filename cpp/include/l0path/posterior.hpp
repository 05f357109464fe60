// A probability for each atom.
#pragma once

#include "l0path/detail/entry/posterior.hpp"

namespace l0path {

/// Samples the supports of the Bernoulli-Gaussian model. Of the options, it takes `fit_intercept`,
/// `weights`, `covariates`, `keep`, `time_limit`, `threads` and `on_progress`.
inline Posterior posterior(const Dictionary& A, ConstVectorRef y, const Options& options = {},
                           const Sampling& sampling = {}) {
  return detail::run_posterior(A, y, options, sampling);
}

}  // namespace l0path
