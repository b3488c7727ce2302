// Gauss–Seidel on rows that list the columns before their diagonal entry first, and those beyond it last.
#pragma once
#include "../simd.hpp"

namespace VARIANT {

INLINE double rowDot(const int* columns, const double* values, const double* x, int from, int to) {
  double even = 0, odd = 0;
  for (; from + 1 < to; from += 2) {
    even += values[from] * x[columns[from]];
    odd += values[from + 1] * x[columns[from + 1]];
  }
  if (from < to) even += values[from] * x[columns[from]];
  return even + odd;
}

static void sweepForward(double* x, double* r, const int* start, const int* middle, const int* columns,
                         const double* values, const double* b, int n) {
  for (int i = 0; i < n; i++) x[i] = (b[i] - rowDot(columns, values, x, start[i], middle[i])) * (1 / values[middle[i]]);
  for (int i = n - 1; i >= 0; i--) r[i] = -rowDot(columns, values, x, middle[i] + 1, start[i + 1]);
}

static void sweepBackward(double* x, const int* start, const int* middle, const int* columns, const double* values,
                          const double* b, int n) {
  for (int i = n - 1; i >= 0; i--) x[i] += (b[i] - rowDot(columns, values, x, start[i], start[i + 1])) * (1 / values[middle[i]]);
}

}  // namespace VARIANT
