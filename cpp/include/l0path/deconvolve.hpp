// Events in a trace.
#pragma once

#include "l0path/detail/entry/deconvolve.hpp"

namespace l0path {

/// Fits an evenly sampled trace with a baseline and few events, each in the shape of one of the
/// kernels. NaN is a gap.
inline Deconvolution deconvolve(const ConstVectorRef& y, const std::vector<Kernel>& kernels,
                                const DeconvolveOptions& options = {}) {
  return detail::run_deconvolve(y, kernels, options);
}

inline Deconvolution deconvolve(const ConstVectorRef& y, const Kernel& kernel = Kernel::learned(),
                                const DeconvolveOptions& options = {}) {
  return detail::run_deconvolve(y, {kernel}, options);
}

}  // namespace l0path
