// Correlations between two point sets, read from a table over the floating-point format of the distance.
#pragma once
#include "simd.hpp"

namespace VARIANT {

// Interval = exponent and top five mantissa bits; the other bits give t in [0, 1) for a quintic.
INLINE double lookUp(const double* table, int first, int intervals, double s) {
  uint64_t bits;
  __builtin_memcpy(&bits, &s, 8);
  const int interval = int(bits >> 47) - first;
  if (unsigned(interval) >= unsigned(intervals)) return interval < 0;
  const double t = double(int64_t(bits << 17 >> 17)) * 0x1p-47, t2 = t * t, *c = table + 6 * interval;
  const auto evenAndOdd = load<2>(c) + t2 * (load<2>(c + 2) + t2 * load<2>(c + 4));
  return evenAndOdd[0] + t * evenAndOdd[1];
}

static void correlations(double* __restrict out, const double* x, int rows, const double* z, int columns, int dimension,
                         bool manhattan, const double* table, int first, int intervals) {
  constexpr int CHUNK = 256;
  alignas(64) double byAxis[3][CHUNK];
  for (Index from = 0; from < columns; from += CHUNK) {
    const int count = lesser<int>(CHUNK, columns - from);
    for (int a = 0; a < 3; a++) {
      for (int j = 0; j < count; j++) byAxis[a][j] = a < dimension ? z[(from + j) * dimension + a] : 0;
    }
    for (Index i = 0; i < rows; i++) {
      const double *point = x + i * dimension, x0 = point[0], x1 = dimension > 1 ? point[1] : 0;
      const double x2 = dimension > 2 ? point[2] : 0;
      double* row = out + i * columns + from;
      for (int j = 0; j < count; j++) {
        const double a = x0 - byAxis[0][j], b = x1 - byAxis[1][j], c = x2 - byAxis[2][j];
        row[j] = manhattan ? __builtin_fabs(a) + __builtin_fabs(b) + __builtin_fabs(c) : a * a + b * b + c * c;
      }
      for (int j = 0; j < count; j++) row[j] = lookUp(table, first, intervals, row[j]);
    }
  }
}

}  // namespace VARIANT
