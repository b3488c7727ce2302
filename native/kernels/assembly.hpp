#pragma once
#include "simd.hpp"

namespace VARIANT {

static void scatter(double* target, const double* coefficient, int step, const double* weights, const int* slots,
                    int cells, int terms, int width) {
  for (int cell = 0; cell < cells; cell++, slots += width) {
    for (int term = 0; term < terms; term++, weights += width, coefficient += LANES * step) {
      const Pack c = loadPack(coefficient);
      for (int s = 0; s < width; s++) {
        if (slots[s] >= 0) addPack(target, slots[s], weights[s] * c);
      }
    }
  }
}

}  // namespace VARIANT
