// Supports as sets: ascending lists with a fingerprint.
#pragma once

#include <iterator>

#include "l0path/types.hpp"

namespace l0path::detail {

/// The XOR of its atoms' fingerprints names a support, and follows a move in O(1).
using Fingerprint = std::uint64_t;

/// Two rounds of multiply and shift, with the constants of SplitMix64.
inline Fingerprint fingerprint(Index atom) {
  Fingerprint bits = (static_cast<Fingerprint>(atom) + 1) * 0x9e3779b97f4a7c15;
  bits = (bits ^ (bits >> 30)) * 0xbf58476d1ce4e5b9;
  bits = (bits ^ (bits >> 27)) * 0x94d049bb133111eb;
  return bits ^ (bits >> 31);
}

inline Fingerprint fingerprint(const Support& support) {
  Fingerprint bits = 0;
  for (const Index atom : support) bits ^= fingerprint(atom);
  return bits;
}

/// How many atoms are below this one. Unlike std::lower_bound, it has no branch to mispredict.
inline Index rank_of(const Support& ascending, Index atom) {
  if (ascending.empty()) return 0;
  Index low = 0;
  for (Index left = count(ascending); left > 1; left -= left / 2) {
    low += ascending[low + left / 2 - 1] < atom ? left / 2 : 0;
  }
  return low + (ascending[low] < atom);
}

inline bool holds(const Support& ascending, Index atom) {
  const Index rank = rank_of(ascending, atom);
  return rank < count(ascending) && ascending[rank] == atom;
}

/// Inserts the atom if it is absent, and removes it if it is present.
inline void toggle(Support& ascending, Index atom) {
  const auto place = ascending.begin() + rank_of(ascending, atom);
  if (place != ascending.end() && *place == atom) {
    ascending.erase(place);
  } else {
    ascending.insert(place, atom);
  }
}

inline Support toggled(Support ascending, const Support& atoms) {
  for (const Index atom : atoms) toggle(ascending, atom);
  return ascending;
}

/// The atoms of `ascending` that `other` lacks.
inline Support difference(const Support& ascending, const Support& other) {
  Support atoms;
  std::set_difference(ascending.begin(), ascending.end(), other.begin(), other.end(),
                      std::back_inserter(atoms));
  return atoms;
}

inline std::string to_text(const Support& atoms) {
  std::string text;
  for (const Index atom : atoms) text += (text.empty() ? "" : ", ") + std::to_string(atom);
  return "[" + text + "]";
}

/// A support with its rss, known or predicted.
struct Candidate {
  Support support;
  double rss = 0.0;

  Index size() const { return count(support); }
};

}  // namespace l0path::detail
