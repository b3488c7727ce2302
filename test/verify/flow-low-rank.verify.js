// Tamellini (2012), section 5.4.
import { symmetricEigen } from "../../dist/linalg/eigen.js";
import { example, run } from "../flow/support.js";
import { workspace } from "../support/backends.js";
import { magnitude, quick, rowsOf, stated, test } from "./rows.js";

const { reproduced, differs, figure, trend } = rowsOf("Tamellini (2012)");

const SPECTRAL =
  "The thesis leaves the domain open, discretises spectrally and measures in its own norms; ours is a grid, read at 49 points.";

const CELLS = 24;
/** The velocity at 49 points, whose chaos coefficients stand for the whole solution. */
const outputs = Object.fromEntries(
  Array.from({ length: 98 }, (_, i) => {
    const point = [(i >> 1) % 7, Math.floor(i / 14)].map((step) => (step - 3) / 3.6 + 0.03);
    return [`probe${i}`, { point, of: "uv"[i % 2] }];
  }),
);

const modesOf = ({ surrogate }) => surrogate.outputs.map(({ coefficients }) => coefficients);
const flat = (result) => modesOf(result).flatMap((row) => [...row]);

function distance(result, reference) {
  const [a, b] = [flat(result), flat(reference)];
  return Math.hypot(...a.map((value, i) => value - b[i])) / Math.hypot(...b);
}

const galerkinOf = (problem, degree) =>
  run({ ...problem, method: { name: "galerkin", degree }, time: { tolerance: 1e-9 } });

quick("test 1: with a random viscosity alone the solution has a very low rank", async () => {
  const { random, ...rest } = example("vortex-low-rank", CELLS, { define: { nu: 0.01, stirring: 1 }, outputs });
  const problem = { ...rest, random: { xi: random.xi } };
  const galerkin = await galerkinOf(problem, 10);
  const [ws, rows] = [await workspace(), modesOf(galerkin)];
  const gram = new Float64Array(121).map((_, at) =>
    rows.reduce((sum, row) => sum + row[at % 11] * row[Math.floor(at / 11)], 0),
  );
  const { values } = await symmetricEigen(ws, { rows: 11, columns: 11, values: ws.hold(gram) });
  differs(
    "viscosity: sixth singular value over the first",
    "about 1e-6",
    Math.sqrt(Math.abs(values[5]) / values[10]),
    "6.6e-6",
    SPECTRAL,
  );
  const result = await run({ ...problem, method: { name: "low-rank", degree: 10, rank: 11 } });
  reproduced("viscosity: distance from Galerkin with 11 modes", "≤ 1e-4", distance(result, galerkin), stated(0, 1e-4));
});

test.each([
  [3, 10, { distance: "9.3e-6", ratio: "1.9" }],
  [3, 50, { ratio: "3.9" }],
  [3, 100, { ratio: "7.3" }],
  [7, 50, { distance: "1.5e-5", ratio: "5", updates: "4.0" }],
])("test 2: %i modes of forcing, viscosity 1/%i", async (modes, inverse, ours) => {
  const problem = example("vortex-low-rank", CELLS, { define: { nu: 1 / inverse }, outputs });
  problem.random.stirring.modes = modes;
  const galerkin = await galerkinOf(problem, 2);
  const rank = galerkin.summary.diagnostics.modes;
  const result = await run({ ...problem, method: { name: "low-rank", degree: 2, rank } });
  const { updates, relativeResidual } = result.summary.diagnostics;
  const name = `${modes + 1} variables, ν = 1/${inverse}, rank ${rank}`;
  const error = distance(result, galerkin);
  if (ours.distance) differs(`${name}: distance from Galerkin`, "about 1e-4", error, ours.distance, SPECTRAL);
  else trend(`${name}: distance from Galerkin`, "about 1e-4", error, magnitude(1e-4));
  differs(`${name}: residual over distance`, "10 to 100", relativeResidual / error, ours.ratio, SPECTRAL);
  figure(`${name}: updates`, ours.updates ? ["5 or 6", ours.updates] : "5 or 6", updates, SPECTRAL, stated(5, 6));
});
