#pragma once
#include "simd.hpp"

namespace VARIANT {

INLINE V powerOfTwo(V rounded) {
  typedef uint64_t Word __attribute__((vector_size(8 * WIDTH)));
  return (V)(((Word)rounded << 52) + (Word)splat(1));
}

static void exp(double* out, const double* values, int n) {
  constexpr double MAGIC = 0x1.8p52;  // adding it rounds to an integer, which lands in the low bits
  constexpr double TAYLOR[] = {1. / 6227020800, 1. / 479001600, 1. / 39916800, 1. / 3628800, 1. / 362880, 1. / 40320,
                               1. / 5040,       1. / 720,       1. / 120,      1. / 24,      1. / 6,      1. / 2};
  for (Index i = 0; i < Index(n) * LANES; i += WIDTH) {
    V x = load(values + i);
    x = x < -746 ? splat(-746) : x;
    x = x > 710 ? splat(710) : x;
    const V k = (x * 1.4426950408889634 + MAGIC) - MAGIC;
    const V r = (x - k * 6.93147180369123816490e-1) - k * 1.90821492927058770002e-10, r2 = r * r;
    V odd = splat(TAYLOR[0]), even = splat(TAYLOR[1]);
    UNROLL for (int t = 2; t < 12; t += 2) odd = odd * r2 + TAYLOR[t], even = even * r2 + TAYLOR[t + 1];
    const V half = k * 0.5 + MAGIC, rest = (k - (half - MAGIC)) + MAGIC;
    store(out + i, (((odd * r + even) * r2 + r) + 1) * powerOfTwo(half) * powerOfTwo(rest));
  }
}

}  // namespace VARIANT
