// Refusing work that cannot fit, before the operating system ends the process for it.
#pragma once

#include <fstream>
#include <iomanip>
#include <new>

#if defined(__unix__) || defined(__APPLE__)
#include <sys/resource.h>
#include <unistd.h>
#endif

#include "l0path/options.hpp"

namespace l0path {

/// A workspace larger than the machine's memory. The message gives its size.
class OutOfMemory : public std::bad_alloc {
 public:
  explicit OutOfMemory(const std::string& text) : text_(text) {}
  const char* what() const noexcept override { return text_.what(); }

 private:
  std::runtime_error text_;  // Unlike a string, it is copied without throwing.
};

namespace detail {

/// The least of physical memory, the container's limit and the address-space limit, in bytes.
/// Elsewhere than on Unix memory is not overcommitted, and a failed allocation throws by itself.
inline double memory_limit() {
  double bytes = kInfinity;
#if defined(__unix__) || defined(__APPLE__)
  bytes = static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE));
  for (const char* file :
       {"/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"}) {
    if (double limit = 0.0; std::ifstream(file) >> limit) bytes = std::min(bytes, limit);
  }
  if (rlimit limit{}; getrlimit(RLIMIT_AS, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY) {
    bytes = std::min(bytes, static_cast<double>(limit.rlim_cur));
  }
#endif
  return bytes;
}

/// Below this a workspace is not worth asking the system about.
inline constexpr double kSmallWorkspace = 256e6;

inline void require_memory(double bytes, Index atoms, const char* advice) {
  if (bytes < kSmallWorkspace) return;
  const double usable = 0.85 * memory_limit();
  if (bytes <= usable) return;
  throw OutOfMemory(message(std::fixed, std::setprecision(1), "the workspace for ", atoms,
                            " atoms needs about ", bytes / 1e9, " GB, and ", usable / 1e9,
                            " GB can be used: ", advice));
}

/// Watches the workspace grow with the support.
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
    const Index goal = std::max(size + 1, target_);
    require_memory(bytes_for(goal), goal, "set a lower max_size, or raise min_penalty or min_rss");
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
};

}  // namespace detail
}  // namespace l0path
