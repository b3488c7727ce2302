#pragma once
#include "simd.hpp"

namespace VARIANT {

static void broadcast(double* out, const double* values, int n) {
  for (Index i = 0; i < n; i++) storePack(out, i, splatPack(values[i]));
}

static void laneDot(double* out, const double* x, const double* y, int n) {
  Pack sum{};
  for (Index i = 0; i < n; i++) sum = sum + loadPack(x, i) * loadPack(y, i);
  storePack(out, 0, sum);
}

static void laneAxpby(double* y, const double* alpha, const double* x, const double* beta, int n) {
  const Pack a = loadPack(alpha), b = loadPack(beta);
  for (Index i = 0; i < n; i++) storePack(y, i, a * loadPack(x, i) + b * loadPack(y, i));
}

static void arithmetic(double* out, int op, const double* a, int aStep, const double* b, int bStep, int n) {
  const auto each = [&](auto f) {
    for (Index i = 0; i < n; i++) storePack(out, i, f(loadPack(a, i * aStep), loadPack(b, i * bStep)));
  };
  if (op == 0) each([](Pack x, Pack y) { return x + y; });
  else if (op == 1) each([](Pack x, Pack y) { return x - y; });
  else if (op == 2) each([](Pack x, Pack y) { return x * y; });
  else each([](Pack x, Pack y) { return x / y; });
}

static int lanesOutside(const double* x, double lower, int n) {
  int mask = 0;
  for (Index i = 0; i < n; i++) mask |= outside(loadPack(x, i), lower);
  return mask;
}

}  // namespace VARIANT
