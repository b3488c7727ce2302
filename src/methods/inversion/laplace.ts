// The most probable point, and the Gaussian in the scores that has the posterior's curvature there.

import { InputError, shown } from "../../errors.js";
import { LANES } from "../../kernels/interface.js";
import { deinterleave } from "../../kernels/interleave.js";
import type { Workspace } from "../../kernels/workspace.js";
import { matrix, product, transposedProduct } from "../../linalg/dense.js";
import { dot, lengthOf, multiple, total } from "../../linalg/vectors.js";
import { range } from "../../mesh/mesh.js";
import type { Reading } from "../../model/evaluator.js";
import { normalScore } from "../../probability/special.js";
import { MAX_DIFFERENCES } from "../derivatives.js";
import { isOutOfTime, type Run } from "../method.js";
import { effectiveCount } from "../rare-events/mixture.js";
import type { Sampled } from "./chains.js";
import { germColumns, scoresIn } from "./draws.js";
import { findModes, gaussianAt, type Jacobian, jacobianAt, type Mode, type Place } from "./gauss-newton.js";
import { componentsOf, type Gaussian } from "./gaussian.js";
import type { Comparison, Likelihood } from "./likelihood.js";
import type { Predictive } from "./predictive.js";
import type { LaplaceOptions } from "./schema.js";
import { Reader, STREAMS, type Target } from "./target.js";

/** In the log density: the gain that ends the descent. */
const SETTLED = 1e-3;
/** Solves within which further descents look for other modes. */
const OTHER_MODES = 400;
/** Draws: as many as make so many values, within these bounds. */
const DRAWS = { values: 2 ** 25, least: 128, most: 1024 };
/** Draws that are made at a time, so that the directions are read once for all of them. */
const BLOCK = 4 * LANES;
/** Beyond this number of values, states are kept in single precision. */
const DOUBLE_VALUES = 2 ** 24;
/** The posterior is far from the Gaussian if weighing the draws by it leaves less than this share of them effective. */
const NEARLY_GAUSSIAN = 0.5;
/** With fewer effective draws, their weighted means say nothing. */
const LEAST_EFFECTIVE = 50;

function drawStates(parent: Workspace, { model, size, stream }: Target, gaussian: Gaussian, count: number) {
  return parent.scratch(async (ws) => {
    const { directions, centre, spreads } = ws.hold(gaussian);
    const [z, along, packs] = [matrix(ws, size, BLOCK), matrix(ws, directions.rows, BLOCK), (BLOCK / LANES) * size];
    const [states, logRatios] = [[] as ArrayLike<number>[], [] as number[]];
    for (let first = 0; first < count; first += BLOCK) {
      // The variates are independent, so one batch of them may fill the block in any order.
      ws.kernels.uniforms(z.values, packs, model.seed, stream + STREAMS.walk, (first / BLOCK) * LANES);
      ws.kernels.manyNormalQuantiles(z.values, packs);
      const y = product(ws, along, directions, z).values;
      const squares = new Float64Array(BLOCK);
      for (let at = 0; at < y.length; at++) {
        const k = Math.floor(at / BLOCK);
        const moved = centre[k] + spreads[k] * y[at];
        squares[at % BLOCK] += y[at] ** 2 - moved ** 2;
        y[at] = moved - y[at];
      }
      if (directions.rows > 0) transposedProduct(ws, z, directions, along, 1, 1);
      const Vector = count * size > DOUBLE_VALUES ? Float32Array : Float64Array;
      const block = deinterleave<Float64Array | Float32Array>(z.values, BLOCK, Math.min(BLOCK, count - first), Vector);
      states.push(...block);
      logRatios.push(...squares.subarray(0, block.length).map((sum) => sum / 2));
      await ws.pause();
    }
    /** `logRatios` are those of the prior's density to the Gaussian's, but for a constant. */
    return { states, logRatios };
  });
}

/** Each listed variable's draws, moved in their order onto the quantiles of its exact marginal. */
function marginalColumns(
  target: Target,
  { directions, centre, spreads }: Gaussian,
  states: ArrayLike<number>[],
): Float64Array[] {
  const n = states.length;
  const quantiles = Float64Array.from(states, (_, k) => normalScore((k + 0.5) / n, 1 - (k + 0.5) / n));
  const standard = multiple(Math.sqrt((n - 1) / dot(quantiles, quantiles)), quantiles);
  return germColumns(target, (entry) => {
    const parts = spreads.map((_, k) => directions.values[k * directions.columns + target.listed.variables[entry]]);
    const outside = Math.max(0, 1 - dot(parts, parts));
    const [mean, spread] = [
      dot(parts, centre),
      Math.sqrt(outside + total(parts.map((part, k) => (part * spreads[k]) ** 2))),
    ];
    const scores = scoresIn(target, states, entry);
    for (const [rank, s] of range(n)
      .sort((a, b) => scores[a] - scores[b])
      .entries())
      scores[s] = mean + spread * standard[rank];
    return scores;
  });
}

