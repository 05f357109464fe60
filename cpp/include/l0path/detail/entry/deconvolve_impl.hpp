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

}  // namespace l0path::detail
