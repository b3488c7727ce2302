// Multigrid on eight systems at once: the twins of assembly/multigrid/lane-*.ts.
#pragma once
#include "singles.hpp"

namespace VARIANT {

// Added to each relaxed value. A sweep decays exponentially from a source, and subnormal numbers are slow.
constexpr float SWEEP_FLOOR = 1e-21f;
// The entries of a renumbered matrix lie anywhere in memory, so each is asked for this far ahead.
constexpr int ENTRIES_AHEAD = 32;

INLINE void prefetchEntry(const double* values, const int* source, int e, int count) {
  __builtin_prefetch(values + LANES * Index(source[greater(0, lesser(e, count - 1))]));
}

// A row of `work` is two packs of singles: 2i is the value of row i, and 2i + 1 the rest.
template <bool BACKWARD, bool STORED>
INLINE Pack sweepLanes(float* work, const float* b, const int* start, const int* columns, const float* singles,
                       const double* values, const int* source, Pack scale, int rows) {
  const auto entry = [&](int e) { return STORED ? loadSingles(singles, e) : narrowed(scale * loadPack(values, source[e])); };
  const int count = start[rows];
  Pack dot{};
  for (Index step = 0; step < rows; step++) {
    const Index i = BACKWARD ? rows - 1 - step : step;
    const int first = start[i], diagonal = start[i + 1] - 1, ahead = BACKWARD ? -ENTRIES_AHEAD : ENTRIES_AHEAD;
    const Singles load = loadSingles(b, i);
    Singles sum = load;
    // The entries go the way that the rows do, so that memory is read as one stream.
    for (int k = first; k < diagonal; k++) {
      const int e = BACKWARD ? first + diagonal - 1 - k : k;
      if (STORED) __builtin_prefetch(singles + LANES * Index(greater(0, lesser(e + 2 * ahead, count))));
      else prefetchEntry(values, source, e + ahead, count);
      sum = sum - entry(e) * loadSingles(work, 2 * Index(columns[e]));
    }
    if (!STORED) prefetchEntry(values, source, diagonal + ahead, count);
    if (BACKWARD) sum = sum + loadSingles(work, 2 * i + 1);
    else storeSingles(work, 2 * i + 1, Singles{});
    const Singles own = sum * (splatSingles(1) / entry(diagonal)) + splatSingles(SWEEP_FLOOR);
    storeSingles(work, 2 * i, own);
    for (int e = first; e < diagonal; e++) {
      const Index rest = 2 * Index(columns[e]) + 1;
      storeSingles(work, rest, loadSingles(work, rest) - entry(e) * own);
    }
    if (BACKWARD) dot = dot + widened(load) * widened(own);
  }
  return dot;
}

static void laneSweep(double* dot, float* work, const float* b, const int* start, const int* columns, const float* singles,
                      const double* values, const int* source, const double* scale, int rows, int backward) {
  withConstant<4>(1 + (backward ? 2 : 0) + (singles ? 1 : 0), [&](auto form) {
    constexpr int FORM = CONSTANT(form) - 1;
    storePack(dot, 0, sweepLanes<FORM / 2, FORM % 2>(work, b, start, columns, singles, values, source, loadPack(scale), rows));
  });
}

static void laneRestrict(float* b, const float* work, const int* start, const int* columns, const double* weights, int rows) {
  for (Index i = 0; i < rows; i++) {
    const Singles rest = loadSingles(work, 2 * i + 1);
    for (int e = start[i], end = start[i + 1]; e < end; e++)
      storeSingles(b, columns[e], loadSingles(b, columns[e]) + splatSingles(float(weights[e])) * rest);
  }
}

static void laneProlong(float* work, const float* coarse, const int* start, const int* columns, const double* weights, int rows) {
  for (Index i = 0; i < rows; i++) {
    Singles sum = loadSingles(work, 2 * i);
    for (int e = start[i], end = start[i + 1]; e < end; e++)
      sum = sum + splatSingles(float(weights[e])) * loadSingles(coarse, 2 * Index(columns[e]));
    storeSingles(work, 2 * i, sum), storeSingles(work, 2 * i + 1, Singles{});
  }
}

static void laneDefect(float* b, float* saved, const float* work, const int* start, const int* columns, const float* singles,
                       const float* rowSums, int rows) {
  for (Index i = 0; i < rows; i++) {
    const Singles own = loadSingles(work, 2 * i);
    Singles sum = loadSingles(b, i) - loadSingles(rowSums, i) * own;
    for (int e = start[i], end = start[i + 1] - 1; e < end; e++) {
      const Index j = columns[e];
      const Singles flow = loadSingles(singles, e) * (loadSingles(work, 2 * j) - own);
      sum = sum - flow;
      storeSingles(b, j, loadSingles(b, j) + flow);
    }
    storeSingles(b, i, sum), storeSingles(saved, i, own);
  }
}

static void laneDirection(double* curvature, double* work, float* p, const double* beta, const int* start, const int* columns,
                          const double* values, const int* source, int rows) {
  const Singles weight = narrowed(loadPack(beta));
  const int count = start[rows];
  Pack total{};
  for (Index i = 0; i < rows; i++) {
    const Singles direction = loadSingles(reinterpret_cast<float*>(work), 2 * i) + weight * loadSingles(p, i);
    storeSingles(p, i, direction);
    const Pack own = widened(direction);
    const int diagonal = start[i + 1] - 1;
    Pack sum{};
    for (int e = start[i]; e < diagonal; e++) {
      prefetchEntry(values, source, e + ENTRIES_AHEAD, count);
      const Pack a = loadPack(values, source[e]);
      const int j = columns[e];
      sum = sum + a * widened(loadSingles(p, j));
      addPack(work, j, a * own);
    }
    prefetchEntry(values, source, diagonal + ENTRIES_AHEAD, count);
    const Pack product = sum + loadPack(values, source[diagonal]) * own;
    storePack(work, i, product);
    total = total + (product + sum) * own;
  }
  storePack(curvature, 0, total);
}

static void laneAdvance(double* x, double* r, float* b, const float* p, const double* q, const double* alpha, const double* scale,
                     int rows) {
  const Pack length = loadPack(alpha), factor = loadPack(scale);
  for (Index i = 0; i < rows; i++) {
    addPack(x, i, length * widened(loadSingles(p, i)));
    const Pack residual = loadPack(r, i) - length * loadPack(q, i);
    storePack(r, i, residual);
    storeSingles(b, i, narrowed(factor * residual));
  }
}

static void narrowPacks(float* out, const double* values, const int* source, const double* scale, int n) {
  const Pack factor = loadPack(scale);
  for (int i = 0; i < n; i++) storeSingles(out, i, narrowed(factor * loadPack(values, source[i])));
}

static void laneCoarseMatrix(double* out, const int* wholeStart, const int* wholeColumns, const int* wholeSource, int coarse,
                             int fine, const int* rStart, const int* rColumns, const double* rWeights, const int* start,
                             const int* columns, const int* source, const double* values, const int* pStart,
                             const int* pColumns, const double* pWeights, double* sums, int* work) {
  int *met = work, *entries = met + fine, *list = entries + coarse;
  // Row i of PᵀL has the places from `base` on; met[j] is that of column j, if it is not below them.
  for (int i = 0, base = 1; i < coarse; i++) {
    int length = 0;
    const auto add = [&](int f, double weight) {
      const int j = columns[f], known = met[j] - base, fresh = known >> 31, at = (length & fresh) | (known & ~fresh);
      length -= fresh;
      met[j] = base + at, list[at] = j;
      addPack(sums, at, weight * loadPack(values, source[f]));
    };
    for (int e = rStart[i], end = rStart[i + 1]; e < end; e++) {
      const int row = rColumns[e], diagonal = start[row + 1] - 1;
      const double weight = rWeights[e];
      for (int f = start[row]; f < diagonal; f++) add(f, weight);
      add(diagonal, weight / 2);
    }
    for (int e = wholeStart[i], end = wholeStart[i + 1]; e < end; e++) entries[wholeColumns[e]] = wholeSource[e];
    for (int at = 0; at < length; at++) {
      const Pack sum = loadPack(sums, at);
      storePack(sums, at, Pack{});
      for (int f = pStart[list[at]], end = pStart[list[at] + 1]; f < end; f++) addPack(out, entries[pColumns[f]], pWeights[f] * sum);
    }
    addPack(out, entries[i], loadPack(out, entries[i]));
    base += length;
  }
}

}  // namespace VARIANT
