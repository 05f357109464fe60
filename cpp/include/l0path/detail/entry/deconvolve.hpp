// The entry point of `deconvolve`.
#pragma once

#include "l0path/deconvolution.hpp"
#include "l0path/detail/core/linkage.hpp"

namespace l0path::detail {

L0PATH_ENTRY Deconvolution run_deconvolve(const ConstVectorRef& y,
                                          const std::vector<Kernel>& kernels,
                                          const DeconvolveOptions& options);
L0PATH_ENTRY CompactPath run_trace_path(const ConstVectorRef& y, const Deconvolution& fit,
                                        const DeconvolveOptions& options);

}  // namespace l0path::detail

#ifndef L0PATH_COMPILED
#include "l0path/detail/entry/deconvolve_impl.hpp"
#endif
