// Mirrors assembly/galerkin/. The products of eight rows are transposed, so that each link is one operation on a pack.
#pragma once
#include "simd.hpp"

namespace VARIANT {

// Swaps the off-diagonal blocks of side S in each block of side 2S.
template <int S, int... I> INLINE void swapBlocks(V* v) {
  UNROLL for (int r = 0; r < WIDTH; r++) {
    if (r & S) continue;
    const V a = v[r], b = v[r + S];
    v[r] = __builtin_shufflevector(a, b, (I & S ? WIDTH + I - S : I)...);
    v[r + S] = __builtin_shufflevector(a, b, (I & S ? WIDTH + I : I + S)...);
  }
  if constexpr (2 * S < WIDTH) swapBlocks<2 * S, I...>(v);
}

template <int... I> INLINE void transposeTile(V* v) {
  if constexpr (sizeof...(I) < WIDTH) transposeTile<I..., sizeof...(I)>(v);
  else swapBlocks<1, I...>(v);
}

// Calls take(row, column, vector) for all of the transpose of eight packs.
template <class Take> INLINE void eachTransposed(const double* packs, Take take) {
  UNROLL for (int i = 0; i < LANES; i += WIDTH) {
    UNROLL for (int j = 0; j < LANES; j += WIDTH) {
      V v[WIDTH];
      UNROLL for (int r = 0; r < WIDTH; r++) v[r] = load(packs + LANES * (j + r) + i);
      transposeTile(v);
      UNROLL for (int r = 0; r < WIDTH; r++) take(i + r, j, v[r]);
    }
  }
}

static void galerkinProduct(double* y, int yWidth, const int* targets, const int* start, const int* columns,
                            const double* values, int blockSize, const double* x, int xWidth, int rows, const int* groups,
                            int groupCount, const int* links, const double* weights, double alpha, int keep,
                            double* work) {
  constexpr int TILE = LANES * LANES, TERMS = PARTS == 1 ? LANES : (REGISTERS - 2) / PARTS - 1;
  double *products = work, *sums = work + LANES * TILE;
  alignas(64) double byRow[TERMS * TILE] = {};
  for (int first = 0; first < rows; first += LANES) {
    const int count = lesser(LANES, rows - first);
    for (Index mode = 0; mode < yWidth; mode++) storePack(sums, mode, Pack{});
    double* out[LANES];
    for (int r = 0; r < count; r++) out[r] = y + Index(targets ? targets[first + r] : first + r) * yWidth;
    for (int g = 0, link = 0; g < groupCount; g++) {
      const int* group = groups + 4 * g;
      const double *k = values + Index(LANES) * (group[0] >> 3) * blockSize + (group[0] & 7), *modes = x + group[1];
      for (int term = 0; term < group[3]; term += TERMS) {
        withConstant<TERMS>(group[3] - term, [&](auto terms) {
          constexpr int T = CONSTANT(terms);
          for (int r = 0; r < count; r++) {
            if (LANES * g < yWidth) __builtin_prefetch(out[r] + LANES * g, 1);
            Pack sum[T] = {};
            for (Index e = start[first + r], end = start[first + r + 1]; e < end; e++) {
              __builtin_prefetch(k + LANES * (e + TILE));
              __builtin_prefetch(modes + (Index(columns[e]) + 2 * LANES) * xWidth);
              const Pack v = loadPack(modes + Index(columns[e]) * xWidth);
              UNROLL for (int t = 0; t < T; t++) sum[t] = sum[t] + k[LANES * e + term + t] * v;
            }
            UNROLL for (int t = 0; t < T; t++) storePack(byRow + t * TILE, r, sum[t]);
          }
        });
        for (int t = 0; t < lesser(TERMS, group[3] - term); t++) {
          double* to = products + (term + t) * TILE;
          eachTransposed(byRow + t * TILE, [&](int mode, int r, V v) { store(to + LANES * mode + r, v); });
        }
      }
      for (const int end = group[2]; link < end; link++) {
        addPack(sums, links[link] >> 6, weights[link] * loadPack(products, links[link] & 63));
      }
    }
    for (Index mode = 0; mode < yWidth; mode += LANES) {
      eachTransposed(sums + LANES * mode, [&](int r, int c, V v) {
        if (r < count) store(out[r] + mode + c, keep ? load(out[r] + mode + c) + alpha * v : alpha * v);
      });
    }
  }
}

static void addScaledRows(double* table, int rows, int width, int count, double weight, const double* scales, int step,
                          const double* factors, int stride) {
  for (Index i = 0; i < rows; i++) addScaled(table + i * width, weight * scales[i * step], factors + i * stride, count);
}

}  // namespace VARIANT

#define GALERKIN_KERNELS KERNEL(addScaledRows), KERNEL(galerkinProduct),
