// Dense steps on one front whose entries are packs. The panel is row-major with k columns and holds L with
// its diagonal inverted; the update is a packed lower triangle.
#pragma once
#include "simd.hpp"

namespace VARIANT {

constexpr int TILE = REGISTERS == 32 ? 4 : 3;
constexpr int ROW_BLOCK = 6 * TILE;  // rows that stay in cache while the earlier ones stream past
constexpr int CACHED_PACKS = 6144;   // of a panel, which stay in the second cache while later rows meet them

// sum −= a[:R, :depth] · b[:C, :depth]ᵀ; on the diagonal only the lower triangle.
template <int R, int C, bool DIAGONAL>
INLINE void subtractDots(V (&sum)[R][C], const double* a, const double* b, Index row, int depth) {
  for (Index t = 0; t < LANES * depth; t += LANES) {
    V column[C];
    UNROLL for (int c = 0; c < C; c++) column[c] = load(b + c * row + t);
    UNROLL for (int r = 0; r < R; r++) {
      const V v = DIAGONAL ? column[r < C ? r : 0] : load(a + r * row + t);
      UNROLL for (int c = 0; c < C; c++) {
        if (!DIAGONAL || c <= r) sum[r][c] -= v * column[c];
      }
    }
  }
}

// L[i, j] = (A[i, j] − L[i, :j] L[j, :j]ᵀ) L[j, j]⁻ᵀ for the rows at a and b; on the diagonal, a Cholesky factor.
template <int R, int C, bool DIAGONAL> INLINE void panelTile(double* a, const double* b, Index row, int j) {
  for (int h = 0; h < PARTS; h++, a += WIDTH, b += WIDTH) {
    V x[R][C];
    UNROLL for (int r = 0; r < R; r++) {
      UNROLL for (int c = 0; c < C; c++) x[r][c] = load(a + r * row + LANES * (j + c));
    }
    subtractDots<R, C, DIAGONAL>(x, a, b, row, j);
    UNROLL for (int c = 0; c < C; c++) {
      const auto pivotRow = [&](int t) { return DIAGONAL ? x[c < R ? c : 0][t] : load(b + c * row + LANES * (j + t)); };
      UNROLL for (int t = 0; t < c; t++) {
        const V l = pivotRow(t);
        UNROLL for (int r = DIAGONAL ? c : 0; r < R; r++) x[r][c] -= x[r][t] * l;
      }
      const V inverse = DIAGONAL ? 1 / squareRoot(pivotRow(c)) : pivotRow(c);
      UNROLL for (int r = DIAGONAL ? c : 0; r < R; r++) {
        x[r][c] = DIAGONAL && r == c ? inverse : x[r][c] * inverse;
        store(a + r * row + LANES * (j + c), x[r][c]);
      }
    }
  }
}

template <int R, int C, bool DIAGONAL> INLINE void updateTile(double* update, const double* below, int k, int i, int j) {
  const Index row = Index(LANES) * k;
  for (int h = 0; h < LANES; h += WIDTH) {
    V sum[R][C] = {};
    subtractDots<R, C, DIAGONAL>(sum, below + i * row + h, below + j * row + h, row, k);
    UNROLL for (int r = 0; r < R; r++) {
      double* to = update + LANES * (Index(i + r) * (i + r + 1) / 2 + j) + h;
      UNROLL for (int c = 0; c < C; c++) {
        if (!DIAGONAL || c <= r) store(to + LANES * c, sum[r][c]);
        if (!DIAGONAL) __builtin_prefetch(to + LANES * (c + TILE), 1);
      }
    }
  }
}

// Turns rows from..to of the panel into L; all pivot rows before `from` are done.
static void eliminate(double* panel, int k, int from, int to) {
  const Index row = Index(LANES) * k;
  for (int j = 0; j < lesser(k, to); j += TILE) {
    withConstant<TILE>(k - j, [&](auto columns) {
      constexpr int C = CONSTANT(columns);
      double* b = panel + j * row;
      if (j >= from) panelTile<C, C, true>(b, b, row, j);
      for (int i = greater(from, j + C); i < to; i += TILE) {
        withConstant<TILE>(to - i, [&](auto rows) { panelTile<CONSTANT(rows), C, false>(panel + i * row, b, row, j); });
      }
    });
  }
}

// R rows from row i of U = −L₂₁ L₂₁ᵀ, in columns left..right as far as the diagonal.
template <int R> static void updateRows(double* update, const double* below, int k, int i, int left, int right) {
  for (int j = left; j < lesser(i, right); j += TILE) updateTile<R, TILE, false>(update, below, k, i, j);
  if (i < right) updateTile<R, R, true>(update, below, k, i, i);
}

// Factorises the (k + r) × k panel and overwrites the update with −L₂₁ L₂₁ᵀ. That goes along its rows, as a few
// streams that the processor can fetch ahead.
INLINE void factorFront(double* panel, double* update, int k, int r) {
  for (int i = 0; i < k; i += ROW_BLOCK) eliminate(panel, k, i, lesser(k, i + ROW_BLOCK));
  for (int i = k; i < k + r; i += ROW_BLOCK) eliminate(panel, k, i, lesser(k + r, i + ROW_BLOCK));
  const double* below = panel + Index(LANES) * k * k;
  const int width = r * k <= CACHED_PACKS ? r : TILE * (1 + CACHED_PACKS / TILE / k);
  for (int left = 0; left < r; left += width) {
    for (int i = left; i < r; i += TILE) {
      withConstant<TILE>(r - i, [&](auto rows) { updateRows<CONSTANT(rows)>(update, below, k, i, left, left + width); });
    }
  }
}

}  // namespace VARIANT
