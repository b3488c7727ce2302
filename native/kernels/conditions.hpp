// The operations of formulas that branch, lane by lane. NaN in a condition gives NaN, so that it cannot hide.
#pragma once
#include "simd.hpp"

namespace VARIANT {

// `value`, or NaN where a or b is.
INLINE V whereDefined(V value, V a, V b) { return a == a ? (b == b ? value : b) : a; }

static void conditions(double* out, int op, const double* a, int aStep, const double* b, int bStep, const double* c,
                       int cStep, int n) {
  const auto each = [&](auto f) {
    for (Index i = 0; i < n; i++) {
      Pack x = loadPack(a, i * aStep);
      const Pack y = loadPack(b, i * bStep), z = loadPack(c, i * cStep);
      EACH_PART x.part[h] = f(x.part[h], y.part[h], z.part[h]);
      storePack(out, i, x);
    }
  };
  const V one = splat(1), zero{};
  // Of two zeros the negative one is the lesser, as in WASM and JavaScript.
  const auto least = [](V x, V y, V) { return whereDefined(x == y ? V(Bits(x) | Bits(y)) : x < y ? x : y, x, y); };
  const auto most = [](V x, V y, V) { return whereDefined(x == y ? V(Bits(x) & Bits(y)) : x > y ? x : y, x, y); };
  switch (op) {
    case 0: return each([&](V x, V y, V) { return whereDefined(x < y ? one : zero, x, y); });
    case 1: return each([&](V x, V y, V) { return whereDefined(x <= y ? one : zero, x, y); });
    case 2: return each([&](V x, V y, V) { return whereDefined(x > y ? one : zero, x, y); });
    case 3: return each([&](V x, V y, V) { return whereDefined(x >= y ? one : zero, x, y); });
    case 4: return each([&](V x, V y, V) { return whereDefined(x == y ? one : zero, x, y); });
    case 5: return each([&](V x, V y, V) { return whereDefined(x != y ? one : zero, x, y); });
    case 6: return each([&](V x, V y, V z) { return whereDefined(x == zero ? z : y, x, x); });
    case 7: return each(least);
    case 8: return each(most);
    case 9: return each([](V x, V, V) { return V(Bits(x) & INT64_MAX); });
    default: return each([](V x, V, V) { return squareRoot(x); });
  }
}

}  // namespace VARIANT
