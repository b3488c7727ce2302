// Tamellini (2012), section 5.4. The thesis leaves the domain open and discretises spectrally, so only trends carry over.
import { test } from "vitest";
import { symmetricEigen } from "../../dist/linalg/eigen.js";
import { example, run } from "../flow/support.js";
import { workspace } from "../support/backends.js";
import { compare } from "../support/published.js";

const CELLS = 24;
/** The velocity at 49 points, whose chaos coefficients stand for the whole solution. */
const outputs = Object.fromEntries(
  Array.from({ length: 98 }, (_, i) => {
    const point = [(i >> 1) % 7, Math.floor(i / 14)].map((step) => (step - 3) / 3.6 + 0.03);
    return [`probe${i}`, { point, of: "uv"[i % 2] }];
  }),
);

const rowsOf = ({ surrogate }) => surrogate.outputs.map(({ coefficients }) => coefficients);
const flat = (result) => rowsOf(result).flatMap((row) => [...row]);

function distance(result, reference) {
  const [a, b] = [flat(result), flat(reference)];
  return Math.hypot(...a.map((value, i) => value - b[i])) / Math.hypot(...b);
}

const galerkinOf = (problem, degree) =>
  run({ ...problem, method: { name: "galerkin", degree }, time: { tolerance: 1e-9 } });

test("test 1: with a random viscosity alone the solution has a very low rank", async () => {
  const { random, ...rest } = example("vortex-low-rank", CELLS, { define: { nu: 0.01, stirring: 1 }, outputs });
  const problem = { ...rest, random: { xi: random.xi } };
  const galerkin = await galerkinOf(problem, 10);
  const [ws, rows] = [await workspace(), rowsOf(galerkin)];
  const gram = new Float64Array(121).map((_, at) =>
    rows.reduce((sum, row) => sum + row[at % 11] * row[Math.floor(at / 11)], 0),
  );
  const { values } = await symmetricEigen(ws, { rows: 11, columns: 11, values: ws.hold(gram) });
  compare(
    "viscosity: sixth singular value over the first",
    "about 1e-6",
    Math.sqrt(Math.abs(values[5]) / values[10]),
    [0, 1e-5],
  );
  const result = await run({ ...problem, method: { name: "low-rank", degree: 10, rank: 11 } });
  compare("viscosity: distance from Galerkin with 11 modes", "≤ 1e-4", distance(result, galerkin), [0, 1e-4]);
});

test.each([
  [3, 10],
  [3, 50],
  [3, 100],
  [7, 50],
])("test 2: %i modes of forcing, viscosity 1/%i", async (modes, inverse) => {
  const problem = example("vortex-low-rank", CELLS, { define: { nu: 1 / inverse }, outputs });
  problem.random.stirring.modes = modes;
  const galerkin = await galerkinOf(problem, 2);
  const rank = galerkin.summary.diagnostics.modes;
  const result = await run({ ...problem, method: { name: "low-rank", degree: 2, rank } });
  const { updates, relativeResidual } = result.summary.diagnostics;
  const name = `${modes + 1} variables, ν = 1/${inverse}, rank ${rank}`;
  const error = distance(result, galerkin);
  compare(`${name}: distance from Galerkin`, "about 1e-4", error, [0, 1e-3]);
  compare(`${name}: residual over distance`, "10 to 100", relativeResidual / error, [1, 100]);
  compare(`${name}: updates`, "5 or 6", updates, [2, 12]);
});
