// The definition of the entry point of `deconvolve`.
#pragma once

#include "l0path/detail/entry/deconvolve.hpp"
#include "l0path/detail/trace/deconvolver.hpp"

namespace l0path::detail {

L0PATH_ENTRY Deconvolution run_deconvolve(const ConstVectorRef& y,
                                          const std::vector<Kernel>& kernels,
                                          const DeconvolveOptions& options) {
  return explaining_memory([&] { return Deconvolver(y, kernels, options).run(); });
}

L0PATH_ENTRY CompactPath run_trace_path(const ConstVectorRef& y, const Deconvolution& fit,
                                        const DeconvolveOptions& options) {
  return explaining_memory([&] { return Deconvolver(y, fit.kernels, options).path_of(fit); });
}

}  // namespace l0path::detail
