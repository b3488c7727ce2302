// The variates of assembly/random.ts, for fields that need some for every grid point.
#pragma once
#include "../simd.hpp"

namespace VARIANT {
namespace variates {

typedef uint64_t Words __attribute__((vector_size(8 * WIDTH)));

// Of the low 32 bits of each element.
INLINE Words product(Words a, uint64_t factor) {
  const Words b = Words{} + factor;
#if defined(__AVX512F__)
  return (Words)_mm512_mul_epu32((__m512i)a, (__m512i)b);
#elif defined(__AVX2__)
  return (Words)_mm256_mul_epu32((__m256i)a, (__m256i)b);
#elif defined(__SSE2__)
  return (Words)_mm_mul_epu32((__m128i)a, (__m128i)b);
#else
  return (a & 0xffffffff) * b;
#endif
}

INLINE V unit(Words low, Words high) {
  return (V)((high << 32 | (low & 0xffffffff)) >> 12 | 0x3ff0000000000000) - (1 - 0x1p-53);
}

// Numerator, then denominator, highest degree first.
static constexpr double CENTRE[] = {
    2.5090809287301226727e3, 3.3430575583588128105e4, 6.7265770927008700853e4, 4.5921953931549871457e4,
    1.3731693765509461125e4, 1.9715909503065514427e3, 1.3314166789178437745e2, 3.387132872796366608,
    5.226495278852854561e3, 2.8729085735721942674e4, 3.930789580009271061e4, 2.1213794301586595867e4,
    5.3941960214247511077e3, 6.871870074920579083e2, 4.2313330701600911252e1, 1.0,
};
static constexpr double SHOULDER[] = {
    7.7454501427834140764e-4, 2.27238449892691845833e-2, 2.4178072517745061177e-1, 1.27045825245236838258,
    3.64784832476320460504, 5.7694972214606914055, 4.6303378461565452959, 1.42343711074968357734,
    1.05075007164441684324e-9, 5.475938084995344946e-4, 1.51986665636164571966e-2, 1.4810397642748007459e-1,
    6.8976733498510000455e-1, 1.6763848301838038494, 2.05319162663775882187, 1.0,
};
static constexpr double TAIL[] = {
    2.01033439929228813265e-7, 2.71155556874348757815e-5, 1.2426609473880784386e-3, 2.6532189526576123093e-2,
    2.9656057182850489123e-1, 1.7848265399172913358, 5.4637849111641143699, 6.6579046435011037772,
    2.04426310338993978564e-15, 1.4215117583164458887e-7, 1.8463183175100546818e-5, 7.868691311456132591e-4,
    1.48753612908506148525e-2, 1.3692988092273580531e-1, 5.9983220655588793769e-1, 1.0,
};

// log x = e log 2 + 2 atanh((f − 1) / (f + 1)) for x = 2^e f, with f within √2 of 1.
INLINE V logarithm(V x) {
  const Words exponent = ((Words)x + (0x3ff0000000000000 - 0x3fe6a09e667f3bcd)) >> 52;
  const V f = (V)((Words)x - ((exponent - 1023) << 52)), s = (f - 1) / (f + 1), z = s * s;
  V series = splat(2.0 / 21);
  UNROLL for (int k = 19; k > 0; k -= 2) series = series * z + 2.0 / k;
  return ((V)(exponent | 0x4330000000000000) - (0x1p52 + 1023)) * 0.6931471805599453 + s * series;
}

template <class F> INLINE V rational(V t, F coefficient) {
  V above = coefficient(0), below = coefficient(8);
  UNROLL for (int i = 1; i < 8; i++) {
    above = above * t + coefficient(i);
    below = below * t + coefficient(8 + i);
  }
  return above / below;
}

}  // namespace variates

static void uniforms(double* out, int n, double seed, int stream, double firstSample) {
  using namespace variates;
  Words samples[PARTS];
  for (int lane = 0; lane < LANES; lane++) samples[lane / WIDTH][lane % WIDTH] = uint64_t(firstSample) + lane;
  for (Index i = 0; i < n; i += 2) {
    EACH_PART {
      Words c0 = samples[h], c1 = c0 >> 32, c2 = Words{} + uint64_t(i >> 1), c3 = Words{} + uint32_t(stream);
      uint32_t k0 = uint64_t(seed), k1 = uint64_t(seed) >> 32;
      UNROLL for (int round = 0; round < 10; round++, k0 += 0x9e3779b9, k1 += 0xbb67ae85) {
        const Words p = product(c0, 0xd2511f53), q = product(c2, 0xcd9e8d57);
        c0 = q >> 32 ^ c1 ^ k0;
        c2 = p >> 32 ^ c3 ^ k1;
        c1 = q;
        c3 = p;
      }
      store(out + LANES * i + WIDTH * h, unit(c0, c1));
      if (i + 1 < n) store(out + LANES * (i + 1) + WIDTH * h, unit(c2, c3));
    }
  }
}

static void manyNormalQuantiles(double* x, int n) {
  using namespace variates;
  for (Index at = 0; at < Index(LANES) * n; at += WIDTH) {
    const V p = load(x + at), q = p - 0.5, r = squareRoot(-logarithm(q < 0 ? p : 1 - p));
    const Bits central = q * q <= 0.180625;
    V size = rational(central ? 0.180625 - q * q : r - 1.6,
                      [&](int i) { return central ? splat(CENTRE[i]) : splat(SHOULDER[i]); });
    if (outside(5 - r, 0)) size = r > 5 ? rational(r - 5, [](int i) { return splat(TAIL[i]); }) : size;
    store(x + at, central ? q * size : q < 0 ? -size : size);
  }
}

}  // namespace VARIANT
