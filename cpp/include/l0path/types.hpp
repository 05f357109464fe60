// The vocabulary that every part of the library shares.
#pragma once

#include <Eigen/Core>
#include <stdexcept>
#include <string>
#include <vector>

namespace l0path {

using Index = Eigen::Index;
using Vector = Eigen::VectorXd;
using Matrix = Eigen::MatrixXd;
using VectorRef = Eigen::Ref<Vector>;
using MatrixRef = Eigen::Ref<Matrix>;
using ConstVectorRef = Eigen::Ref<const Vector>;
using ConstMatrixRef = Eigen::Ref<const Matrix>;

/// Indices of atoms, that is, of columns of A.
using Support = std::vector<Index>;

/// The indices begin, ..., end - 1.
struct Range {
  Index begin = 0;
  Index end = 0;

  Index size() const { return end - begin; }
  bool empty() const { return end <= begin; }
  bool contains(Index i) const { return (begin <= i) & (i < end); }
  bool operator==(Range other) const { return begin == other.begin && end == other.end; }
};

/// A vector that is zero outside one range.
struct Slice {
  Index begin = 0;
  Vector values;

  Range range() const { return {begin, begin + values.size()}; }
};

using Segment = Slice;  ///< Another name for it.

}  // namespace l0path
