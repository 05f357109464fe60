// The search of a range of atoms for the one of greatest gain.
#pragma once

#include "l0path/detail/search/fit.hpp"

namespace l0path::detail {

/// Two atoms to toggle, and the rss that this would reach.
struct Found {
  Index atom = kNone;   ///< It enters.
  Index other = kNone;  ///< It leaves in a swap, and enters in a pair.
  double rss = kInfinity;

  explicit operator bool() const { return atom != kNone; }
};

/// A gain. The denominator is a squared distance, or a product of two.
struct Ratio {
  double numerator, denominator;
};

/// Of an atom with this correlation and distance. Under a sign constraint its value must be
/// positive.
inline Ratio single_gain(bool nonnegative, double c, double d) {
  const double useful = nonnegative ? std::max(c, 0.0) : c;
  return {useful * useful, d};
}

/// Of two atoms, whose remainders have the product p: a 2 x 2 least-squares problem.
inline Ratio pair_gain(bool nonnegative, double c1, double d1, double c2, double d2, double p) {
  // The two values, times the determinant.
  const double first = d2 * c1 - p * c2, second = d1 * c2 - p * c1;
  const double gain = first * c1 + second * c2;
  return {!nonnegative || std::min(first, second) > 0.0 ? gain : 0.0, d1 * d2 - p * p};
}

/// The best move so far, of those that reach an rss of `base` less a gain, below a bar. Each has a
/// cache line to itself, for the sake of threads.
class alignas(64) Scan : public Found {
 public:
  Scan(double base, double bar, bool nonnegative)
      : base_(base), needed_(std::max(base - bar, kLeastGain * base)), nonnegative_(nonnegative) {}

  double needed() const { return needed_; }

  /// Tries each atom i, with partner(i), at gain(nonnegative, i). wanted(i, its partner) is asked
  /// only of those that would lead. The lowest index wins a tie.
  template <class Partner, class Wanted, class Gain>
  void over(Range atoms, const Partner& partner, const Wanted& wanted, const Gain& gain) {
    const auto take = [&](Index i, double most) {
      if (!wanted(i, partner(i))) return;
      atom = i, other = partner(i), rss = std::max(base_ - most, 0.0);
      needed_ = (1.0 + kTie) * most;
    };
    if (nonnegative_) return sift(atoms, take, [=](Index i) { return gain(true, i); });
    sift(atoms, take, [=](Index i) { return gain(false, i); });
  }

 private:
  static constexpr Index kBlock = 64;

  /// Most blocks hold nothing that is needed, as a loop without divisions or branches shows.
  template <class Take, class Gain>
  void sift(Range atoms, const Take& take, const Gain& gain) {
    std::uint64_t passes[kBlock];  // In the sign bit.
    for (Index first = atoms.begin; first < atoms.end; first += kBlock) {
      const Index size = std::min(kBlock, atoms.end - first);
      const double least = needed_;
      std::uint64_t any = 0, hits = 0;
      for (Index i = 0; i < size; ++i) {
        const auto [numerator, denominator] = gain(first + i);
        passes[i] = bits_of(least * denominator - numerator) & bits_of(kMinDistance - denominator);
        any |= passes[i];
      }
      if (any >> 63 == 0) continue;
      for (Index i = 0; i < size; ++i) hits |= passes[i] >> 63 << i;
      take_best_first(first, hits, take, gain);
    }
  }

  template <class Take, class Gain>
  void take_best_first(Index first, std::uint64_t hits, const Take& take, const Gain& gain) {
    Index atoms[kBlock], number = 0;
    double gains[kBlock];
    for (; hits != 0; hits &= hits - 1) {
      const auto [numerator, denominator] = gain(atoms[number] = first + lowest_bit(hits));
      gains[number++] = numerator / denominator;
    }
    for (double most; (most = *std::max_element(gains, gains + number)) > needed_;) {
      Index f = 0;
      while (gains[f] < (1.0 - kTie) * most) ++f;
      take(atoms[f], most);
      gains[f] = 0.0;
    }
  }

  double base_, needed_;
  bool nonnegative_;
};

}  // namespace l0path::detail
