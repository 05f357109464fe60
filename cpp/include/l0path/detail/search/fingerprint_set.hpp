// The supports that a search has met.
#pragma once

#include <utility>

#include "l0path/detail/search/support.hpp"

namespace l0path::detail {

/// An open-addressed table, at most half full. Fingerprints are their own hash.
class FingerprintSet {
 public:
  Index size() const { return size_; }
  bool has(Fingerprint key) const { return key == 0 ? has_zero_ : slots_[find(key)] == key; }

  /// Returns whether the key is new.
  bool insert(Fingerprint key) {
    if (key == 0) return !std::exchange(has_zero_, true);
    if (std::exchange(slots_[find(key)], key) == key) return false;
    if (2 * ++size_ > count(slots_)) {
      for (const Fingerprint old :
           std::exchange(slots_, std::vector<Fingerprint>(2 * slots_.size()))) {
        if (old != 0) slots_[find(old)] = old;
      }
    }
    return true;
  }

  void clear() {
    slots_.assign(kFirstSlots, 0);
    size_ = 0, has_zero_ = false;
  }

 private:
  static constexpr std::size_t kFirstSlots = 16;

  std::size_t find(Fingerprint key) const {
    const std::size_t mask = slots_.size() - 1;
    std::size_t slot = static_cast<std::size_t>(key) & mask;
    while (slots_[slot] != 0 && slots_[slot] != key) slot = (slot + 1) & mask;
    return slot;
  }

  std::vector<Fingerprint> slots_ = std::vector<Fingerprint>(kFirstSlots);  // 0 is empty.
  Index size_ = 0;
  bool has_zero_ = false;
};

}  // namespace l0path::detail
