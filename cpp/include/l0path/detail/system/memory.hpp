// Refusing work that cannot fit, before the operating system ends the process for it.
#pragma once

#include <exception>
#include <iomanip>
#include <new>

#include "l0path/detail/system/limits.hpp"
#include "l0path/system/memory.hpp"

namespace l0path::detail {

/// Below this a workspace is not worth asking the system about.
inline constexpr double kSmallWorkspace = 32e6;

inline constexpr const char* kShortenThePath =
    "set a lower max_size, or raise min_penalty or min_rss";

inline std::string bytes_as_text(double bytes) {
  const bool large = bytes >= 1e9;
  return message(std::fixed, std::setprecision(1), bytes / (large ? 1e9 : 1e6),
                 large ? " GB" : " MB");
}

/// `usable` is what the workspace has already, and what it may still take.
inline void require_memory(double bytes, double usable, Index atoms, const char* advice) {
  if (bytes <= 0.9 * usable) return;
  throw OutOfMemory(message("the workspace for ", atoms, " atoms needs about ",
                            bytes_as_text(bytes), ", and ", bytes_as_text(0.9 * usable),
                            " can be used: ", advice));
}

inline void require_memory(double bytes, Index atoms, const char* advice) {
  if (bytes >= kSmallWorkspace) require_memory(bytes, free_memory(), atoms, advice);
}

/// Runs `work`, and explains a failed allocation that no estimate foresaw.
template <class Work>
auto explaining_memory(const Work& work) {
  // A thread's first exception allocates its record, and the process aborts if that fails.
  [[maybe_unused]] const volatile int primed = std::uncaught_exceptions();
  try {
    return work();
  } catch (const OutOfMemory&) {
    throw;
  } catch (const std::bad_alloc&) {
    throw OutOfMemory(message("the workspace needs more than the ", bytes_as_text(free_memory()),
                              " that can be used: allow more memory, use fewer threads, or ",
                              kShortenThePath));
  }
}

/// Watches a workspace that grows by small steps, and refuses it when half as much again would not
/// fit.
class GrowthGuard {
 public:
  void admit(double bytes, Index atoms) {
    if (bytes < next_look_) return;
    next_look_ = 1.25 * bytes;
    require_memory(1.5 * bytes, bytes + free_memory(), atoms, kShortenThePath);
  }

 private:
  double next_look_ = kSmallWorkspace;
};

/// Watches the dense workspace grow with the support.
class MemoryGuard {
 public:
  /// `target` is the size that only an exact fit could keep the search from reaching, or 0.
  /// `extra_per_atom` is what the search stores for each atom besides its Gram column, in bytes.
  MemoryGuard(Index target, double extra_per_atom) : target_(target), extra_(extra_per_atom) {}

  void admit(Index size, Index gram_entries) {
    if (size <= peak_) return;
    peak_ = size;
    gram_bytes_ += 8.0 * static_cast<double>(gram_entries);
    // A small search may go on, since it may yet end in an exact fit. One that has become large
    // is judged by where it is heading.
    constexpr Index kLargeSupport = 512;
    if (size < kLargeSupport && bytes_for(size) < kSmallWorkspace) return;
    if (usable_ < 0.0) usable_ = bytes_for(size - 1) + free_memory();
    const bool large = size >= kLargeSupport || bytes_for(size) > 8 * kSmallWorkspace;
    const Index goal = std::max(size + 1, large ? target_ : 0);
    require_memory(bytes_for(goal), usable_, goal, kShortenThePath);
  }

 private:
  /// Gram columns, then the factor and the path, which grow with the square of the size.
  double bytes_for(Index size) const {
    const auto k = static_cast<double>(size);
    return k * (gram_bytes_ / static_cast<double>(peak_) + extra_) + 32.0 * k * k;
  }

  Index target_;
  double extra_;
  Index peak_ = 0;
  double gram_bytes_ = 0.0;
  double usable_ = -1.0;  // Until the system has been asked.
};

}  // namespace l0path::detail
