// The definition of the entry point of `peaks`.
#pragma once

#include "l0path/detail/entry/peaks.hpp"
#include "l0path/detail/peaks/search.hpp"

namespace l0path::detail {

L0PATH_ENTRY PeakTable run_peaks(const Spectrum& spectrum, const PeakOptions& options) {
  return explaining_memory([&] { return PeakSearch(spectrum, options).run(); });
}

}  // namespace l0path::detail
