// Inner loops that Eigen lacks, or whose set-up in Eigen outweighs a vector of a few dozen entries.
#pragma once

#include <cstring>
#include <utility>

#include "l0path/detail/core/basics.hpp"

namespace l0path::detail {

inline std::uint64_t bits_of(double value) {
  std::uint64_t bits;
  std::memcpy(&bits, &value, sizeof bits);
  return bits;
}

inline void prefetch([[maybe_unused]] const double* address) {
#if defined(__GNUC__)
  __builtin_prefetch(address, 0, 2);
#endif
}

/// out += factor in. The two must not overlap.
inline void add_scaled(double* __restrict out, double factor, const double* __restrict in,
                       Index size) {
  for (Index i = 0; i < size; ++i) out[i] += factor * in[i];
}

/// factor times the vector at `values`.
struct Term {
  const double* values;
  double factor;
};

template <int Terms>
void add_terms(double* __restrict out, const Term* terms, Range range) {
  Term own[Terms];
  std::copy_n(terms, Terms, own);
  for (Index i = range.begin; i < range.end; ++i) {
    double sum = out[i];
    for (const Term& term : own) sum += term.factor * term.values[i];
    out[i] = sum;
  }
}

/// out += the terms, over `range`. Four at a time save most of the magnitudes to `out`.
inline void add_terms(double* out, const Term* terms, Index number, Range range) {
  for (; number >= 4; number -= 4, terms += 4) add_terms<4>(out, terms, range);
  if (number == 3) add_terms<3>(out, terms, range);
  if (number == 2) add_terms<2>(out, terms, range);
  if (number == 1) add_terms<1>(out, terms, range);
}

inline double dot(const double* a, const double* b, Index size) {
  constexpr Index kShort = 8;
  if (size >= kShort) return Vector::Map(a, size).dot(Vector::Map(b, size));
  double sum = 0.0;
  for (Index i = 0; i < size; ++i) sum += a[i] * b[i];
  return sum;
}

/// What is left of `values` without its leading and trailing zeros. NaN is not zero.
inline Range nonzero_range(const double* values, Index size) {
  constexpr Index kBlock = 32;
  // An integer OR vectorises where a chain of comparisons does not; the shift drops the sign.
  const auto block_is_zero = [values](Index first) {
    std::uint64_t any = 0;
    for (Index i = 0; i < kBlock; ++i) any |= bits_of(values[first + i]);
    return (any << 1) == 0;
  };
  Range range{0, size};
  while (range.size() >= kBlock && block_is_zero(range.begin)) range.begin += kBlock;
  while (!range.empty() && values[range.begin] == 0.0) ++range.begin;
  while (range.size() >= kBlock && block_is_zero(range.end - kBlock)) range.end -= kBlock;
  while (!range.empty() && values[range.end - 1] == 0.0) --range.end;
  return range.empty() ? Range{} : range;
}

/// The positions of the lowest and the highest bit of a word that is not zero.
inline int lowest_bit(std::uint64_t word) {
#if defined(__GNUC__)
  return __builtin_ctzll(word);
#else
  int position = 0;
  while ((word >> position & 1) == 0) ++position;
  return position;
#endif
}

inline int highest_bit(std::uint64_t word) {
#if defined(__GNUC__)
  return 63 - __builtin_clzll(word);
#else
  int position = 63;
  while ((word >> position & 1) == 0) --position;
  return position;
#endif
}

/// Inverts a small positive definite matrix in place, by Gauss and Jordan's elimination.
inline void invert(Matrix& G) {
  for (Index j = 0; j < G.cols(); ++j) {
    const double pivot = std::exchange(G(j, j), 1.0);
    G.col(j) /= pivot;
    for (Index i = 0; i < G.cols(); ++i) {
      if (i != j) G.col(i) -= std::exchange(G(j, i), 0.0) * G.col(j);
    }
  }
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

}  // namespace l0path::detail
