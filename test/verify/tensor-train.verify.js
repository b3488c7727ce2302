// Eigel, Farchmin, Heidenreich and Trunschke (2022), section 6, with 20 terms and looser tolerances.
import { arraysOf } from "../collocation/support.js";
import { logSlope } from "../support/numbers.js";
import { ZERO } from "../support/problems.js";
import { solve } from "../support/unbudgeted.js";
import { coefficientError, distance } from "../tensor-train/support.js";
import { magnitude, rowsOf, stated, test } from "./rows.js";

const { reproduced, figure, trend } = rowsOf("Eigel et al. (2022)");
const own = rowsOf("Error estimates", { own: true });

const ZETA = { 2: Math.PI ** 2 / 6, 4: Math.PI ** 4 / 90 };
const OUTLINES = {
  "L-shape": [
    [0, 0],
    [1, 0],
    [1, 0.5],
    [0.5, 0.5],
    [0.5, 1],
    [0, 1],
  ],
  square: [
    [0, 0],
    [1, 0],
    [1, 1],
    [0, 1],
  ],
};

function problemOf(domain, kind, decay, element) {
  const series = { type: "series", family: "fourier", amplitude: 0.9 / ZETA[decay], decay, terms: 20 };
  return {
    mesh: { shape: "polygon", outline: OUTLINES[domain], size: element === "P1" ? 0.14 : 0.2 },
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
async function trueError(problem, { mesh, surrogate }) {
  const on = (refine, method) => solve({ ...problem, mesh: { ...arraysOf(mesh), refine }, method });
  const means = async (refine) => (await on(refine, { name: "quasi-monte-carlo", samples: 32 })).summary.outputs;
  const [coarse, fine] = [await means(0), await means(1)];
  const gained = problem.element === "P1" ? 3 / 4 : 1;
  const square = ((fine.work.mean - coarse.work.mean) * fine.slopes.mean) / fine.work.mean / gained;
  const absoluteTolerance = Math.sqrt(square) / 4;
  const grid = await on(0, { name: "collocation", absoluteTolerance, refineMesh: false });
  return Math.sqrt(square + distance(mesh, surrogate, grid.surrogate) ** 2);
}

/** With P1 and P3: the published count, and ours. */
// biome-ignore format: a table
const SAMPLES = {
  "affine 2": [[100, "48"], [13280, "1.2e2"]],
  "affine 4": [[100, "48"], [3280, "1.2e2"]],
  "lognormal 2": [[1600, "48"], [3752, "2.1e2"]],
  "lognormal 4": [[5377, "64"], [162424, "2.1e2"]],
};
const LOOSER = "The published counts belong to a tighter stopping rule, and ours to 20 terms and looser tolerances.";

/** Compares a run's error, and adds to its figures the rate of the estimate's last decade in the train's dimension. */
async function judged(title, problem, method) {
  const result = await solve({ ...problem, method: { name: "tensor-train", ...method } }, { threads: 1 });
  const actual = await trueError(problem, result);
  const steps = result.history.filter(({ estimate }) => estimate < 10 * result.summary.error.estimate);
  const [limit, ratio] = [method.absoluteTolerance, result.summary.error.estimate / actual];
  own.reproduced(`Tensor train, ${title}: true error`, `≤ ${limit}`, actual, stated(0, limit));
  if (method.estimator === "residual") trend(`${title}: estimate over error`, "about 10", ratio, magnitude(10));
  else own.trend(`Tensor train, ${title}: estimate over error`, "a little over 1", ratio, [1, 2]);
  const rate = -logSlope(
    steps.map(({ unknowns }) => unknowns),
    steps.map(({ estimate }) => estimate),
  );
  return { ...result.summary.diagnostics, rate };
}

test.each([2, 4])("the lognormal coefficient, σ = %d", async (decay) => {
  const modes = Array.from({ length: 41 ** 2 }, (_, at) => [(at % 41) / 40, Math.floor(at / 41) / 40]).map(([x, y]) =>
    Array.from({ length: 20 }, (_, l) => {
      const k = Math.floor(Math.sqrt(0.25 + 2 * (l + 1)) - 0.5);
      const first = l + 1 - (k * (k + 1)) / 2;
      return (
        (0.9 / ZETA[decay] / (l + 1) ** decay) *
        Math.cos(2 * Math.PI * first * x) *
        Math.cos(2 * Math.PI * (k - first) * y)
      );
    }),
  );
  const { measured, rank } = await coefficientError(modes, 1e-4, 250);
  reproduced(`coefficient, σ = ${decay}, rank ${rank}: relative L²–L^∞ error`, "< 1e-4", measured, stated(0, 1e-4));
});

test.each([
  ["L-shape", [2, 4]],
  ["square", [4]],
])("the residual estimator on the %s", async (domain, decays) => {
  const rates = { P1: [], P3: [] };
  for (const [kind, decay] of ["affine", "lognormal"].flatMap((kind) => decays.map((decay) => [kind, decay]))) {
    const title = `${domain}, ${kind}, σ = ${decay}`;
    for (const [p, [element, absoluteTolerance]] of Object.entries({
      P1: 3e-2,
      P3: 3e-3,
    }).entries()) {
      const [name, method] = [`${title}, ${element}`, { estimator: "residual", absoluteTolerance }];
      const { rate, samples } = await judged(name, problemOf(domain, kind, decay, element), method);
      if (domain === "L-shape") figure(`${name}: samples`, SAMPLES[`${kind} ${decay}`][p], samples, LOOSER);
      own.trend(`Tensor train, ${name}: rate`, `under ${p + 0.5}`, rate, p === 0 ? [0.3, 0.6] : [0.6, 1.6]);
      rates[element].push(rate);
    }
    trend(`${title}: P3 rate / P1 rate`, "about 3", rates.P3.at(-1) / rates.P1.at(-1), [2, 4]);
  }
  for (const [element, all] of Object.entries(rates))
    trend(`${domain}, ${element}: largest rate / smallest`, "about 1", Math.max(...all) / Math.min(...all), [1, 1.5]);
});

test.each([
  ["affine", 2, "P1", 4e-3],
  ["affine", 4, "P3", 5e-4],
  ["lognormal", 4, "P1", 4e-3],
  ["lognormal", 2, "P3", 5e-4],
])("the default estimate: %s, σ = %d, %s", async (kind, decay, element, absoluteTolerance) => {
  const title = `mixed, ${kind}, σ = ${decay}, ${element}`;
  await judged(title, problemOf("L-shape", kind, decay, element), { absoluteTolerance });
});
