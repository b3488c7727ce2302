// Multifrontal A = L U without exchanges, on a Cholesky plan. L and Uᵀ are each laid out as a Cholesky factor is, L
// with a unit diagonal, and each has its own stack; so the Cholesky substitutions serve for both.
#pragma once
#include "../cholesky-blocked.hpp"
#include "../cholesky-lanes.hpp"

namespace VARIANT {

INLINE void pivotTile(double* l, double* u, Index k, int from, int to) {
  const auto reduced = [&](const double* own, const double* other, int i, int j) {
    Pack sum = loadPack(own, i * k + j);
    for (int t = 0; t < j; t++) sum = sum - loadPack(own, i * k + t) * loadPack(other, j * k + t);
    return sum;
  };
  for (int j = from; j < to; j++) {
    const Pack inverse = splatPack(1) / reduced(l, u, j, j);
    storePack(l, j * k + j, splatPack(1));
    storePack(u, j * k + j, inverse);
    for (int i = j + 1; i < to; i++) {
      storePack(l, i * k + j, reduced(l, u, i, j) * inverse);
      storePack(u, i * k + j, reduced(u, l, i, j));
    }
  }
}

static void solveColumns(double* own, const double* other, int k, int j, int from, int to) {
  const Index row = Index(LANES) * k;
  withConstant<TILE>(k - j, [&](auto columns) {
    for (int i = from; i < to; i += TILE) {
      withConstant<TILE>(to - i, [&](auto rows) {
        panelTile<CONSTANT(rows), CONSTANT(columns), false>(own + i * row, other + j * row, row, j);
      });
    }
  });
}

static void eliminateRows(double* l, double* u, int k, int from, int to) {
  for (int j = 0; j < lesser(k, to); j += TILE) {
    const int end = lesser(k, j + TILE);
    if (j >= from) pivotTile(l, u, k, j, end);
    solveColumns(l, u, k, j, greater(from, end), to);
    solveColumns(u, l, k, j, greater(from, end), to);
  }
}

template <int R, int C> INLINE void productTriangle(double* update, const double* own, const double* other, int k, int i, int j) {
  const Index row = Index(LANES) * k;
  for (int h = 0; h < LANES; h += WIDTH) {
    V sum[R][C] = {};
    subtractDots<R, C, false>(sum, own + i * row + h, other + j * row + h, row, k);
    UNROLL for (int r = 0; r < R; r++) {
      double* to = update + LANES * (Index(i + r) * (i + r + 1) / 2 + j) + h;
      UNROLL for (int c = 0; c < C; c++) {
        if (c <= r || i > j) store(to + LANES * c, sum[r][c]);
      }
    }
  }
}

// Rows from..to of the lower triangle of −own · otherᵀ.
static void productRows(double* update, const double* own, const double* other, int k, int from, int to) {
  for (int j = 0; j < to; j += TILE) {
    for (int i = greater(from, j); i < to; i += TILE) {
      withConstant<TILE>(to - i, [&](auto rows) {
        constexpr int R = CONSTANT(rows);
        if (i > j) productTriangle<R, TILE>(update, own, other, k, i, j);
        else productTriangle<R, R>(update, own, other, k, i, j);
      });
    }
  }
}

static void laneLu(double* lFactor, double* uFactor, const int* plan, const double* lower, const double* upper,
                   double* lStack, double* uStack) {
  for (int f = 0; f < plan[0]; f++) {
    const Front& front = frontsOf(plan)[f];
    const int k = front.pivots, r = front.rest;
    const Index panel = Index(LANES) * front.panel, update = Index(LANES) * front.update, below = Index(LANES) * k * k;
    double *l = lFactor + panel, *u = uFactor + panel;
    assemblePanel(plan, front, l, lower, lStack);
    assemblePanel(plan, front, u, upper, uStack);
    for (int i = 0; i < k; i += ROW_BLOCK) eliminateRows(l, u, k, i, lesser(k, i + ROW_BLOCK));
    for (int i = 0; i < r; i += ROW_BLOCK) {
      const int to = lesser(r, i + ROW_BLOCK);
      eliminateRows(l, u, k, k + i, k + to);
      productRows(lStack + update, l + below, u + below, k, i, to);
      productRows(uStack + update, u + below, l + below, k, i, to);
    }
    extendUpdate(plan, front, lStack + update, lStack);
    extendUpdate(plan, front, uStack + update, uStack);
  }
}

INLINE void factorPanels(double* l, double* u, int k, Index m) {
  constexpr int BLOCK = 12;
  for (int first = 0; first < k; first += BLOCK) {
    const int end = lesser(k, first + BLOCK);
    if (first > 0) {
      gemm(l + first * (m + 1), m, u + first, 1, m, l + first, m, end - first, m - first, first, -1, 1);
      gemm(u + first * (m + 1), m, l + first, 1, m, u + first, m, end - first, m - first, first, -1, 1);
    }
    for (int j = first; j < end; j++) {
      double *lRow = l + j * m + j, *uRow = u + j * m + j;
      for (int p = first; p < j; p++) {
        addScaled(lRow, -u[p * m + j], l + p * m + j, m - j);
        addScaled(uRow, -l[p * m + j], u + p * m + j, m - j);
      }
      const double inverse = uRow[0] = 1 / uRow[0];
      lRow[0] = 1;
      for (int i = 1; i < m - j; i++) lRow[i] *= inverse;
    }
  }
}

static void formUpdate(const int* plan, const Front& front, const double* own, const double* other, double* stack) {
  constexpr int BLOCK = 48;
  const int k = front.pivots, r = front.rest;
  double* update = stack + front.update;
  for (Index i = 0; i < r; i += BLOCK) {
    gemm(update + i * r + i, r, other + k + i, 1, k + r, own + k + i, k + r, lesser<int>(BLOCK, r - i), r - i, k, -1, 0);
  }
  extendAdd(plan, front, update, stack, false, 0, r);
}

static void blockedLu(double* lFactor, double* uFactor, const int* plan, const double* lower, const double* upper,
                      double* lStack, double* uStack) {
  for (int f = 0; f < plan[0]; f++) {
    const Front& front = frontsOf(plan)[f];
    double *l = lFactor + front.panel, *u = uFactor + front.panel;
    blockedAssemble(lFactor, plan, f, lower, lStack, 0, front.pivots);
    blockedAssemble(uFactor, plan, f, upper, uStack, 0, front.pivots);
    factorPanels(l, u, front.pivots, front.pivots + front.rest);
    formUpdate(plan, front, l, u, lStack);
    formUpdate(plan, front, u, l, uStack);
  }
}

}  // namespace VARIANT
