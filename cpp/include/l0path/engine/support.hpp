// Supports as sets: ascending lists with a fingerprint.
#pragma once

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

inline bool holds(const Support& ascending, Index atom) {
  return std::binary_search(ascending.begin(), ascending.end(), atom);
}

/// Inserts the atom if it is absent, and removes it if it is present.
inline void toggle(Support& ascending, Index atom) {
  const auto place = std::lower_bound(ascending.begin(), ascending.end(), atom);
  if (place != ascending.end() && *place == atom) {
    ascending.erase(place);
  } else {
    ascending.insert(place, atom);
  }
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
