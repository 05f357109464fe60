// Constants, errors and ranges, for every part of the core.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <limits>
#include <sstream>
#include <stdexcept>
#include <string>
#include <utility>

#include "l0path/types.hpp"

namespace l0path::detail {

inline constexpr double kEpsilon = std::numeric_limits<double>::epsilon();
inline constexpr double kInfinity = std::numeric_limits<double>::infinity();
inline constexpr Index kNone = -1;

/// Two gains or costs that differ by less than this fraction are equal.
inline constexpr double kTie = 1e-10;

/// The fraction of an rss to which the fits keep it right, so that rounding never breaks a tie.
inline constexpr double kRssAccuracy = 0.1 * kTie;

/// A sum of products errs by a few roundings, relative to the size of its terms.
inline constexpr double kRounding = 8 * kEpsilon;

/// A gain below this fraction of the rss is lost in the rounding of the rss.
inline constexpr double kLeastGain = 1e-14;

/// Updates may add and subtract so many times the size of their result, and so lose three digits,
/// before it is computed afresh.
inline constexpr double kMostCancellation = 1e3;

/// A square beyond these has underflowed or overflowed, or soon would in a sum.
inline constexpr double kLeastSquare = 1e-280, kLargestSquare = 1e280;

/// A signal in each column, with any strides.
using Signals = Eigen::Map<const Matrix, 0, Eigen::Stride<Eigen::Dynamic, Eigen::Dynamic>>;

/// Columns that least squares cannot tell apart.
struct DependenceError : std::invalid_argument {
  using std::invalid_argument::invalid_argument;
};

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

/// The distinct labels of some columns, ascending.
inline std::vector<Index> labels_of(const Support& columns, const std::vector<Index>& labels) {
  std::vector<Index> own;
  for (const Index column : columns) own.push_back(labels[column]);
  std::sort(own.begin(), own.end());
  own.erase(std::unique(own.begin(), own.end()), own.end());
  return own;
}

/// Those of positive weight.
inline Support observed_rows(ConstVectorRef weights) {
  Support rows((weights.array() > 0.0).count());
  for (Index i = 0, found = 0; found < count(rows); ++i) rows[found] = i, found += weights[i] > 0.0;
  return rows;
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

}  // namespace l0path::detail
