#pragma once
#include "../simd.hpp"

namespace VARIANT {

// Independent sums in flight; they span a divisor of the 32 values that arrays are padded to.
constexpr int FLOW_VECTORS = WIDTH == 8 ? 4 : 8;
#define EACH_FLOW_VECTOR UNROLL for (int h = 0; h < FLOW_VECTORS; h++)

INLINE void gatherStencil(double* to, const double* origin, const int* offsets, const double* weights, int terms, Index n) {
  for (Index i = 0; i < n; i += FLOW_VECTORS * WIDTH) {
    V sum[FLOW_VECTORS] = {};
    for (int t = 0; t < terms; t++) {
      const double* from = origin + i + offsets[t];
      EACH_FLOW_VECTOR sum[h] += weights[t] * load(from + WIDTH * h);
    }
    EACH_FLOW_VECTOR store(to + i + WIDTH * h, sum[h]);
  }
}

static void stencil(double* out, const int* offsets, const double* weights, int terms, int n) {
  gatherStencil(out, out, offsets, weights, terms, n);
}

static void gridSums(double* out, const double* field, int nx, int ny, int row, int modes, int stride) {
  for (Index k = 0; k < modes; k++) {
    V sums{};
    double rest = 0;
    for (Index j = 0; j < ny; j++) {
      const double* values = field + k * stride + j * row;
      V line{};
      int i = 0;
      for (; i + WIDTH <= nx; i += WIDTH) line += load(values + i);
      for (; i < nx; i++) rest += values[i];
      sums += line;
    }
    out[k] = sumOf(sums) + rest;
  }
}

}  // namespace VARIANT
