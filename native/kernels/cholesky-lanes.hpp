// Multifrontal A = L Lᵀ for eight matrices of one pattern, one in each lane.
#pragma once
#include "cholesky-front.hpp"
#include "cholesky-lane-tiles.hpp"

namespace VARIANT {

// The entries of A, and the columns of the children's updates that fall on this front's pivots.
INLINE void assemblePanel(const int* plan, const Front& front, double* panel, const double* values, const double* stack) {
  const int k = front.pivots, *entries = front.entries(plan);
  __builtin_memset(panel, 0, sizeof(Pack) * k * (k + front.rest));
  for (int e = 0; e < front.entryCount; e++) storePack(panel, entries[2 * e + 1], loadPack(values, entries[2 * e]));
  eachChild(plan, front, [&](const Front& child, const int* places, int split) {
    const double* from = stack + Index(LANES) * child.update;
    for (int i = 0; i < child.rest; i++, from += LANES * i) {
      double* to = panel + Index(LANES) * places[i] * k;
      for (int j = 0; j < lesser(split, i + 1); j++) addPack(to, places[j], loadPack(from, j));
    }
  });
}

// The remaining columns of the children's updates.
INLINE void extendUpdate(const int* plan, const Front& front, double* update, const double* stack) {
  const int k = front.pivots;
  eachChild(plan, front, [&](const Front& child, const int* places, int split) {
    for (Index i = split; i < child.rest; i++) {
      const Index row = places[i] - k, to = row * (row + 1) / 2 - k, from = child.update + i * (i + 1) / 2;
      for (int j = split; j <= i; j++) addPack(update, to + places[j], loadPack(stack, from + j));
    }
  });
}

// A pivot that was not positive and finite leaves an inverse that is not either.
INLINE void checkPivots(int* failed, const double* panel, const int* rows, int k) {
  for (int j = 0; j < k; j++) {
    for (int mask = outside(loadPack(panel, Index(j) * (k + 1)), 0); mask; mask &= mask - 1) {
      if (failed[__builtin_ctz(mask)] < 0) failed[__builtin_ctz(mask)] = rows[j];
    }
  }
}

INLINE void forwardLanes(double* x, const double* panel, const int* rows, int k, int r, double* work) {
  const auto reduced = [&](int i, int count) {
    const double* row = panel + Index(LANES) * i * k;
    Pack even = loadPack(x, rows[i]), odd{};
    int j = 0;
    for (; j + 1 < count; j += 2) {
      even = even - loadPack(row, j) * loadPack(work, j);
      odd = odd - loadPack(row, j + 1) * loadPack(work, j + 1);
    }
    if (j < count) even = even - loadPack(row, j) * loadPack(work, j);
    return even + odd;
  };
  for (int i = 0; i < k; i++) {
    const Pack y = reduced(i, i) * loadPack(panel, Index(i) * (k + 1));
    storePack(work, i, y);
    storePack(x, rows[i], y);
  }
  for (int i = k; i < k + r; i++) storePack(x, rows[i], reduced(i, k));
}

// work[j] gathers Σ_{i>j} L[i, j] x[i], row by row from the last, so the factor is read as one falling stream.
INLINE void backwardLanes(double* x, const double* panel, const int* rows, int k, int r, double* work) {
  constexpr int AHEAD = 48;
  for (int j = 0; j < k; j++) storePack(work, j, Pack{});
  for (int i = k + r - 1; i >= 0; i--) {
    const double* row = panel + Index(LANES) * i * k;
    Pack y = loadPack(x, rows[i]);
    if (i < k) storePack(x, rows[i], y = (y - loadPack(work, i)) * loadPack(row, i));
    for (int j = lesser(i, k) - 1; j >= 0; j--) {
      __builtin_prefetch(row + LANES * (j - AHEAD));
      addPack(work, j, loadPack(row, j) * y);
    }
  }
}

// The same two for a front of K pivots, whose packs then stay in registers.
constexpr int FEW_PIVOTS = 8, STREAM_AHEAD = 48;

template <int K> INLINE void forwardFew(double* x, const double* row, const int* rows, int r) {
  Pack y[K];
  const auto reduced = [&](int i, int count) {
    Pack even = loadPack(x, rows[i]), odd{};
    UNROLL for (int j = 0; j < count; j++) {
      __builtin_prefetch(row + LANES * (j + STREAM_AHEAD));
      if (j % 2) odd = odd - loadPack(row, j) * y[j];
      else even = even - loadPack(row, j) * y[j];
    }
    return even + odd;
  };
  UNROLL for (int i = 0; i < K; i++) {
    storePack(x, rows[i], y[i] = reduced(i, i) * loadPack(row, i));
    row += LANES * K;
  }
  for (int i = K; i < K + r; i++, row += LANES * K) storePack(x, rows[i], reduced(i, K));
}

template <int K> INLINE void backwardFew(double* x, const double* panel, const int* rows, int r) {
  Pack sums[K] = {};
  for (int i = K + r - 1; i >= K; i--) {
    const double* row = panel + Index(LANES) * i * K;
    const Pack y = loadPack(x, rows[i]);
    UNROLL for (int j = 0; j < K; j++) {
      __builtin_prefetch(row + LANES * (j - STREAM_AHEAD));
      sums[j] = sums[j] + loadPack(row, j) * y;
    }
  }
  UNROLL for (int i = K - 1; i >= 0; i--) {
    const double* row = panel + LANES * i * K;
    const Pack y = (loadPack(x, rows[i]) - sums[i]) * loadPack(row, i);
    storePack(x, rows[i], y);
    UNROLL for (int j = 0; j <= i; j++) __builtin_prefetch(row + LANES * (j - STREAM_AHEAD));
    UNROLL for (int j = 0; j < i; j++) sums[j] = sums[j] + loadPack(row, j) * y;
  }
}

INLINE void forwardFront(double* x, const int* plan, const Front& front, const double* factor, double* work) {
  const double* panel = factor + Index(LANES) * front.panel;
  if (front.pivots > FEW_PIVOTS) forwardLanes(x, panel, front.rows(plan), front.pivots, front.rest, work);
  else withConstant<FEW_PIVOTS>(front.pivots, [&](auto k) { forwardFew<CONSTANT(k)>(x, panel, front.rows(plan), front.rest); });
}

static void laneFactor(double* factor, int* failed, const int* plan, const double* values, double* stack, double* work,
                       double* x) {
  for (int lane = 0; lane < LANES; lane++) failed[lane] = -1;
  for (int f = 0; f < plan[0]; f++) {
    const Front& front = frontsOf(plan)[f];
    double *panel = factor + Index(LANES) * front.panel, *update = stack + Index(LANES) * front.update;
    assemblePanel(plan, front, panel, values, stack);
    factorFront(panel, update, front.pivots, front.rest);
    extendUpdate(plan, front, update, stack);
    checkPivots(failed, panel, front.rows(plan), front.pivots);
    if (x && front.pivots > 0) forwardFront(x, plan, front, factor, work);
  }
}

static void laneForward(double* x, const int* plan, const double* factor, double* work) {
  for (int f = 0; f < plan[0]; f++) forwardFront(x, plan, frontsOf(plan)[f], factor, work);
}

static void laneBackward(double* x, const int* plan, const double* factor, double* work) {
  for (int f = plan[0] - 1; f >= 0; f--) {
    const Front& front = frontsOf(plan)[f];
    const double* panel = factor + Index(LANES) * front.panel;
    if (front.pivots > FEW_PIVOTS) backwardLanes(x, panel, front.rows(plan), front.pivots, front.rest, work);
    else withConstant<FEW_PIVOTS>(front.pivots, [&](auto k) { backwardFew<CONSTANT(k)>(x, panel, front.rows(plan), front.rest); });
  }
}

}  // namespace VARIANT
