// Forward and backward substitution with a blocked factor, for one right-hand side or rows of packs.
#pragma once
#include "cholesky-front.hpp"

namespace VARIANT {

struct Panel {
  const double* l;
  const int* rows;
  int k;
  Index m;

  Panel(const int* plan, int f, const double* factor) {
    const Front& front = frontsOf(plan)[f];
    l = factor + front.panel, rows = front.rows(plan), k = front.pivots, m = k + front.rest;
  }
};

INLINE void forwardOne(double* x, const Panel& p, double* work) {
  for (int i = 0; i < p.m; i++) work[i] = x[p.rows[i]];
  for (int j = 0; j < p.k; j++) {
    const double* row = p.l + j * p.m + j;
    addScaled(work + j + 1, -(work[j] *= row[0]), row + 1, p.m - j - 1);
  }
  for (int i = 0; i < p.m; i++) x[p.rows[i]] = work[i];
}

INLINE void backwardOne(double* x, const Panel& p, double* work) {
  for (int i = p.k; i < p.m; i++) work[i] = x[p.rows[i]];
  for (int j = p.k - 1; j >= 0; j--) {
    const double* row = p.l + j * p.m + j;
    x[p.rows[j]] = work[j] = (x[p.rows[j]] - dotOf(row + 1, work + j + 1, p.m - j - 1)) * row[0];
  }
}

// R rows of a front, from row i in direction STEP, by W vectors of right-hand sides, held in registers.
template <int R, int W, int STEP> struct RowTile {
  V v[R][W];
  double* at[R];

  RowTile(double* x, Index width, const int* rows, int i) {
    UNROLL for (int r = 0; r < R; r++) {
      at[r] = x + rows[i + STEP * r] * width;
      UNROLL for (int w = 0; w < W; w++) v[r][w] = load(at[r] + WIDTH * w);
    }
  }

  // Row r loses Σ_t l[r · across + t · along] · known(t).
  template <class Known> void subtract(const double* l, Index across, Index along, int count, Known known) {
    for (int t = 0; t < count; t++, l += along) {
      const double* y = known(t);
      UNROLL for (int r = 0; r < R; r++) {
        UNROLL for (int w = 0; w < W; w++) v[r][w] -= l[r * across] * load(y + WIDTH * w);
      }
    }
  }

  // The triangle between the tile's own rows, whose first diagonal entry is at l.
  void solve(const double* l, Index across, Index along) {
    UNROLL for (int r = 0; r < R; r++) {
      UNROLL for (int w = 0; w < W; w++) {
        UNROLL for (int t = 0; t < r; t++) v[r][w] -= l[r * across + t * along] * v[t][w];
        v[r][w] *= l[r * (across + along)];
      }
    }
  }

  void write() {
    UNROLL for (int r = 0; r < R; r++) {
      UNROLL for (int w = 0; w < W; w++) store(at[r] + WIDTH * w, v[r][w]);
    }
  }
};

constexpr int SOLVE_ROWS = REGISTERS == 32 ? 4 : 2;

template <int W> static void forwardMany(double* x, Index width, const Panel& p) {
  const auto known = [&](int t) { return x + p.rows[t] * width; };
  for (int i = 0; i < p.k; i += SOLVE_ROWS) {
    withConstant<SOLVE_ROWS>(p.k - i, [&](auto count) {
      RowTile<CONSTANT(count), W, 1> tile(x, width, p.rows, i);
      tile.subtract(p.l + i, 1, p.m, i, known);
      tile.solve(p.l + i * p.m + i, 1, p.m);
      tile.write();
    });
  }
  for (int i = p.k; i < p.m; i += SOLVE_ROWS) {
    withConstant<SOLVE_ROWS>(p.m - i, [&](auto count) {
      RowTile<CONSTANT(count), W, 1> tile(x, width, p.rows, i);
      tile.subtract(p.l + i, 1, p.m, p.k, known);
      tile.write();
    });
  }
}

template <int W> static void backwardMany(double* x, Index width, const Panel& p) {
  for (int j = p.k - 1; j >= 0; j -= SOLVE_ROWS) {
    withConstant<SOLVE_ROWS>(j + 1, [&](auto count) {
      RowTile<CONSTANT(count), W, -1> tile(x, width, p.rows, j);
      const double* diagonal = p.l + j * p.m + j;
      tile.subtract(diagonal + 1, -p.m, 1, p.m - j - 1, [&](int t) { return x + p.rows[j + 1 + t] * width; });
      tile.solve(diagonal, -p.m, -1);
      tile.write();
    });
  }
}

static void blockedForward(double* x, int width, int columns, const int* plan, const double* factor, double* work) {
  for (int f = 0; f < plan[0]; f++) {
    const Panel panel(plan, f, factor);
    if (width == 1) forwardOne(x, panel, work);
    for (int c = 0; c + 1 < columns; c += 4 * WIDTH) {
      withConstant<4>((columns - c) / WIDTH, [&](auto w) { forwardMany<CONSTANT(w)>(x + c, width, panel); });
    }
  }
}

static void blockedBackward(double* x, int width, int columns, const int* plan, const double* factor, double* work) {
  for (int f = plan[0] - 1; f >= 0; f--) {
    const Panel panel(plan, f, factor);
    if (width == 1) backwardOne(x, panel, work);
    for (int c = 0; c + 1 < columns; c += 4 * WIDTH) {
      withConstant<4>((columns - c) / WIDTH, [&](auto w) { backwardMany<CONSTANT(w)>(x + c, width, panel); });
    }
  }
}

}  // namespace VARIANT
