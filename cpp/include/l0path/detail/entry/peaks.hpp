// The entry points of `peaks` and `shared_peaks`.
#pragma once

#include "l0path/detail/core/linkage.hpp"
#include "l0path/spectrum.hpp"

namespace l0path::detail {

L0PATH_ENTRY Peaks run_peaks(const ConstVectorRef& y, const PeakOptions& options);
L0PATH_ENTRY std::vector<Peaks> run_shared_peaks(const ConstMatrixRef& y,
                                                 const PeakOptions& options, const Matrix& weights);

}  // namespace l0path::detail

#ifndef L0PATH_COMPILED
#include "l0path/detail/entry/peaks_impl.hpp"
#endif
