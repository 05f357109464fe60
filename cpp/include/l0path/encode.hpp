// Sparse codes for many signals on one dictionary.
#pragma once

#include "l0path/detail/entry/encode.hpp"

namespace l0path {

/// One solution for each column of Y, and no path: many times faster than `batch`.
inline Codes encode(const Dictionary& A, ConstMatrixRef Y, const EncodeOptions& options = {}) {
  return detail::run_encode(A, {Y.data(), Y.rows(), Y.cols(), {Y.outerStride(), 1}}, 0, options);
}

}  // namespace l0path
