import { expect } from "vitest";
import { logSlope } from "../support/numbers.js";
import { fourierSquare, ZERO } from "../support/problems.js";
import { solve } from "../support/unbudgeted.js";
import { estimated, exact, near, quick, rowsOf, stated, test } from "./rows.js";

const table = rowsOf("Bespalov, Powell and Silvester (2014)");
const { reproduced, differs, figure, trend } = rowsOf("Rocchi (2019)");
const software = rowsOf("Bespalov, Rocchi and Silvester (2019)");

const ADAPTED = "Adaptive runs part ways with the first mesh, which is only drawn.";

const run = (problem, options) => solve({ ...problem, method: { name: "galerkin", ...options } }, { threads: 1 });
const TRUNCATED = { type: "truncated-normal", mean: 0, std: 1, min: -1, max: 1 };
const square = { ...fourierSquare, random: { s: { ...fourierSquare.random.s, amplitude: 5.4 / Math.PI ** 2 } } };
const lShape = { ...square, mesh: { shape: "l-shape", cells: 4 } };
const errorAgainst = (energy, { summary }) => Math.sqrt(energy ** 2 - summary.field.energyNorm ** 2);
const effectivity = (energy, result) => result.summary.error.estimate / errorAgainst(energy, result);
/** The published energies come from few polynomials and are a little low, which would flatter an estimate. */
const trueEnergy = ({ summary }) => Math.hypot(summary.field.energyNorm, summary.error.estimate / 0.75);
const rate = ({ history }) =>
  -logSlope(...["unknowns", "estimate"].map((key) => history.slice(history.length >> 1).map((step) => step[key])));

quick("Bespalov, Powell and Silvester (2014), table 1", async () => {
  const on = (cells) => ({
    mesh: { shape: "rectangle", x: [-1, 1], y: [-1, 1], cells },
    element: "Q1",
    random: {
      g: { type: "field", kernel: "separable-exponential", length: 2, std: 0.2, modes: 3, variables: "uniform" },
    },
    equation: { conductivity: "1 + g", source: "(2 - x^2 - y^2) / 8" },
    boundary: ZERO,
  });
  // Their reference has h = 2⁻⁹ and degree 7; the energy is extrapolated to it from two coarser grids.
  const [coarse, fine] = [await run(on(64), { degree: 7 }), await run(on(128), { degree: 7 })].map(
    ({ summary }) => summary.field.energyNorm ** 2,
  );
  const reference = Math.sqrt(fine + ((fine - coarse) / 3) * (1 - 1 / 64));
  for (const [cells, unknowns, estimate, error] of [
    [8, 490, ["1.8411e-2", "1.8315e-2"], "1.8882e-2"],
    [16, 2250, ["8.7125e-3", "8.6373e-3"], "9.4502e-3"],
    [32, 9610, ["4.3394e-3", "4.2965e-3"], "4.7752e-3"],
    [64, 39690, ["2.3500e-3", "2.3291e-3"], "2.4889e-3"],
    [128, 161290, ["1.5192e-3", "1.5110e-3"], "1.4297e-3"],
    [256, 650250, ["1.2321e-3", "1.2296e-3"], "1.0032e-3"],
  ]) {
    const result = await run(on(cells), { degree: 2, estimator: "three-term" });
    expect(result.summary.cost.unknowns).toBe(unknowns);
    table.reproduced(`Q1, h = 1/${cells / 2}: error`, error, errorAgainst(reference, result));
    const cause =
      "The estimate depends on how the local problems treat bubbles on the boundary, which the paper leaves open.";
    table.figure(`Q1, h = 1/${cells / 2}: three-term estimate`, estimate, result.summary.error.estimate, cause);
  }
});

quick("Rocchi (2019): the square", async () => {
  const reference = await run({ ...square, element: "P2" }, { absoluteTolerance: 4e-4 });
  reproduced("Square: energy norm", "0.190117", reference.summary.field.energyNorm);
  const twoLevel = await run(square, {
    absoluteTolerance: 1e-3,
    meshFraction: 0.5,
    indexFraction: 0.8,
    choice: "totals",
  });
  differs("Square, two-level: unknowns", 1310575, twoLevel.summary.cost.unknowns, "1.6e6", ADAPTED);
  trend("Square, two-level: effectivity", "about 0.7", effectivity(trueEnergy(reference), twoLevel), near(0.7, 0.07));
  reproduced("Square, two-level: rate", "0.35", rate(twoLevel));
  const residual = await run(square, {
    absoluteTolerance: 1.5e-3,
    estimator: "element-residual",
    meshFraction: 0.5,
    choice: "totals",
  });
  differs("Square, element residual: unknowns", 997763, residual.summary.cost.unknowns, "1.1e6", ADAPTED);
  trend(
    "Square, element residual: effectivity",
    "about 0.8",
    effectivity(trueEnergy(reference), residual),
    near(0.8, 0.08),
  );
  const digits = (index) =>
    Array.from(
      { length: (index.at(-2) ?? 0) + 1 },
      (_, v) => index.find((_, at) => at % 2 && index[at - 1] === v) ?? 0,
    ).join("");
  const published = "0 1 01 2 001 11 3 0001 101 21 00001 02 1001 201 31 4 000001 011 100001 10001 12 2001 301".split(
    " ",
  );
  const shared = residual.surrogate.indices.filter((index) => published.includes(digits(index))).length;
  reproduced("Square: indices in common with the published 23", 23, shared, exact);
});

