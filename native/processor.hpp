// Which x86 instruction sets the processor has and the system saves. __builtin_cpu_supports would need a library that
// clang-cl does not link.
#pragma once
#include <cpuid.h>

struct InstructionSets {
  bool avx2 = false, avx512 = false;  // each with FMA
};

static InstructionSets instructionSets() {
  constexpr unsigned NEEDED = bit_OSXSAVE | bit_AVX | bit_FMA;
  constexpr unsigned YMM_STATE = 0x06, ZMM_STATE = 0xe6;
  unsigned a, b, c, d;
  if (!__get_cpuid(1, &a, &b, &c, &d) || (c & NEEDED) != NEEDED) return {};
  unsigned saved;
  __asm__ volatile("xgetbv" : "=a"(saved), "=d"(d) : "c"(0));
  if (!__get_cpuid_count(7, 0, &a, &b, &c, &d)) return {};
  return {b & bit_AVX2 && (saved & YMM_STATE) == YMM_STATE, b & bit_AVX512F && (saved & ZMM_STATE) == ZMM_STATE};
}
