#pragma once
#include "simd.hpp"

namespace VARIANT {

struct Product {
  double* c;
  Index cRow;
  const double* a;
  Index aRow, aStep;
  const double* b;
  Index bRow;
  int rows, depth;
  double alpha;
  bool keep;
};

// R rows from row i, by W vectors of N columns.
template <int R, int W, int N> INLINE void productTile(const Product& p, int i) {
  typename VectorOf<N>::type sum[R][W] = {};
  const double *a = p.a + i * p.aRow, *b = p.b;
  UNROLL for (int r = 0; r < R; r++) {
    UNROLL for (int w = 0; w < W * N; w += 8) __builtin_prefetch(p.c + (i + r) * p.cRow + w);
  }
  for (int t = 0; t < p.depth; t++, a += p.aStep, b += p.bRow) {
    UNROLL for (int r = 0; r < R; r++) {
      UNROLL for (int w = 0; w < W; w++) sum[r][w] += a[r * p.aRow] * load<N>(b + N * w);
    }
  }
  UNROLL for (int r = 0; r < R; r++) {
    UNROLL for (int w = 0; w < W; w++) {
      double* to = p.c + (i + r) * p.cRow + N * w;
      store<N>(to, p.keep ? load<N>(to) + p.alpha * sum[r][w] : p.alpha * sum[r][w]);
    }
  }
}

constexpr int PRODUCT_DEPTH = 128, PRODUCT_HEIGHT = 240;

template <int W, int N> static void productStrip(Product p) {
  alignas(64) double strip[PRODUCT_DEPTH * W * N];
  if (p.rows >= 24 && p.bRow > 32) {
    for (int t = 0; t < p.depth; t++) {
      UNROLL for (int w = 0; w < W; w++) store<N>(strip + (t * W + w) * N, load<N>(p.b + t * p.bRow + N * w));
      UNROLL for (int w = 0; w < W * N; w += 8) __builtin_prefetch(p.b + t * p.bRow + W * N + w, 0, 2);  // the next strip
    }
    p.b = strip;
    p.bRow = W * N;
  }
  constexpr int R = W == 1 ? 8 : 6;
  int i = 0;
  for (; i + R <= p.rows; i += R) productTile<R, W, N>(p, i);
  if (p.rows - i >= 4) productTile<4, W, N>(p, i), i += 4;
  if (p.rows - i >= 2) productTile<2, W, N>(p, i), i += 2;
  if (p.rows - i >= 1) productTile<1, W, N>(p, i);
}

// Covers n columns with ever narrower strips.
template <int W, int N> INLINE void productStrips(Product p, int n) {
  for (; n >= W * N; n -= W * N, p.b += W * N, p.c += W * N) productStrip<W, N>(p);
  if constexpr (W > 1) productStrips<W / 2, N>(p, n);
  else if constexpr (N > 1) productStrips<1, N / 2>(p, n);
}

static void gemm(double* c, int cStride, const double* a, int aRowStride, int aColumnStride, const double* b,
                 int bStride, int m, int n, int k, double alpha, double beta) {
  if (beta != 0 && beta != 1) {
    for (Index i = 0; i < m; i++) {
      for (int j = 0; j < n; j++) c[i * cStride + j] *= beta;
    }
  }
  for (Index t = 0; t == 0 || t < k; t += PRODUCT_DEPTH) {
    for (Index i = 0; i < m; i += PRODUCT_HEIGHT) {
      productStrips<REGISTERS / 8, WIDTH>(
          {c + i * cStride, cStride, a + i * aRowStride + t * aColumnStride, aRowStride, aColumnStride, b + t * bStride,
           bStride, lesser<int>(PRODUCT_HEIGHT, m - i), lesser<int>(PRODUCT_DEPTH, k - t), alpha, t > 0 || beta != 0},
          n);
    }
  }
}

}  // namespace VARIANT
