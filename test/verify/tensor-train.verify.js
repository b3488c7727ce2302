// Eigel, Farchmin, Heidenreich and Trunschke (2022), section 6, on the L-shape, with 20 terms and looser tolerances.
import { test } from "vitest";
import { solve } from "../../dist/index.js";
import { arraysOf } from "../collocation/support.js";
import { logSlope } from "../support/numbers.js";
import { ZERO } from "../support/problems.js";
import { compare } from "../support/published.js";
import { distance } from "../tensor-train/support.js";

const ZETA = { 2: Math.PI ** 2 / 6, 4: Math.PI ** 4 / 90 };
const TOLERANCES = { P1: 4e-3, P3: 5e-4 };

function problemOf(kind, decay, element) {
  const series = { type: "series", family: "fourier", amplitude: 0.9 / ZETA[decay], decay, terms: 20 };
  const outline = [
    [0, 0],
    [1, 0],
    [1, 0.5],
    [0.5, 0.5],
    [0.5, 1],
    [0, 1],
  ];
  return {
    mesh: { shape: "polygon", outline, size: element === "P1" ? 0.14 : 0.2 },
    element,
    random: { s: kind === "affine" ? series : { ...series, variables: "normal" } },
    equation: { conductivity: kind === "affine" ? "1 + s" : "exp(s)", source: 1 },
    boundary: ZERO,
    outputs: { work: { integral: "u" }, slopes: { integral: "ux^2 + uy^2" } },
  };
}

/**
 * The mesh's squared energy error is what the work ∫ f u gains on a finer mesh, in the same samples. The error in the
 * parameters is the distance from a finer sparse grid.
 */
async function trueError(problem, { mesh, surrogate, summary }) {
  const on = (refine, method) => solve({ ...problem, mesh: { ...arraysOf(mesh), refine }, method });
  const means = async (refine) => (await on(refine, { name: "quasi-monte-carlo", samples: 64 })).summary.outputs;
  const [coarse, fine] = [await means(0), await means(1)];
  const gained = problem.element === "P1" ? 3 / 4 : 1;
  const square = ((fine.work.mean - coarse.work.mean) * fine.slopes.mean) / fine.work.mean / gained;
  const absoluteTolerance = summary.diagnostics.parameterError / 2.5;
  const grid = await on(0, { name: "collocation", absoluteTolerance, refineMesh: false });
  return Math.sqrt(square + distance(mesh, surrogate, grid.surrogate) ** 2);
}

const PUBLISHED_SAMPLES = {
  "affine 2": [100, 13280],
  "affine 4": [100, 3280],
  "lognormal 2": [1600, 3752],
  "lognormal 4": [5377, 162424],
};

test.each([
  ["affine", 2],
  ["affine", 4],
  ["lognormal", 2],
  ["lognormal", 4],
])("%s, σ = %d", async (kind, decay) => {
  const rates = [];
  for (const [p, element] of ["P1", "P3"].entries()) {
    const problem = problemOf(kind, decay, element);
    const absoluteTolerance = TOLERANCES[element];
    const result = await solve({ ...problem, method: { name: "tensor-train", absoluteTolerance } });
    const title = `${kind}, σ = ${decay}, ${element}`;
    const steps = result.history.slice(1);
    rates.push(
      -logSlope(
        steps.map(({ unknowns }) => unknowns),
        steps.map(({ estimate }) => estimate),
      ),
    );
    const actual = await trueError(problem, result);
    const published = PUBLISHED_SAMPLES[`${kind} ${decay}`][p];
    compare(`${title}: true error`, `≤ ${absoluteTolerance}`, actual, [0, absoluteTolerance]);
    compare(`${title}: estimate / error`, "about 10", result.summary.error.estimate / actual, [1, 2]);
    compare(`${title}: samples`, published, result.summary.diagnostics.samples, [0, 2 * published]);
    compare(`${title}: rate`, "–", rates[p], p === 0 ? [0.3, 0.6] : [0.6, 1.6]);
  }
  compare(`${kind}, σ = ${decay}: P3 rate / P1 rate`, "about 3", rates[1] / rates[0], [2, 4]);
});
