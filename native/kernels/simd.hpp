// The vector type of this variant. Kernels call no inline function from outside the variant's namespace:
// the linker would keep one copy for all instruction sets. They use no C++ library, so they build for any system.
#pragma once
#include <stddef.h>
#include <stdint.h>
#ifdef __SSE2__
#include <immintrin.h>
#endif

#define INLINE static inline __attribute__((always_inline))
#define UNROLL _Pragma("GCC unroll 16")

namespace VARIANT {

#if defined(__AVX512F__)
constexpr int WIDTH = 8, REGISTERS = 32;
#elif defined(__AVX2__)
constexpr int WIDTH = 4, REGISTERS = 16;
#elif defined(__aarch64__)
constexpr int WIDTH = 2, REGISTERS = 32;
#else
constexpr int WIDTH = 2, REGISTERS = 16;
#endif

constexpr int LANES = 8;              // a pack is the eight lanes of one value
constexpr int PARTS = LANES / WIDTH;  // vectors in a pack
using Index = ptrdiff_t;

template <int N> struct VectorOf {
  typedef double type __attribute__((vector_size(8 * N), aligned(8)));
};
template <> struct VectorOf<1> { using type = double; };

typedef double V __attribute__((vector_size(8 * WIDTH), aligned(8)));
typedef int64_t Bits __attribute__((vector_size(8 * WIDTH)));

template <int N = WIDTH> INLINE typename VectorOf<N>::type load(const double* from) {
  return *reinterpret_cast<const typename VectorOf<N>::type*>(from);
}
template <int N = WIDTH> INLINE void store(double* to, typename VectorOf<N>::type value) {
  *reinterpret_cast<typename VectorOf<N>::type*>(to) = value;
}
INLINE V splat(double value) { return value - V{}; }

template <class T> INLINE T lesser(T a, T b) { return a < b ? a : b; }
template <class T> INLINE T greater(T a, T b) { return a > b ? a : b; }

INLINE V squareRoot(V v) {
#if defined(__AVX512F__)
  return _mm512_sqrt_pd(v);
#elif defined(__AVX2__)
  return _mm256_sqrt_pd(v);
#else
  return V{__builtin_sqrt(v[0]), __builtin_sqrt(v[1])};
#endif
}

INLINE double sumOf(V v) {
#if defined(__AVX512F__)
  return _mm512_reduce_add_pd(v);
#elif defined(__AVX2__)
  return (v[0] + v[2]) + (v[1] + v[3]);
#else
  return v[0] + v[1];
#endif
}

// Bit i is set if element i does not lie strictly between `lower` and infinity.
INLINE int outside(V v, double lower) {
#if defined(__AVX512F__)
  return 255 ^ _mm512_mask_cmp_pd_mask(_mm512_cmp_pd_mask(v, splat(lower), _CMP_GT_OQ), v, splat(__builtin_inf()), _CMP_LT_OQ);
#else
  const Bits inside = (v > lower) & (v < __builtin_inf());
#ifdef __AVX2__
  return 15 ^ _mm256_movemask_pd((V)inside);
#else
  return !inside[0] | !inside[1] << 1;
#endif
#endif
}

// Eight lanes in registers.
struct Pack {
  V part[PARTS];
};

#define EACH_PART UNROLL for (int h = 0; h < PARTS; h++)

INLINE Pack loadPack(const double* array, Index i = 0) {
  Pack pack;
  EACH_PART pack.part[h] = load(array + LANES * i + WIDTH * h);
  return pack;
}
INLINE void storePack(double* array, Index i, Pack pack) { EACH_PART store(array + LANES * i + WIDTH * h, pack.part[h]); }
INLINE Pack splatPack(double value) {
  Pack pack;
  EACH_PART pack.part[h] = splat(value);
  return pack;
}

#define PACK_OPERATOR(op)                           \
  INLINE Pack operator op(Pack a, Pack b) {         \
    EACH_PART a.part[h] = a.part[h] op b.part[h];   \
    return a;                                       \
  }
PACK_OPERATOR(+)
PACK_OPERATOR(-)
PACK_OPERATOR(*)
PACK_OPERATOR(/)

INLINE Pack operator*(double a, Pack b) { return splatPack(a) * b; }
INLINE void addPack(double* array, Index i, Pack pack) { storePack(array, i, loadPack(array, i) + pack); }

INLINE int outside(Pack pack, double lower) {
  int mask = 0;
  EACH_PART mask |= outside(pack.part[h], lower) << WIDTH * h;
  return mask;
}

INLINE void addScaled(double* __restrict y, double a, const double* __restrict x, int n) {
#if defined(__AVX512F__)
  for (int i = 0; i < n; i += 8) {
    const __mmask8 used = n - i >= 8 ? 255 : (1 << (n - i)) - 1;
    _mm512_mask_storeu_pd(y + i, used, _mm512_maskz_loadu_pd(used, y + i) + a * _mm512_maskz_loadu_pd(used, x + i));
  }
#else
  for (int i = 0; i < n; i++) y[i] += a * x[i];
#endif
}

INLINE double dotOf(const double* x, const double* y, int n) {
  V sums{};
  int i = 0;
  for (; i + WIDTH <= n; i += WIDTH) sums += load(x + i) * load(y + i);
  double sum = sumOf(sums);
  for (; i < n; i++) sum += x[i] * y[i];
  return sum;
}

// Calls f with Constant<min(n, MAX)> for a run-time n ≥ 1, so that f can unroll its loops.
template <int N> struct Constant { static constexpr int value = N; };
template <int MAX, class F> INLINE void withConstant(int n, F f) {
  if constexpr (MAX == 1) f(Constant<1>{});
  else if (n >= MAX) f(Constant<MAX>{});
  else withConstant<MAX - 1>(n, f);
}
#define CONSTANT(name) decltype(name)::value

}  // namespace VARIANT
