// What this processor runs. It is asked directly, because __builtin_cpu_supports always says no under zig.
#pragma once

#ifdef __x86_64__
#include <cpuid.h>

namespace polyad {

struct Extensions {
  bool avx2, avx512;
};

inline Extensions usableExtensions() {
  const auto has = [](unsigned word, unsigned bits) { return (word & bits) == bits; };
  unsigned a, b, c, d;
  if (!__get_cpuid(1, &a, &b, &c, &d) || !has(c, bit_OSXSAVE | bit_AVX | bit_FMA)) return {};
  if (!__get_cpuid_count(7, 0, &a, &b, &c, &d)) return {};
  // The system must also save the wide registers when it switches threads.
  constexpr unsigned kYmmState = 0x06, kZmmState = 0xe6;
  unsigned saved;
  __asm__ volatile("xgetbv" : "=a"(saved), "=d"(d) : "c"(0));
  const bool avx2 = has(b, bit_AVX2) && has(saved, kYmmState);
  return {avx2, avx2 && has(b, bit_AVX512F | bit_AVX512DQ | bit_AVX512BW | bit_AVX512VL) && has(saved, kZmmState)};
}

}  // namespace polyad
#endif
