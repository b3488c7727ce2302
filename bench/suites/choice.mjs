// Time to a given accuracy, by method. Each gets ever tighter tolerances until the mean and the standard deviation of
// the output (and its exceedance, if asked for) are right; the time is that of its first run that is, on one thread.

import { InputError } from "../../dist/index.js";
import { BANK } from "../../test/accuracy/bank.js";
import { example } from "../../test/flow/support.js";
import {
  fourierSquare,
  lognormalSquare,
  plate,
  projectFile,
  uniform,
  ZERO,
  zones,
} from "../../test/support/problems.js";
import { solve } from "../../test/support/unbudgeted.js";
import { printTable } from "../support.mjs";

const MAX_SECONDS = 1;
const LADDER_SECONDS = 3;
const total = { outputs: { total: { integral: "u" } } };
const square = { ...lognormalSquare(48), method: undefined };
const field = (spec) => ({ ...square, random: { g: { type: "field", ...spec } } });
const QMC = { name: "quasi-monte-carlo", samples: 2 ** 14 };
const GRID = { name: "collocation", tolerance: 3e-6, refineMesh: false };

/** The problem, the accuracy wanted of its mean and deviation, and the method of the reference. */
const PROBLEMS = {
  "smooth affine, 12 terms": [
    { ...square, random: { s: { ...fourierSquare.random.s, terms: 12 } }, equation: fourierSquare.equation },
    1e-3,
    { name: "galerkin", tolerance: 1e-5, refineMesh: false },
  ],
  "three lognormal zones": [
    { ...zones, mesh: { ...plate.mesh, refine: 1 }, outputs: { total: zones.outputs.discharge } },
    1e-3,
    GRID,
  ],
  "smooth lognormal field": [field({ kernel: "gaussian", length: 0.5, std: 0.7, modes: 16 }), 1e-2, QMC],
  "rough, untruncated": [
    { ...field({ kernel: "exponential", length: 0.1, std: 1, captured: 1 }), mesh: { shape: "rectangle", cells: 32 } },
    2e-2,
    QMC,
  ],
  "200 affine parameters": [
    {
      ...field({ kernel: "separable-exponential", length: 1, std: 0.05, modes: 200, variables: "uniform" }),
      equation: { conductivity: "1 + g", source: 1 },
    },
    1e-2,
    QMC,
  ],
  "3D, two zones": [
    {
      mesh: { shape: "box", cells: 14 },
      random: { a: uniform(1, 3), b: uniform(2, 8) },
      equation: { conductivity: "x + y < 1 ? a : b", source: 1 },
      boundary: ZERO,
      ...total,
    },
    1e-3,
    GRID,
  ],
  "probability of 0.5%": [
    { ...zones, mesh: { ...plate.mesh, refine: 1 }, outputs: { total: { outflow: "outlet", exceeds: 0.225 } } },
    1e-2,
    GRID,
  ],
};

const KEPT = { refineMesh: false };
const METHODS = {
  auto: {},
  "monte-carlo": {},
  "quasi-monte-carlo": {},
  galerkin: KEPT,
  taylor: {},
  collocation: KEPT,
  regression: {},
  "tensor-train": KEPT,
};

async function timed(problem, method) {
  const { summary } = await solve({ ...problem, method }, { threads: 1 });
  return { summary, seconds: summary.cost.seconds };
}

/** The best of three at the first tolerance that is accurate enough; undefined if the method refuses. */
async function timeToAccuracy(problem, options, isAccurate, tolerances) {
  let spent = 0;
  for (const tolerance of tolerances) {
    const method = { ...options, tolerance, maxSeconds: MAX_SECONDS };
    const first = await timed(problem, method).catch((error) =>
      error.name === "InputError" ? undefined : Promise.reject(error),
    );
    if (!first) return undefined;
    if (isAccurate(first.summary)) {
      const again = first.seconds < 0.2 ? [await timed(problem, method), await timed(problem, method)] : [];
      return { method: first.summary.method, seconds: Math.min(...[first, ...again].map(({ seconds }) => seconds)) };
    }
    spent += first.seconds;
    if (!first.summary.converged || spent > 2 * MAX_SECONDS) break;
  }
  return { seconds: `> ${MAX_SECONDS}` };
}

export async function given() {
  const rows = [];
  for (const [name, [problem, accuracy, reference]] of Object.entries(PROBLEMS)) {
    const exact = (await solve({ ...problem, seed: 99, method: reference })).summary.outputs.total;
    const within = (found, key, allowed) =>
      exact[key] === undefined || Math.abs(found[key] / exact[key] - 1) <= allowed;
    const isAccurate = ({ outputs: { total: found } }) =>
      within(found, "mean", accuracy) && within(found, "std", accuracy) && within(found, "exceedance", 0.2);
    const row = { problem: name, accuracy };
    for (const [method, options] of Object.entries(METHODS)) {
      // Finding all the modes of a rough field takes longer than all the other runs together.
      if (problem.random.g?.captured === 1 && !/auto|carlo/.test(method)) continue;
      const found = await timeToAccuracy(
        problem,
        { name: method, ...options },
        isAccurate,
        [3e-2, 1e-2, 3e-3, 1e-3, 3e-4, 1e-4, 3e-5],
      );
      if (method === "auto") row["auto chose"] = found.method;
      row[method] = found?.seconds;
    }
    const best = Math.min(
      ...Object.keys(METHODS).map((method) => (typeof row[method] === "number" ? row[method] : Infinity)),
    );
    rows.push({ ...row, "auto / best": row.auto / best });
  }
  printTable(rows);
}

