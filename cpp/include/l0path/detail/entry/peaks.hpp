// The entry point of `peaks`.
#pragma once

#include "l0path/detail/core/linkage.hpp"
#include "l0path/spectrum.hpp"

namespace l0path::detail {

L0PATH_ENTRY Peaks run_peaks(const ConstVectorRef& y, const PeakOptions& options);

}  // namespace l0path::detail

#ifndef L0PATH_COMPILED
#include "l0path/detail/entry/peaks_impl.hpp"
#endif
