#pragma once
#include "simd.hpp"

namespace VARIANT {

static void foldMoments(double* mean, double* m2, const double* x, int n, double before, int lanes) {
  static constexpr double NUMBERS[] = {0, 1, 2, 3, 4, 5, 6, 7};
  const double inverse = 1.0 / lanes, share = lanes / (before + lanes);
  for (Index i = 0; i < n; i++, x += LANES) {
    V sums{}, squares{};
    EACH_PART {
      const V d = load(NUMBERS + WIDTH * h) < double(lanes) ? load(x + WIDTH * h) - x[0] : V{};
      sums += d;
      squares += d * d;
    }
    const double sum = sumOf(sums), delta = x[0] - mean[i] + sum * inverse;
    mean[i] += share * delta;
    m2[i] += (sumOf(squares) - sum * sum * inverse) + before * share * delta * delta;
  }
}

}  // namespace VARIANT
