// Le Maître, Knio, Najm and Ghanem (2001).
import { expect } from "vitest";
import { tripleProducts } from "../../dist/equations/flow/chaos/chaos.js";
import { tableOf } from "../../dist/equations/flow/measure.js";
import { march } from "../../dist/equations/flow/time/march.js";
import { fieldStatistics } from "../../dist/result/surrogate-statistics.js";
import { example, run, solverOf } from "../flow/support.js";
import { workspace } from "../support/backends.js";
import { estimated, exact, near, quick, rowsOf, stated, test, within } from "./rows.js";

const { reproduced, trend } = rowsOf("Le Maître et al. (2001)");

const factorial = (n) => (n < 2 ? 1 : n * factorial(n - 1));

quick("the appendix's triple products of unnormalised Hermite polynomials", () => {
  const table = tripleProducts({ type: "normal" }, 4);
  const published = { 112: 2, 123: 6, 134: 24, 222: 8, 224: 24, 233: 36, 244: 192, 334: 216, 444: 1728 };
  for (const [name, value] of Object.entries(published)) {
    const [i, j, k] = Array.from(name, Number);
    const norms = Math.sqrt(factorial(i) * factorial(j) * factorial(k));
    reproduced(`triple product ${name}`, value, table[i][j][k] * norms, exact);
  }
});

/** The modes of each output. */
async function modesOf(problem) {
  const { summary, surrogate } = await run(problem);
  expect(summary.converged).toBe(true);
  expect(summary.diagnostics.massDefect).toBeLessThan(1e-13);
  return surrogate.outputs.map(({ coefficients }) => coefficients);
}

const probes = (points, of) => Object.fromEntries(points.map((point, i) => [`${of}${i}`, { point, of }]));

quick("section 5.1: the pressure gradient of Poiseuille flow has the viscosity's spread", async () => {
  const heights = Array.from({ length: 24 }, (_, i) => 0.125 + i / 4);
  const outputs = probes(
    heights.map((y) => [0.5, y]),
    "pressure",
  );
  const p = await modesOf(example("channel", undefined, { outputs, time: { tolerance: 1e-7 } }));
  const errors = p.slice(1).map((above, i) => Math.abs((above[1] - p[i][1]) / (above[0] - p[i][0]) / 0.2 - 1));
  reproduced("Poiseuille: largest error of the gradients' ratio", "< 5e-4", Math.max(...errors), stated(0, 5e-4));
  trend("Poiseuille: the same beyond y = 2", "negligible", Math.max(...errors.slice(8)), [0, 5e-5]);
  // A wall midway between two nodes lets 1 + 2h² times the flow through at the same gradient.
  const gradient = (p[16][0] - p[12][0]) / (-8 / 40.62);
  reproduced("Poiseuille: mean pressure gradient over −8ν", 1, gradient, estimated(2 / 64 ** 2));
});

test("section 5.2: flow from a uniform inlet develops within four widths", async () => {
  const outputs = {
    ...probes(
      [
        [0.5, 4],
        [0.5, 5.5],
      ],
      "v",
    ),
    ...probes(
      [
        [0.25, 0.25],
        [0.25, 3],
      ],
      "u",
    ),
  };
  const [atFour, atEnd, entering, beyond] = await modesOf(
    example("channel-entrance", undefined, { define: { a1: 9, a2: 0 }, outputs, time: { tolerance: 1e-3 } }),
  );
  trend("entrance: mean centre velocity at y = 4", "about 1.5", atFour[0], within(1.5, 0.02));
  trend("entrance: mean centre velocity at y = 5.5", "1.5", atEnd[0], within(1.5, 0.01));
  trend(
    "entrance: cross flow at y = 3 over that at 0.25",
    "negligible",
    Math.hypot(...beyond) / Math.hypot(...entering),
    [0, 0.05],
  );
});

test("section 5.2: without advection the deviation has converged in degree and grid", async () => {
  const peak = async (cells, degree) => {
    const problem = example("channel-entrance", cells, { method: { degree } });
    const solver = await solverOf(await workspace(), {
      ...problem,
      equation: { ...problem.equation, advection: false },
    });
    await march(solver, { end: 1, step: 1e-3 }, { report() {}, expired: () => false });
    const coefficients = tableOf(solver.stage, solver.velocity[0]); // on the faces, since the peak is a few cells wide
    return Math.sqrt(fieldStatistics({ terms: degree + 1, coefficients }).variance.reduce((a, b) => Math.max(a, b)));
  };
  const reference = await peak([64, 256], 3);
  for (const degree of [5, 7])
    trend(
      `creeping: peak σ(u), degree ${degree} over 3`,
      "about 1",
      (await peak([64, 256], degree)) / reference,
      near(1, 0.01),
    );
  trend("creeping: peak σ(u), 96×384 over 64×256", "about 1", (await peak([96, 384], 3)) / reference, near(1, 0.01));
  trend(
    "creeping: peak σ(u), 32×128 over 64×256",
    "slightly above 1",
    (await peak([32, 128], 3)) / reference,
    [1, 1.05],
  );
});
