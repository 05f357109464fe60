// Supports as sets: ascending lists with a fingerprint.
#pragma once

#include <iterator>
#include <set>

#include "l0path/detail/core/basics.hpp"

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

/// The atoms that a list names an odd number of times, ascending: the net of its toggles.
inline Support net_toggles(Support atoms) {
  std::sort(atoms.begin(), atoms.end());
  Index size = 0;
  for (const Index atom : atoms) {
    if (size > 0 && atoms[size - 1] == atom) {
      --size;
    } else {
      atoms[size++] = atom;
    }
  }
  atoms.resize(size);
  return atoms;
}

/// A support that changes in O(1), and is put in order only when it is read. An atom beyond the
/// count, as a knot between samples is, takes O(log k).
class SupportSet {
 public:
  explicit SupportSet(Index atoms) : held_(atoms, false) {}

  bool has(Index atom) const { return atom < count(held_) ? held_[atom] : beyond_.count(atom) > 0; }
  Index size() const { return size_; }
  Fingerprint key() const { return key_; }

  void flip(Index atom) {
    size_ += has(atom) ? -1 : 1;
    if (atom < count(held_)) {
      held_[atom] = !held_[atom];
    } else if (beyond_.erase(atom) == 0) {
      beyond_.insert(atom);
    }
    key_ ^= fingerprint(atom);
    pending_.push_back(atom);
    if (count(pending_) > 2 * count(held_)) ascending();
  }

  const Support& ascending() const {
    constexpr Index kFew = 16;
    if (count(pending_) > kFew) {
      pending_.insert(pending_.end(), sorted_.begin(), sorted_.end());
      sorted_ = net_toggles(pending_);
    } else {
      for (const Index atom : pending_) toggle(sorted_, atom);
    }
    pending_.clear();
    return sorted_;
  }

 private:
  std::vector<bool> held_;
  std::set<Index> beyond_;
  Index size_ = 0;
  Fingerprint key_ = 0;
  mutable Support sorted_, pending_;
};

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
