#pragma once
#include "../simd.hpp"

namespace VARIANT {
namespace fourier {

struct Complex {
  V re, im;
};

INLINE Complex operator+(Complex a, Complex b) { return {a.re + b.re, a.im + b.im}; }
INLINE Complex operator-(Complex a, Complex b) { return {a.re - b.re, a.im - b.im}; }
INLINE Complex times(Complex a, double cos, double sin) { return {a.re * cos - a.im * sin, a.re * sin + a.im * cos}; }
INLINE Complex timesI(Complex a) { return {-a.im, a.re}; }

// One stage on complex packs. Entry k of x lies at k · xStep, and only the first `given` are not zero.
template <int RADIX>
INLINE void stage(double* y, const double* x, Index xStep, int given, int n, int s, const double* roots) {
  for (Index p = 0, apart = n / RADIX; p * s < apart; p++) {
    for (Index q = 0; q < s; q++) {
      EACH_PART {
        Complex a[4];
        UNROLL for (int j = 0; j < RADIX; j++) {
          const Index k = p * s + q + j * apart;
          a[j] = k < given ? Complex{load(x + k * xStep + WIDTH * h), load(x + k * xStep + LANES + WIDTH * h)} : Complex{};
        }
        Complex b[4];
        if constexpr (RADIX == 2) b[0] = a[0] + a[1], b[1] = a[0] - a[1];
        else if constexpr (RADIX == 3) {
          const Complex sum = a[1] + a[2], difference = a[1] - a[2];
          const Complex middle{a[0].re - 0.5 * sum.re, a[0].im - 0.5 * sum.im};
          const Complex side{-0.8660254037844386 * difference.im, 0.8660254037844386 * difference.re};
          b[0] = a[0] + sum, b[1] = middle + side, b[2] = middle - side;
        } else {
          const Complex even = a[0] + a[2], odd = a[1] + a[3], middle = a[0] - a[2], side = timesI(a[1] - a[3]);
          b[0] = even + odd, b[1] = middle + side, b[2] = even - odd, b[3] = middle - side;
        }
        UNROLL for (int j = 0; j < RADIX; j++) {
          const Complex turned = j ? times(b[j], roots[2 * j * p * s], roots[2 * j * p * s + 1]) : b[0];
          double* to = y + 2 * LANES * ((RADIX * p + j) * s + q) + WIDTH * h;
          store(to, turned.re);
          store(to + LANES, turned.im);
        }
      }
    }
  }
}

// Returns the half of `work` that holds the sums.
static const double* transform(const double* x, Index step, int given, int n, const double* roots, double* work) {
  for (int s = 1, half = 0; s < n; half ^= 1) {
    double* y = work + Index(2 * LANES) * n * half;
    if (n / s % 4 == 0) stage<4>(y, x, step, given, n, s, roots), s *= 4;
    else if (n / s % 2 == 0) stage<2>(y, x, step, given, n, s, roots), s *= 2;
    else stage<3>(y, x, step, given, n, s, roots), s *= 3;
    x = y, step = 2 * LANES, given = n;
  }
  return x;
}

}  // namespace fourier

static void fourierColumns(double* x, int n, int columns, int kept, const double* roots, double* work) {
  for (int column = 0; column < columns; column++, x += 2 * LANES) {
    const double* sums = fourier::transform(x, Index(2 * LANES) * columns, n, n, roots, work);
    for (Index j = 0; j < kept; j++) {
      storePack(x, 2 * j * columns, loadPack(sums, 2 * j));
      storePack(x, 2 * j * columns + 1, loadPack(sums, 2 * j + 1));
    }
  }
}

static void fourierRows(double* out, const double* x, int n, int rows, int kept, const double* roots, double* work) {
  for (Index row = 0, given = n / 2 + 1; row < rows; row++) {
    const double* sums = fourier::transform(x + 2 * LANES * given * row, 2 * LANES, given, n, roots, work);
    for (Index j = 0; j < kept; j++) storePack(out, row * kept + j, loadPack(sums, 2 * j));
  }
}

}  // namespace VARIANT
