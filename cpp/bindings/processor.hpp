// What the processor and the operating system can run.
#pragma once

#if defined(_MSC_VER) && defined(_M_X64)
#include <intrin.h>
#endif

namespace l0path::bindings {

inline bool has_avx2_and_fma() {
#if defined(_MSC_VER) && defined(_M_X64)
  int basic[4], extended[4];
  __cpuid(basic, 0);
  if (basic[0] < 7) return false;
  __cpuid(basic, 1);
  __cpuidex(extended, 7, 0);
  constexpr int kFmaAndSavedState = (1 << 12) | (1 << 27), kAvx2 = 1 << 5;
  return (basic[2] & kFmaAndSavedState) == kFmaAndSavedState && (extended[1] & kAvx2) != 0 &&
         (_xgetbv(0) & 6) == 6;
#elif defined(__x86_64__)
  return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
#else
  return false;
#endif
}

}  // namespace l0path::bindings
