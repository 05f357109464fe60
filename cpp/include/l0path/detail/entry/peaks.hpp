// The entry point of `peaks`.
#pragma once

#include "l0path/detail/core/linkage.hpp"
#include "l0path/detail/peaks/options.hpp"

namespace l0path::detail {

L0PATH_ENTRY PeakTable run_peaks(const Spectrum& spectrum, const PeakOptions& options);

}  // namespace l0path::detail

#ifndef L0PATH_COMPILED
#include "l0path/detail/entry/peaks_impl.hpp"
#endif
