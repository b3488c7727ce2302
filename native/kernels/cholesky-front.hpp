// Reads the plan that src/linalg/cholesky/plan.ts writes and documents.
#pragma once
#include "simd.hpp"

namespace VARIANT {

struct Front {
  int pivots, rest, lists, entryCount, panel, update, firstChild, sibling;

  const int* rows(const int* plan) const { return plan + lists; }
  const int* places(const int* plan) const { return rows(plan) + pivots + rest; }
  const int* entries(const int* plan) const { return places(plan) + rest; }
};

INLINE const Front* frontsOf(const int* plan) { return reinterpret_cast<const Front*>(plan) + 1; }

// Calls f(child, places, split) for each child; its first `split` rows are pivots of `front`.
template <class F> INLINE void eachChild(const int* plan, const Front& front, F f) {
  for (int c = front.firstChild; c >= 0; c = frontsOf(plan)[c].sibling) {
    const Front& child = frontsOf(plan)[c];
    const int* places = child.places(plan);
    int split = 0;
    while (split < child.rest && places[split] < front.pivots) split++;
    f(child, places, split);
  }
}

}  // namespace VARIANT
