// Multifrontal A = L Lᵀ for one matrix. A panel holds Lᵀ: k rows of length m = k + r, diagonal inverted.
// An update is r × r, of which the upper triangle counts.
#pragma once
#include "cholesky-front.hpp"
#include "dense.hpp"

namespace VARIANT {

// Adds the children's entries in rows from..to of the panel (`onPivots`), or of the update.
INLINE void extendAdd(const int* plan, const Front& front, double* target, const double* stack, bool onPivots, int from,
                      int to) {
  const Index shift = onPivots ? 0 : front.pivots, stride = front.pivots + front.rest - shift;
  eachChild(plan, front, [&](const Front& child, const int* places, int split) {
    const int r = child.rest;
    for (Index i = onPivots ? 0 : split; i < r && places[i] - shift < to; i++) {
      if (places[i] - shift < from) continue;
      const Index row = (places[i] - shift) * stride - shift;
      const double* own = stack + child.update + i * r;
      Index j = i;
      // Places rise, so a pack of them is contiguous if its ends say so. In large fronts most are.
      for (; j + LANES <= r; j += LANES) {
        if (places[j + LANES - 1] == places[j] + LANES - 1) addPack(target + (row + places[j]), 0, loadPack(own + j));
        else UNROLL for (int t = 0; t < LANES; t++) target[row + places[j + t]] += own[j + t];
      }
      for (; j < r; j++) target[row + places[j]] += own[j];
    }
  });
}

static void blockedAssemble(double* factor, const int* plan, int f, const double* values, const double* stack, int from,
                            int to) {
  const Front& front = frontsOf(plan)[f];
  const int m = front.pivots + front.rest, *entries = front.entries(plan);
  double* panel = factor + front.panel;
  __builtin_memset(panel + from * m, 0, sizeof(double) * (to - from) * m);
  for (int e = 0; e < front.entryCount; e++) {
    const int place = entries[2 * e + 1];
    if (place >= from * m && place < to * m) panel[place] = values[entries[2 * e]];
  }
  extendAdd(plan, front, panel, stack, true, from, to);
}

static int blockedEliminate(double* factor, const int* plan, int f, int from, int to, int left, int right) {
  constexpr int BLOCK = 12;
  const Front& front = frontsOf(plan)[f];
  const Index m = front.pivots + front.rest;
  double* panel = factor + front.panel;
  // Takes what rows top..first contribute from rows first..end.
  const auto reduce = [&](int top, int first, int end) {
    const int column = greater(left, first);
    const double* above = panel + top * m;
    double* rows = panel + first * m + column;
    if (top < first) gemm(rows, m, above + first, 1, m, above + column, m, end - first, right - column, first - top, -1, 1);
  };
  reduce(0, from, to);
  for (int first = from; first < to; first += BLOCK) {
    const int end = lesser(to, first + BLOCK);
    reduce(from, first, end);
    for (int j = first; j < end; j++) {
      double* row = panel + j * m;
      int column = greater(left, j);
      for (int p = first; p < j; p++) addScaled(row + column, -panel[p * m + j], panel + p * m + column, right - column);
      if (column == j) {
        if (!(row[j] > 0 && row[j] < __builtin_inf())) return front.rows(plan)[j];
        row[j] = 1 / __builtin_sqrt(row[j]);
        column++;
      }
      for (const double inverse = row[j]; column < right; column++) row[column] *= inverse;
    }
  }
  return -1;
}

static void blockedUpdate(double* stack, const int* plan, int f, const double* factor, int from, int to) {
  const Front& front = frontsOf(plan)[f];
  const int k = front.pivots, r = front.rest, m = k + r;
  const int height = r < 400 ? 48 : 96;  // a taller block is faster, but wastes more below the diagonal
  double* update = stack + front.update;
  for (Index i = from; i < to; i += height) {
    const double* columns = factor + front.panel + k + i;
    gemm(update + i * r + i, r, columns, 1, m, columns, m, lesser<int>(height, to - i), r - i, k, -1, 0);
  }
  extendAdd(plan, front, update, stack, false, from, to);
}

static int blockedFactor(double* factor, const int* plan, const double* values, double* stack, int from, int to) {
  for (int f = from; f < to; f++) {
    const int k = frontsOf(plan)[f].pivots, r = frontsOf(plan)[f].rest;
    blockedAssemble(factor, plan, f, values, stack, 0, k);
    const int failed = blockedEliminate(factor, plan, f, 0, k, 0, k + r);
    if (failed >= 0) return failed;
    blockedUpdate(stack, plan, f, factor, 0, r);
  }
  return -1;
}

}  // namespace VARIANT