const EXAMPLES = ["heat", "seepage", "plate", "dam", "valley", "well", "bracket", "footing", "chip", "eight-patches"];

/** Under `auto` a field with no stated truncation is whole, so it is for the other methods too. */
function withWholeFields({ random = {}, ...problem }) {
  const whole = (input) => (input.type === "field" && !input.modes ? { captured: 1, ...input } : input);
  return { ...problem, random: Object.fromEntries(Object.entries(random).map(([name, one]) => [name, whole(one)])) };
}

/** The best of up to three runs, or Infinity if the method refuses or does not converge. */
async function secondsToTolerance(problem, method) {
  let best = Infinity;
  for (let run = 0; run < 3 && !(best > 0.1 && best < Infinity); run++) {
    const result = await solve({ ...problem, method }, { threads: 1, directory: projectFile("examples") }).catch(
      (error) => (error instanceof InputError ? undefined : Promise.reject(error)),
    );
    if (!result?.summary.converged) return best;
    best = Math.min(best, result.summary.cost.seconds);
  }
  return best;
}

/** Problems that the rule was not made on: the time to the same tolerance. No method gets longer than `auto` took. */
export async function unseen() {
  const posed = [
    ...EXAMPLES.map((name) => [name, example(name), 0.01]),
    ...Object.entries(BANK).map(([name, [problem]]) => [name, problem, 0.001]),
  ].filter(([, { random, observations }]) => random && !observations);
  const rows = [];
  for (const [name, problem, tolerance] of posed) {
    const auto = await secondsToTolerance(problem, { name: "auto", tolerance, maxSeconds: 10 });
    const row = { problem: name, auto, fastest: "auto", ratio: 1 };
    for (const [method, options] of Object.entries(METHODS).slice(1)) {
      const maxSeconds = Math.min(10, Math.max(0.05, auto / row.ratio));
      const seconds = await secondsToTolerance(withWholeFields(problem), {
        ...options,
        name: method,
        tolerance,
        maxSeconds,
      });
      if (auto / seconds > row.ratio) Object.assign(row, { fastest: method, ratio: auto / seconds });
    }
    rows.push(row);
  }
  const missed = rows.filter(({ ratio }) => ratio > 2);
  printTable(missed.length > 0 ? missed : rows);
  console.log(`auto is within twice the fastest on ${rows.length - missed.length} of ${rows.length}`);
}

/** For each configuration: seconds and unknowns to ever smaller estimates, mesh included, while the next is in reach. */
async function ladder(problem, tolerances, configurations) {
  const rows = [];
  for (const [configuration, element, method] of configurations) {
    const row = { configuration };
    for (const [step, absoluteTolerance] of tolerances.entries()) {
      const options = { ...method, absoluteTolerance, maxSeconds: LADDER_SECONDS };
      const { summary, seconds } = await timed({ ...problem, element }, options);
      const reached = `${seconds.toFixed(2)} s, ${summary.cost.unknowns.toLocaleString("en")}`;
      row[`to ${absoluteTolerance}`] = summary.converged ? reached : `> ${LADDER_SECONDS} s`;
      // With elements of order p, work grows at least like the error to the power −2/p.
      const growth = (absoluteTolerance / tolerances[step + 1]) ** (2 / Number(element?.[1] ?? 4));
      if (!summary.converged || seconds * growth > 2 * LADDER_SECONDS) break;
    }
    rows.push(row);
  }
  printTable(rows);
}

const withOrders = (title, method, orders) => orders.map((p) => [`${title}, P${p}`, `P${p}`, method]);
const AUTO = ["auto", undefined, { name: "auto", refineMesh: true }];

/** The Fourier square, with its endless series. */
export function affine() {
  return ladder(
    fourierSquare,
    [4e-3, 1e-3, 1e-4],
    [
      AUTO,
      ...withOrders("galerkin", { name: "galerkin" }, [1, 2, 3, 4]),
      ...withOrders("galerkin, per-mode", { name: "galerkin", meshes: "per-mode" }, [1]),
      ...withOrders("sparse-tensor", { name: "sparse-tensor" }, [1]),
      ...withOrders("collocation", { name: "collocation" }, [1, 3]),
      ...withOrders("collocation, per-point", { name: "collocation", meshes: "per-point" }, [1]),
      ...withOrders("tensor-train", { name: "tensor-train" }, [1, 3]),
    ],
  );
}

/** The exponential of the first eight terms of that series, in normal variables. */
export function lognormal() {
  const random = { s: { ...fourierSquare.random.s, terms: 8, variables: "normal" } };
  return ladder(
    { ...fourierSquare, random, equation: { conductivity: "exp(s)", source: 1 } },
    [1e-2, 2e-3, 4e-4],
    [
      AUTO,
      ...withOrders("galerkin, transform: log", { name: "galerkin", transform: "log" }, [1, 3]),
      ...withOrders("collocation", { name: "collocation" }, [1, 2, 3, 4]),
      ...withOrders("tensor-train", { name: "tensor-train" }, [3]),
    ],
  );
}

export default async function () {
  await given();
  await unseen();
  await affine();
  await lognormal();
}
