#pragma once
#include "stencil.hpp"

namespace VARIANT {

static void gridProduct(double* out, const int* offsets, const double* weights, int aTerms, int bTerms, int cTerms,
                            const int* start, const int* pairs, const double* triples, int modes, int stride,
                            double* work, int chunk) {
  constexpr int SPAN = FLOW_VECTORS * WIDTH;
  double *a = work, *b = work + Index(modes) * chunk;
  const int last = aTerms + bTerms;
  for (Index first = 0; first < stride; first += chunk) {
    const int n = lesser<Index>(chunk, stride - first);
    for (Index k = 0; k < modes; k++) {
      const double* origin = out + k * stride + first;
      gatherStencil(a + k * chunk, origin, offsets, weights, aTerms, n);
      gatherStencil(b + k * chunk, origin, offsets + aTerms, weights + aTerms, bTerms, n);
    }
    for (Index k = 0; k < modes; k++) {
      double* to = out + k * stride + first;
      for (int at = 0; at < n; at += SPAN) {
        V sum[FLOW_VECTORS] = {};
        for (int t = last; t < last + cTerms; t++) {
          EACH_FLOW_VECTOR sum[h] += weights[t] * load(to + at + offsets[t] + WIDTH * h);
        }
        for (Index e = start[k]; e < start[k + 1]; e++) {
          const double *x = a + pairs[2 * e] * chunk + at, *y = b + pairs[2 * e + 1] * chunk + at;
          EACH_FLOW_VECTOR sum[h] += (triples[e] * load(x + WIDTH * h)) * load(y + WIDTH * h);
        }
        EACH_FLOW_VECTOR store(to + at + WIDTH * h, sum[h]);
      }
    }
  }
}

// Row `modes` of the work array is the right-hand side, so the factorisation substitutes it forward on the way.
static void gridQuotient(double* out, const double* b, const double* a, const int* start, const int* pairs,
                             const double* triples, int modes, int stride, double* work) {
  const Index m = modes;
  double* x = work + LANES * m * m;
  for (Index at = 0; at < stride; at += LANES) {
    for (Index k = 0; k < m; k++) {
      for (Index j = 0; j <= k; j++) storePack(work, k * m + j, Pack{});
      for (Index e = start[k]; e < start[k + 1] && pairs[2 * e] <= k; e++) {
        addPack(work, k * m + pairs[2 * e], triples[e] * loadPack(a + Index(pairs[2 * e + 1]) * stride + at));
      }
      storePack(x, k, splatPack(b[k]));
    }
    for (Index j = 0; j < m; j++) {
      const auto reduced = [&](Index i) {
        Pack sum = loadPack(work, i * m + j);
        for (Index t = 0; t < j; t++) sum = sum - loadPack(work, i * m + t) * loadPack(work, j * m + t);
        return sum;
      };
      Pack inverse = reduced(j);
      EACH_PART inverse.part[h] = 1.0 / squareRoot(inverse.part[h]);
      storePack(work, j * m + j, inverse);
      for (Index i = j + 1; i <= m; i++) storePack(work, i * m + j, reduced(i) * inverse);
    }
    for (Index j = m - 1; j >= 0; j--) {
      const Pack value = loadPack(x, j) * loadPack(work, j * m + j);
      storePack(out + j * stride + at, 0, value);
      for (Index t = 0; t < j; t++) storePack(x, t, loadPack(x, t) - value * loadPack(work, j * m + t));
    }
  }
}

}  // namespace VARIANT
