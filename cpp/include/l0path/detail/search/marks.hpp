// What has changed since it was last dealt with.
#pragma once

#include <utility>

#include "l0path/detail/core/basics.hpp"

namespace l0path::detail {

/// Atoms are priced in blocks of this many.
inline constexpr Index kAtomsInBlock = 32;

/// The numbers below a limit that were marked since they were last taken.
class Marks {
 public:
  explicit Marks(Index limit) : marked_(limit, 0) {}

  const std::vector<Index>& list() const { return list_; }

  /// Returns whether the mark is new.
  bool mark(Index i) {
    if (std::exchange(marked_[i], char{1})) return false;
    list_.push_back(i);
    return true;
  }

  void mark_blocks_of(Range atoms) {
    for (Index block = atoms.begin / kAtomsInBlock; block * kAtomsInBlock < atoms.end; ++block)
      mark(block);
  }

  void mark_all() {
    for (Index i = 0; i < count(marked_); ++i) mark(i);
  }

  void clear() {
    for (const Index i : list_) marked_[i] = 0;
    list_.clear();
  }

 private:
  std::vector<char> marked_;
  std::vector<Index> list_;
};

}  // namespace l0path::detail
