#pragma once
#include "../dense.hpp"

namespace VARIANT {

static void cosinePoisson(double* out, const double* rhs, const double* forward, const double* backward,
                          const double* pivots, double* work, int nx, int ny, int row, int modes, int stride) {
  const Index packs = (nx + LANES - 1) / LANES, width = LANES * packs, all = packs * ny;
  for (Index k = 0; k < modes; k++) {
    gemm(work, width, rhs + k * stride, row, 1, forward, width, ny, width, nx, 1, 0);
    for (Index i = 0; i < packs; i++) storePack(work, i, loadPack(work, i) * loadPack(pivots, i));
    for (Index i = packs; i < all; i++) {
      storePack(work, i, (loadPack(work, i) + loadPack(work, i - packs)) * loadPack(pivots, i));
    }
    for (Index i = all - packs - 1; i >= 0; i--) addPack(work, i, loadPack(pivots, i) * loadPack(work, i + packs));
    gemm(out + k * stride, row, work, width, 1, backward, width, ny, nx, nx, 1, 0);
  }
}

}  // namespace VARIANT
