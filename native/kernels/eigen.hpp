// The two passes of the symmetric eigenproblem that are no matrix products.
#pragma once
#include "simd.hpp"

namespace VARIANT {

static void updateAndMultiply(double* y, double* a, int stride, const double* v, const double* w, const double* x, int n) {
  for (int i = 0; i < n; i++) y[i] = 0;
  for (int i = 0; i < n; i++, a += stride) {
    const double vi = v[i], wi = w[i], xi = x[i];
    double sum = (a[i] -= 2 * vi * wi) * xi;
    V sums{};
    int j = i + 1;
    for (; j + WIDTH <= n; j += WIDTH) {
      const V entry = load(a + j) - vi * load(w + j) - wi * load(v + j);
      store(a + j, entry);
      store(y + j, load(y + j) + xi * entry);
      sums += entry * load(x + j);
    }
    for (; j < n; j++) {
      const double entry = a[j] = a[j] - vi * w[j] - wi * v[j];
      y[j] += xi * entry;
      sum += entry * x[j];
    }
    y[i] += sum + sumOf(sums);
  }
}

// P packs of columns. The upper row of one rotation is the lower of the next, and stays in registers.
template <int P> INLINE void rotatePacks(double* a, Index stride, const int* sweeps, int count, const double* rotations) {
  for (int s = 0; s < count; s++) {
    double *top = a + sweeps[2 * s] * stride, *row = a + sweeps[2 * s + 1] * stride;
    Pack carried[P];
    UNROLL for (int p = 0; p < P; p++) carried[p] = loadPack(row, p);
    for (; row > top; row -= stride, rotations += 2) {
      const double cosine = rotations[0], sine = rotations[1];
      UNROLL for (int p = 0; p < P; p++) {
        const Pack upper = loadPack(row - stride, p);
        storePack(row, p, sine * upper + cosine * carried[p]);
        carried[p] = cosine * upper - sine * carried[p];
      }
    }
    UNROLL for (int p = 0; p < P; p++) storePack(row, p, carried[p]);
  }
}

static void rotateRows(double* a, int stride, int columns, const int* sweeps, int count, const double* rotations) {
  constexpr int PACKS = 4 / PARTS;
  for (int j = 0; j < columns; j += LANES * PACKS) {
    withConstant<PACKS>((columns - j) / LANES,
                        [&](auto packs) { rotatePacks<CONSTANT(packs)>(a + j, stride, sweeps, count, rotations); });
  }
}

}  // namespace VARIANT
