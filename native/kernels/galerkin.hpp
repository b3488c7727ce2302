#pragma once
#include "simd.hpp"

namespace VARIANT {

static void galerkinProduct(double* y, int yWidth, const int* targets, const int* start, const int* columns,
                            const double* values, int blockSize, const double* x, int xWidth, int rows, const int* groups,
                            int groupCount, const int* links, const double* weights, double alpha) {
  constexpr int ROWS = 8;
  for (int first = 0; first < rows; first += ROWS) {
    const int count = lesser(ROWS, rows - first);
    double* out[ROWS];
    for (int r = 0; r < count; r++) out[r] = y + Index(targets ? targets[first + r] : first + r) * yWidth;
    alignas(64) double products[ROWS][4 * LANES];
    for (int g = 0, link = 0; g < groupCount; g++) {
      const int* group = groups + 4 * g;
      const double *k = values + Index(LANES) * (group[0] >> 3) * blockSize + (group[0] & 7), *modes = x + group[1];
      for (int r = 0; r < count; r++) {
        Pack sum[4] = {};
        for (Index e = start[first + r]; e < start[first + r + 1]; e++) {
          const Pack v = loadPack(modes + Index(columns[e]) * xWidth);
          UNROLL for (int t = 0; t < 4; t++) sum[t] = sum[t] + k[LANES * e + t] * v;
        }
        UNROLL for (int t = 0; t < 4; t++) storePack(products[r], t, sum[t]);
      }
      for (; link < group[2]; link++) {
        const Index mode = links[link] >> 5, product = links[link] & 31;
        const double weight = alpha * weights[link];
        if (count == ROWS) {
          UNROLL for (int r = 0; r < ROWS; r++) out[r][mode] += weight * products[r][product];
        } else {
          for (int r = 0; r < count; r++) out[r][mode] += weight * products[r][product];
        }
      }
    }
  }
}

}  // namespace VARIANT

#define GALERKIN_KERNELS KERNEL(galerkinProduct),