/** The linearised deviation of each observation's prediction. */
function predictedSpreads(
  ws: Workspace,
  { factor }: Likelihood,
  { slopes }: Jacobian,
  { directions, spreads }: Gaussian,
  noise: Float64Array,
): Float64Array {
  const m = noise.length;
  const { values, columns } = product(ws, matrix(ws, directions.rows, slopes.columns), ws.hold(directions), slopes);
  const variances = new Float64Array(m);
  for (let k = 0; k < directions.rows; k++) {
    const row = values.subarray(k * columns, k * columns + m);
    // Undoes the whitening; the factor holds the inverses of its diagonal.
    for (let i = m - 1; factor && i >= 0; i--)
      row[i] = row[i] / factor[i * m + i] + dot(factor.subarray(i * m, i * m + i), row);
    for (let i = 0; i < m; i++) variances[i] += (spreads[k] * row[i]) ** 2;
  }
  return variances.map((variance, i) => Math.sqrt(variance) * noise[i]);
}

/** Weighs the solved draws by the posterior over the Gaussian. Were the two the same, all weights would be. */
function reviewDraws(readings: Predictive["readings"], logRatios: number[], atMode: Float64Array, warn: Run["warn"]) {
  const logs = readings.map(({ misfit }, s) => logRatios[s] - misfit);
  const largest = logs.reduce((a, b) => Math.max(a, b));
  const weights = logs.map((log) => Math.exp(log - largest));
  const effective = effectiveCount(weights);
  const gaussianity = effective / readings.length;
  if (gaussianity < NEARLY_GAUSSIAN) {
    warn(
      `the posterior is far from the Gaussian that laplace reports: weighted by it, ${readings.length} draws are worth ` +
        `${shown(effective, 2)}. Means and deviations may be off, above all near the observations; mcmc samples the posterior itself`,
    );
  }
  const solved = [...readings.keys()].filter((s) => readings[s].outputs);
  const bias = Array.from(atMode, (value, q) => {
    const column = solved.map((s) => readings[s].outputs?.[q] as number);
    const weighted =
      dot(
        column,
        solved.map((s) => weights[s]),
      ) / total(weights);
    return total(column) / column.length - (effective >= LEAST_EFFECTIVE ? weighted : value);
  });
  return { diagnostics: { gaussianity }, bias };
}

export async function runLaplace(target: Target, options: LaplaceOptions, run: Run): Promise<Sampled> {
  const { model, exact, size } = target;
  const {
    samples = Math.max(DRAWS.least, Math.min(DRAWS.most, Math.floor(DRAWS.values / size))),
    maxSeconds = Infinity,
  } = options;
  const start = run.seconds();
  const reader = new Reader(target, run);
  await reader.testAdjoint(exact.observed, model.seed);
  if (!reader.hasAdjoint && size > MAX_DIFFERENCES) {
    const reason = `it has no adjoint, and differences would take ${size} solves for each step. Methods that can: ensemble-smoother, mcmc`;
    throw new InputError(`laplace cannot take this problem: ${reason}`, ["method"]);
  }
  const late = (): boolean => {
    run.report({ fraction: 0, status: `seeking the most probable point, ${reader.solves} solves` });
    return isOutOfTime(run, { maxSeconds });
  };
  const measured = range(size);
  const approximate = async (ws: Workspace, jacobian: Jacobian, { scores, reading }: Place) => {
    const gaussian = await gaussianAt(ws, jacobian, scores);
    return { gaussian, std: predictedSpreads(ws, exact, jacobian, gaussian, (reading as Comparison).noise) };
  };
  let first: { mode: Mode; found: Awaited<ReturnType<typeof approximate>> } | undefined;
  const [mode, ...others] = await findModes(run.ws, target, reader, {
    measured,
    tolerance: SETTLED,
    late,
    least: 1,
    budget: OTHER_MODES,
    // Where Jacobians are dear there is one descent, and its last step is too short to change the curvature.
    async onSettled(ws, jacobian, settled) {
      first ??= { mode: settled, found: await approximate(ws, jacobian, settled) };
    },
  });
  const { outputs } = mode.reading as Reading;
  const { gaussian, std } =
    first?.mode === mode && reader.solves >= OTHER_MODES
      ? first.found
      : await run.ws.scratch(async (ws) => approximate(ws, await jacobianAt(ws, reader, measured, mode), mode));
  reader.close();
  const isElsewhere = ({ scores, settled }: Mode): boolean =>
    settled &&
    lengthOf(componentsOf(gaussian.directions, scores).map((y, k) => (y - gaussian.centre[k]) / gaussian.spreads[k])) >
      3;
  if (others.some(isElsewhere))
    run.warn("the posterior has several modes, and laplace reports only the most probable one");
  if (!mode.settled)
    run.warn(`the search for the most probable point had not settled after ${mode.iterations} iterations`);

  const searched = run.seconds();
  const { states, logRatios } = await drawStates(run.ws, target, gaussian, samples);
  return {
    draws: { chains: 1, germs: marginalColumns(target, gaussian, states), misfit: new Float64Array(samples), states },
    converged: mode.settled,
    solves: reader.solves,
    history: [],
    phases: { search: searched - start, sampling: run.seconds() - searched },
    diagnostics: {
      iterations: mode.iterations,
      gradients: reader.hasAdjoint && exact.observed.length < size ? "adjoint" : "differences",
      informed: total(gaussian.spreads.map((spread) => 1 - spread ** 2)),
      samples,
    },
    prediction: { mean: Float64Array.from(exact.observed, (q) => outputs[q]), std },
    mode: mode.scores,
    review: (readings) => reviewDraws(readings, logRatios, outputs.slice(0, exact.own), run.warn),
  };
}
