// Correlations between two point sets, read from a table over the floating-point format of the distance.
#pragma once
#include "simd.hpp"

namespace VARIANT {

static void correlations(double* __restrict out, const double* x, int rows, const double* z, int columns, int dimension,
                         bool manhattan, const double* table, int first, int intervals) {
  constexpr int CHUNK = 256;
  typedef uint64_t Word __attribute__((vector_size(8 * WIDTH)));
  alignas(64) double byAxis[3][CHUNK], fractions[CHUNK];
  alignas(64) int64_t pieces[CHUNK];
  const Bits last = Bits{} + (intervals - 1);
  for (Index from = 0; from < columns; from += CHUNK) {
    const int count = lesser<int>(CHUNK, columns - from);
    for (int a = 0; a < 3; a++) {
      for (int j = 0; j < CHUNK; j++) byAxis[a][j] = a < dimension && j < count ? z[(from + j) * dimension + a] : 0;
    }
    for (Index i = 0; i < rows; i++) {
      const double *point = x + i * dimension, x0 = point[0], x1 = dimension > 1 ? point[1] : 0;
      const double x2 = dimension > 2 ? point[2] : 0;
      // Interval = exponent and top five mantissa bits; the other bits give t in [0, 1) for a quintic.
      for (int j = 0; j < count; j += WIDTH) {
        const V a = x0 - load(byAxis[0] + j), b = x1 - load(byAxis[1] + j), c = x2 - load(byAxis[2] + j);
        const auto magnitude = [](V v) { return V(Bits(v) & INT64_MAX); };
        const Word bits = Word(manhattan ? magnitude(a) + magnitude(b) + magnitude(c) : a * a + b * b + c * c);
        const Bits interval = Bits(bits >> 47) - first;
        store(fractions + j, V(bits << 17 >> 12 | Word(splat(1))) - 1);
        const Bits piece = interval < 0 ? Bits{} : interval > last ? last : interval;
        *reinterpret_cast<Bits*>(pieces + j) = (piece << 2) + (piece << 1);
      }
      double* row = out + i * columns + from;
      for (int j = 0; j < count; j++) {
        const double t = fractions[j], t2 = t * t, *c = table + pieces[j];
        const auto evenAndOdd = load<2>(c) + t2 * (load<2>(c + 2) + t2 * load<2>(c + 4));
        row[j] = evenAndOdd[0] + t * evenAndOdd[1];
      }
    }
  }
}

}  // namespace VARIANT
