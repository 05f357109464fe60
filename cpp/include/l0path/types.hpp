// The vocabulary that every part of the library shares.
#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <cstdint>
#include <limits>
#include <sstream>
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
struct Segment {
  Index begin = 0;
  Vector values;

  Range range() const { return {begin, begin + values.size()}; }
};

namespace detail {

inline constexpr double kEpsilon = std::numeric_limits<double>::epsilon();
inline constexpr double kInfinity = std::numeric_limits<double>::infinity();
inline constexpr Index kNone = -1;

/// Two gains or costs that differ by less than this fraction are equal.
inline constexpr double kTie = 1e-10;

template <class... Parts>
std::string message(const Parts&... parts) {
  std::ostringstream text;
  (text << ... << parts);
  return text.str();
}

template <class... Parts>
void require(bool holds, const Parts&... parts) {
  if (!holds) throw std::invalid_argument(message(parts...));
}

template <class Container>
Index count(const Container& items) {
  return static_cast<Index>(items.size());
}

inline bool contains(const Support& atoms, Index atom) {
  return std::find(atoms.begin(), atoms.end(), atom) != atoms.end();
}

inline Range intersection(Range a, Range b) {
  const Range common{std::max(a.begin, b.begin), std::min(a.end, b.end)};
  return common.empty() ? Range{} : common;
}

inline Range hull(Range a, Range b) {
  if (a.empty() || b.empty()) return a.empty() ? b : a;
  return {std::min(a.begin, b.begin), std::max(a.end, b.end)};
}

template <class Dense>
auto slice(Dense&& vector, Range range) {
  return vector.segment(range.begin, range.size());
}

}  // namespace detail
}  // namespace l0path
