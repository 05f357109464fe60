// The vocabulary that every part of the library shares.
#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <cstdint>
#include <cstring>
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
  bool contains(Index i) const { return begin <= i && i < end; }
  bool operator==(Range other) const { return begin == other.begin && end == other.end; }
};

/// A vector that is zero outside one range.
struct Segment {
  Index begin = 0;
  Vector values;

  Range range() const { return {begin, begin + values.size()}; }
  double operator[](Index i) const { return range().contains(i) ? values[i - begin] : 0.0; }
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

/// What is left of `values` without its leading and trailing zeros. NaN is not zero.
inline Range nonzero_range(const double* values, Index size) {
  constexpr Index kBlock = 32;
  // An integer OR vectorises where a chain of comparisons does not; the shift drops the sign.
  const auto block_is_zero = [values](Index first) {
    std::uint64_t any = 0;
    for (Index i = 0; i < kBlock; ++i) {
      std::uint64_t bits;
      std::memcpy(&bits, values + first + i, sizeof bits);
      any |= bits;
    }
    return (any << 1) == 0;
  };
  Range range{0, size};
  while (range.size() >= kBlock && block_is_zero(range.begin)) range.begin += kBlock;
  while (!range.empty() && values[range.begin] == 0.0) ++range.begin;
  while (range.size() >= kBlock && block_is_zero(range.end - kBlock)) range.end -= kBlock;
  while (!range.empty() && values[range.end - 1] == 0.0) --range.end;
  return range.empty() ? Range{} : range;
}

/// Kahan's sum: its error does not grow with the number of terms.
class CompensatedSum {
 public:
  void add(double term) {
    const double corrected = term - excess_;
    const double sum = sum_ + corrected;
    excess_ = (sum - sum_) - corrected;
    sum_ = sum;
  }
  double value() const { return sum_; }

 private:
  double sum_ = 0.0;
  double excess_ = 0.0;
};

inline double accurate_sum(ConstVectorRef terms) {
  constexpr Index kBlock = 64;
  CompensatedSum sum;
  for (Index i = 0; i < terms.size(); i += kBlock) {
    sum.add(terms.segment(i, std::min(kBlock, terms.size() - i)).sum());
  }
  return sum.value();
}

}  // namespace detail
}  // namespace l0path
