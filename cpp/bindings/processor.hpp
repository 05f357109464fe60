// What the processor and the operating system can run.
#pragma once

#include <array>

#if defined(_MSC_VER) && defined(_M_X64)
#include <intrin.h>
#elif defined(__x86_64__)
#include <cpuid.h>
#endif

namespace l0path::bindings {

using Registers = std::array<int, 4>;

// The processor is asked directly, since not every toolchain sets up __builtin_cpu_supports.
#if defined(_MSC_VER) && defined(_M_X64)

inline Registers identify(int leaf) {
  Registers found;
  __cpuidex(found.data(), leaf, 0);
  return found;
}

inline unsigned long long saved_state() { return _xgetbv(0); }

#elif defined(__x86_64__)

inline Registers identify(int leaf) {
  Registers found;
  __cpuid_count(leaf, 0, found[0], found[1], found[2], found[3]);
  return found;
}

inline unsigned saved_state() {
  unsigned low, high;
  __asm__ volatile("xgetbv" : "=a"(low), "=d"(high) : "c"(0));
  return low;
}

#else

inline Registers identify(int) { return {}; }
inline unsigned saved_state() { return 0; }

#endif

inline bool has_avx2_and_fma() {
  constexpr int kFmaAndSavedState = (1 << 12) | (1 << 27), kAvx2 = 1 << 5, kExtendedLeaf = 7;
  constexpr unsigned kWideRegisters = 6;
  return identify(0)[0] >= kExtendedLeaf &&
         (identify(1)[2] & kFmaAndSavedState) == kFmaAndSavedState &&
         (identify(kExtendedLeaf)[1] & kAvx2) != 0 &&
         (saved_state() & kWideRegisters) == kWideRegisters;
}

}  // namespace l0path::bindings
