// Dense symmetric matrices of packs, stored as the lower triangle row by row.
#pragma once
#include "../simd.hpp"

namespace VARIANT {

template <class T> INLINE T* triangleRow(T* block, Index i) { return block + LANES * (i * (i + 1) / 2); }

INLINE Pack triangleDot(const double* a, const double* b, int n) {
  Pack even{}, odd{};
  int t = 0;
  for (; t + 1 < n; t += 2) {
    even = even + loadPack(a, t) * loadPack(b, t);
    odd = odd + loadPack(a, t + 1) * loadPack(b, t + 1);
  }
  if (t < n) even = even + loadPack(a, t) * loadPack(b, t);
  return even + odd;
}

// R rows from row i go together, so that each earlier row is read once for all of them.
template <int R> INLINE void triangleFactorRows(double* block, int i, int k, double* inverses) {
  double* rows[R];
  UNROLL for (int r = 0; r < R; r++) rows[r] = triangleRow(block, i + r);
  for (int j = 0; j < i; j++) {
    const double* earlier = triangleRow(block, j);
    Pack sum[R];
    UNROLL for (int r = 0; r < R; r++) sum[r] = loadPack(rows[r], j);
    for (int t = 0; t < lesser(j, k); t++) {
      const Pack l = loadPack(earlier, t);
      UNROLL for (int r = 0; r < R; r++) sum[r] = sum[r] - loadPack(rows[r], t) * l;
    }
    UNROLL for (int r = 0; r < R; r++) storePack(rows[r], j, j < k ? sum[r] * loadPack(inverses, j) : sum[r]);
  }
  for (int r = 0; r < R; r++) {
    for (int j = i; j <= i + r; j++) {
      const Pack sum = loadPack(rows[r], j) - triangleDot(rows[r], rows[j - i], lesser(j, k));
      if (j == i + r && j < k) EACH_PART store(inverses + LANES * j + WIDTH * h, 1 / squareRoot(sum.part[h]));
      storePack(rows[r], j, j < k ? sum * loadPack(inverses, j) : sum);
    }
  }
}

static void triangleFactor(double* block, int n, int k, double* work) {
  constexpr int ROWS = PARTS > 2 ? 2 : 4;
  for (int i = 0; i < n; i += ROWS) {
    withConstant<ROWS>(n - i, [&](auto rows) { triangleFactorRows<CONSTANT(rows)>(block, i, k, work); });
  }
}

static void triangleForward(double* x, const double* block, int n, int k) {
  for (int i = 0; i < n; i++) {
    const double* row = triangleRow(block, i);
    const Pack y = loadPack(x, i) - triangleDot(row, x, lesser(i, k));
    storePack(x, i, i < k ? y / loadPack(row, i) : y);
  }
}

static void triangleBackward(double* x, const double* block, int n, int k) {
  constexpr int AHEAD = 48;
  for (int i = n - 1; i >= 0; i--) {
    const double* row = triangleRow(block, i);
    Pack y = loadPack(x, i);
    if (i < k) storePack(x, i, y = y / loadPack(row, i));
    for (int j = lesser(i, k) - 1; j >= 0; j--) {
      __builtin_prefetch(row + LANES * (j - AHEAD));
      storePack(x, j, loadPack(x, j) - loadPack(row, j) * y);
    }
  }
}

static void triangleProduct(double* y, const double* block, const double* x, int from, int to, double alpha) {
  for (int i = from; i < to; i++) {
    const double* row = triangleRow(block, i);
    const Pack own = alpha * loadPack(x, i);
    addPack(y, i, alpha * triangleDot(row, x, i + 1));
    for (int j = 0; j < i; j++) addPack(y, j, loadPack(row, j) * own);
  }
}

static void triangleSquare(double* block, int n, double* work) {
  for (Index i = 0; i < n; i++) {
    for (Index j = 0; j < n; j++) storePack(work, i * n + j, loadPack(triangleRow(block, greater(i, j)), lesser(i, j)));
  }
  for (Index i = 0; i < n; i++) {
    double* row = triangleRow(block, i);
    for (Index j = 0; j <= i; j++) storePack(row, j, triangleDot(work + LANES * i * n, work + LANES * j * n, n));
  }
}

}  // namespace VARIANT
