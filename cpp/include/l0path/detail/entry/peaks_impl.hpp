// The definition of the entry point of `peaks`.
#pragma once

#include "l0path/detail/entry/peaks.hpp"
#include "l0path/detail/peaks/finder.hpp"

namespace l0path::detail {

L0PATH_ENTRY Peaks run_peaks(const ConstVectorRef& y, const PeakOptions& options) {
  return explaining_memory([&] { return PeakFinder(y, options).run(); });
}

}  // namespace l0path::detail