test("Rocchi (2019): the L-shape and the slit", async () => {
  const slit = {
    mesh: { shape: "slit", cells: 4 },
    random: { s: { type: "series", family: "cosine", length: 0.9, amplitude: Math.sqrt(3) } },
    equation: { conductivity: "3 + s", source: "exp(-(x + 0.5)^2 - (y - 0.5)^2)" },
    boundary: ZERO,
  };
  for (const [name, problem, energy, tolerance, estimators] of [
    ["L-shape", lShape, ["0.4701397", "0.470146"], 5e-3, { "two-level": [0.7, 0.82], "element-residual": [0.8, 0.93] }],
    ["Slit", slit, "0.1639745", 1.5e-3, { "element-residual": near(0.9, 0.08) }],
  ]) {
    const reference = await run({ ...problem, element: "P2" }, { absoluteTolerance: tolerance / 3 });
    const { energyNorm } = reference.summary.field;
    const cause = "The published energy comes from few polynomials. Both are lower bounds, and ours is the higher.";
    figure(`${name}: energy norm`, energy, energyNorm, cause, estimated(trueEnergy(reference) - energyNorm));
    for (const [estimator, range] of Object.entries(estimators)) {
      const result = await run(problem, {
        absoluteTolerance: tolerance,
        estimator,
        meshFraction: 0.5,
        indexFraction: 0.8,
      });
      const [quantity, ratio] = [`${name}, ${estimator}: effectivity`, effectivity(trueEnergy(reference), result)];
      if (name === "Slit") trend(quantity, "about 0.9", ratio, range);
      else reproduced(quantity, range.join(" to "), ratio, stated(...range));
    }
  }
});

test("Rocchi (2019): goals", async () => {
  const outputs = { slope: { integral: "x - y > 1.5 ? -ux : 0" } };
  const result = await run(
    { ...lShape, outputs },
    { goal: "slope", absoluteTolerance: 1e-5, meshFraction: 0.3, indexFraction: 0.8 },
  );
  const reference = await run({ ...lShape, outputs, element: "P2" }, { goal: "slope", absoluteTolerance: 1e-6 });
  const { mean, error } = result.summary.outputs.slope;
  // The estimate is four times the error or more, as the next row shows.
  reproduced("L-shape: goal", "1.789774e-2", mean, estimated(error / 4));
  reproduced(
    "L-shape, goal: effectivity",
    "4 to 5",
    error / Math.abs(mean - reference.summary.outputs.slope.mean),
    stated(4, 5),
  );
  trend("L-shape, goal: rate", "2/3", rate(result), near(2 / 3, 0.07));

  // F(v) = −∫ ∂₁v over the corner triangle is an inflow of −n₁ = −1/√2 along its hypotenuse.
  const n = 4;
  const grid = (i, j) => j * (2 * n + 1) + i;
  const squares = Array.from({ length: 4 * n * n }, (_, at) => [at % (2 * n), Math.floor(at / (2 * n))]);
  const mesh = {
    points: Array.from({ length: (2 * n + 1) ** 2 }, (_, at) => [
      (at % (2 * n + 1)) / n - 1,
      Math.floor(at / (2 * n + 1)) / n - 1,
    ]),
    cells: squares.flatMap(([i, j]) => [
      [grid(i, j), grid(i + 1, j), grid(i, j + 1)],
      [grid(i + 1, j + 1), grid(i, j + 1), grid(i + 1, j)],
    ]),
    boundaries: { cut: Array.from({ length: n }, (_, k) => [grid(k, n - k), grid(k + 1, n - k - 1)]) },
  };
  const mirrored = await run(
    {
      mesh,
      random: {
        g: {
          type: "field",
          kernel: "separable-exponential",
          length: 2,
          mean: 2,
          std: 0.15,
          captured: 1,
          variables: TRUNCATED,
        },
      },
      equation: { conductivity: "g" },
      boundary: { ...ZERO, cut: { inflow: -Math.SQRT1_2 } },
      outputs: { slope: { integral: "x + y > 1 ? -ux : 0" } },
    },
    { goal: "slope", absoluteTolerance: 7e-6, meshFraction: 0.5, lookahead: 1 },
  );
  const { diagnostics, outputs: found } = mirrored.summary;
  reproduced("Square: goal", "-3.180377e-3", found.slope.mean, estimated(found.slope.error / 4));
  trend(
    "Square, goal: primal over dual estimate",
    1,
    diagnostics.primalEstimate / diagnostics.dualEstimate,
    near(1, 1e-3),
  );
  reproduced(
    "Square, goal: effectivity",
    "6 to 13",
    found.slope.error / Math.abs(found.slope.mean + 3.180377e-3),
    stated(6, 13),
  );
});

test("Bespalov, Rocchi and Silvester (2019): examples 1 and 2", async () => {
  const anisotropic = {
    mesh: { shape: "rectangle", x: [-1, 1], y: [-1, 1], cells: 8 },
    equation: { conductivity: [1, 100], source: 1 },
    boundary: ZERO,
  };
  const first = await run(anisotropic, { absoluteTolerance: 1e-3, meshFraction: 0.5 });
  software.differs("Anisotropic square: vertices", 16261, first.summary.mesh.vertices, "1.7e4", ADAPTED);
  const corner = {
    mesh: lShape.mesh,
    element: "P2",
    equation: { conductivity: 1 },
    boundary: { all: { value: "(1 - x)^2" } },
    outputs: { probe: { point: [0.01, 0.01] } },
  };
  const probeAt = async (absoluteTolerance) => (await run(corner, { absoluteTolerance })).summary.outputs.probe.mean;
  const [rough, fine] = [await probeAt(1.6e-4), await probeAt(4e-5)];
  software.reproduced("L-shape: u(0.01, 0.01) − 1", "0.0267919261", fine - 1, estimated(Math.abs(fine - rough)));
});
