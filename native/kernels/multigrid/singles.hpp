// Packs in single precision.
#pragma once
#include "../simd.hpp"

namespace VARIANT {

constexpr int SINGLE_WIDTH = WIDTH >= 4 ? 8 : 4, SINGLE_PARTS = LANES / SINGLE_WIDTH;
typedef float SingleVector __attribute__((vector_size(4 * SINGLE_WIDTH), aligned(4)));

struct Singles {
  SingleVector part[SINGLE_PARTS];
};

#define EACH_SINGLE_PART UNROLL for (int h = 0; h < SINGLE_PARTS; h++)

INLINE Singles loadSingles(const float* array, Index i) {
  Singles singles;
  EACH_SINGLE_PART singles.part[h] = *reinterpret_cast<const SingleVector*>(array + LANES * i + SINGLE_WIDTH * h);
  return singles;
}
INLINE void storeSingles(float* array, Index i, Singles singles) {
  EACH_SINGLE_PART *reinterpret_cast<SingleVector*>(array + LANES * i + SINGLE_WIDTH * h) = singles.part[h];
}
INLINE Singles splatSingles(float value) {
  Singles singles;
  EACH_SINGLE_PART singles.part[h] = value - SingleVector{};
  return singles;
}

#define SINGLES_OPERATOR(op)                             \
  INLINE Singles operator op(Singles a, Singles b) {     \
    EACH_SINGLE_PART a.part[h] = a.part[h] op b.part[h]; \
    return a;                                            \
  }
SINGLES_OPERATOR(+)
SINGLES_OPERATOR(-)
SINGLES_OPERATOR(*)
SINGLES_OPERATOR(/)

INLINE Pack widened(Singles singles) {
  Pack pack;
#if defined(__AVX512F__)
  pack.part[0] = _mm512_cvtps_pd(singles.part[0]);
#elif defined(__AVX2__)
  pack.part[0] = _mm256_cvtps_pd(_mm256_castps256_ps128(singles.part[0]));
  pack.part[1] = _mm256_cvtps_pd(_mm256_extractf128_ps(singles.part[0], 1));
#else
  EACH_PART pack.part[h] = V{singles.part[h / 2][h % 2 * 2], singles.part[h / 2][h % 2 * 2 + 1]};
#endif
  return pack;
}

INLINE Singles narrowed(Pack pack) {
  Singles singles;
#if defined(__AVX512F__)
  singles.part[0] = _mm512_cvtpd_ps(pack.part[0]);
#elif defined(__AVX2__)
  singles.part[0] = _mm256_set_m128(_mm256_cvtpd_ps(pack.part[1]), _mm256_cvtpd_ps(pack.part[0]));
#else
  EACH_SINGLE_PART {
    const V low = pack.part[2 * h], high = pack.part[2 * h + 1];
    singles.part[h] = SingleVector{float(low[0]), float(low[1]), float(high[0]), float(high[1])};
  }
#endif
  return singles;
}

}  // namespace VARIANT
