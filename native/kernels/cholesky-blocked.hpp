// Multifrontal A = L Lᵀ for one matrix. A panel holds Lᵀ: k rows of length m = k + r, diagonal inverted.
// An update is r × r, of which the upper triangle counts.
#pragma once
#include "cholesky-front.hpp"
#include "dense.hpp"

namespace VARIANT {

// Adds the children's rows that fall on pivots to the panel (`onPivots`), or the others to the update.
INLINE void extendAdd(const int* plan, const Front& front, double* target, const double* stack, bool onPivots) {
  const Index shift = onPivots ? 0 : front.pivots, stride = front.pivots + front.rest - shift;
  eachChild(plan, front, [&](const Front& child, const int* places, int split) {
    const int r = child.rest;
    for (Index i = onPivots ? 0 : split; i < (onPivots ? split : r); i++) {
      const Index to = (places[i] - shift) * stride - shift;
      const double* from = stack + child.update + i * r;
      for (Index j = i; j < r; j++) target[to + places[j]] += from[j];
    }
  });
}

// Returns the first pivot that is not positive and finite, or −1.
INLINE int factorPanel(double* panel, int k, Index m) {
  constexpr int BLOCK = 12;
  for (int first = 0; first < k; first += BLOCK) {
    const int end = lesser(k, first + BLOCK);
    double* above = panel + first;
    if (first > 0) gemm(above + first * m, m, above, 1, m, above, m, end - first, m - first, first, -1, 1);
    for (int j = first; j < end; j++) {
      double* row = panel + j * m + j;
      for (int p = first; p < j; p++) addScaled(row, -panel[p * m + j], panel + p * m + j, m - j);
      if (!(row[0] > 0 && row[0] < __builtin_inf())) return j;
      const double inverse = row[0] = 1 / __builtin_sqrt(row[0]);
      for (int i = 1; i < m - j; i++) row[i] *= inverse;
    }
  }
  return -1;
}

static int blockedFactor(double* factor, const int* plan, const double* values, double* stack) {
  constexpr int BLOCK = 48;
  for (int f = 0; f < plan[0]; f++) {
    const Front& front = frontsOf(plan)[f];
    const int k = front.pivots, r = front.rest, m = k + r, *entries = front.entries(plan);
    double *panel = factor + front.panel, *update = stack + front.update;
    __builtin_memset(panel, 0, sizeof(double) * k * m);
    for (int e = 0; e < front.entryCount; e++) panel[entries[2 * e + 1]] = values[entries[2 * e]];
    extendAdd(plan, front, panel, stack, true);
    const int failed = factorPanel(panel, k, m);
    if (failed >= 0) return front.rows(plan)[failed];
    for (Index i = 0; i < r; i += BLOCK) {
      gemm(update + i * r + i, r, panel + k + i, 1, m, panel + k + i, m, lesser<int>(BLOCK, r - i), r - i, k, -1, 0);
    }
    extendAdd(plan, front, update, stack, false);
  }
  return -1;
}

}  // namespace VARIANT
