import { describe, expect, test } from "vitest";
import { eliminate } from "../../dist/linalg/cholesky/elimination.js";
import { Cholesky } from "../../dist/linalg/cholesky/factor.js";
import { planCholesky } from "../../dist/linalg/cholesky/plan.js";
import { Lu } from "../../dist/linalg/lu.js";
import { withRun } from "../../dist/session.js";
import { BACKENDS, VARIANTS, workspace } from "../support/backends.js";
import { expectAllClose, generator } from "../support/numbers.js";

const SIDE = 23;
const ROWS = SIDE ** 3;

/** A diagonally dominant matrix on a cube of points, with the right-hand side of a known solution. */
function cube() {
  const next = generator(7);
  const [start, columns, values] = [[0], [], []];
  const exact = Float64Array.from({ length: ROWS }, next);
  const load = new Float64Array(ROWS);
  for (let i = 0; i < ROWS; i++) {
    for (const step of [SIDE ** 2, SIDE, 1, 0]) {
      if (step > 0 && Math.floor(i / step) % SIDE === 0) continue;
      const value = step > 0 ? -next() : 6;
      columns.push(i - step);
      values.push(value);
      load[i] += value * exact[i - step];
      if (step > 0) load[i - step] += value * exact[i];
    }
    start.push(columns.length);
  }
  const pattern = { rows: ROWS, start: Int32Array.from(start), columns: Int32Array.from(columns) };
  return { pattern, values: Float64Array.from(values), load, exact };
}

const system = cube();
const planned = (ws) => planCholesky(ws, eliminate(ws, ws.hold(system.pattern)), "blocked");

function solved(ws, factor) {
  expect(factor.factor(ws.hold(system.values))).toBe(-1);
  const x = ws.hold(system.load);
  factor.solve(x);
  return Float64Array.from(x);
}

describe.each(VARIANTS)("a factorisation in subtrees on $name", async (variant) => {
  const ws = await workspace(variant);
  const plan = planned(ws);

  test("solves its system, and its plan serves LU too", () => {
    expect(Math.min(plan.subtrees.parts.length, plan.subtrees.top.length)).toBeGreaterThan(1);
    expectAllClose(solved(ws, new Cholesky(ws, plan)), system.exact, 1e-12);
    const [lu, values, x] = [new Lu(ws, plan, system.pattern), ws.hold(system.values), ws.hold(system.load)];
    lu.factor(values, values);
    lu.solve(x);
    expectAllClose(x, system.exact, 1e-12);
  });

  test("reports a bad pivot in a subtree or above them", () => {
    const { order } = eliminate(ws, ws.hold(system.pattern));
    for (const row of [order[0], order[ROWS - 1]]) {
      const values = ws.hold(system.values);
      values[system.pattern.start[row + 1] - 1] = -1;
      expect(new Cholesky(ws, plan).factor(values)).toBe(row);
    }
  });
});

test.each(BACKENDS)("on %s the bits do not depend on the threads", async (backend) => {
  const alone = await withRun({ backend, threads: 1 }, async ({ ws }) => solved(ws, new Cholesky(ws, planned(ws))));
  await withRun({ backend, threads: 3 }, async ({ ws, pool }) => {
    pool.warmUp();
    const factor = new Cholesky(ws, planned(ws));
    for (let again = 0; again < 4; again++) {
      await new Promise((resolve) => setTimeout(resolve, 50));
      expect(solved(ws, factor).every((value, i) => value === alone[i])).toBe(true);
    }
  });
});
