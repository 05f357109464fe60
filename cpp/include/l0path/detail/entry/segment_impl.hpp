// The definition of the entry point of `segment`.
#pragma once

#include "l0path/detail/entry/segment.hpp"
#include "l0path/detail/segment/segmenter.hpp"

namespace l0path::detail {

L0PATH_ENTRY Segmentation run_segment(const ConstMatrixRef& y, const SegmentOptions& options) {
  return explaining_memory([&] { return Segmenter(y, options).run(); });
}

}  // namespace l0path::detail
