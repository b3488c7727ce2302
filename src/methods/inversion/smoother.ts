// The ensemble smoother with multiple data assimilation (Emerick and Reynolds 2013), in the scores. It needs no derivative.

import { InputError } from "../../errors.js";
import type { Workspace } from "../../kernels/workspace.js";
import { type Matrix, matrix, product, rowsOf, transposed, transposedProduct } from "../../linalg/dense.js";
import { symmetricEigen } from "../../linalg/eigen.js";
import { addTo, dot, total } from "../../linalg/vectors.js";
import type { Model } from "../../model/model.js";
import { quantileOf } from "../../probability/moments.js";
import { isOutOfTime, type Run } from "../method.js";
import { normalPoints, normalStream } from "../scores.js";
import type { Sampled } from "./chains.js";
import { drawsOfStates } from "./draws.js";
import type { SmootherOptions } from "./schema.js";
import { Reader, STREAMS, type Target } from "./target.js";

const DEFAULT_SAMPLES = 256;
const DEFAULT_ITERATIONS = 8;
const LEAST_MEMBERS = 8;
/** Each band of a field's variables is this much longer than all before it. */
const BAND_GROWTH = 0.25;
/** Variables that are updated at a time. */
const BLOCK = 4096;

/** Factors that fall geometrically from about the first, and whose inverses sum to 1 (Rafiee and Reynolds 2017). */
function inflations(count: number, first: number): number[] {
  const inverses = (growth: number): number[] => Array.from({ length: count }, (_, k) => growth ** k);
  let [low, high] = [1, 100];
  for (let halving = 0; halving < 40; halving++) {
    const middle = Math.sqrt(low * high);
    if (total(inverses(middle)) < first) low = middle;
    else high = middle;
  }
  return inverses(low).map((inverse) => total(inverses(low)) / inverse);
}

/** Runs of variables that are about equally informed: a scalar, or neighbouring modes or waves of a field. */
function bandsOf({ inputs }: Model): [from: number, to: number][] {
  const bands: [number, number][] = [];
  let first = 0;
  for (const { count } of inputs) {
    for (let from = 0; from < count; from = bands[bands.length - 1][1] - first)
      bands.push([
        first + from,
        first + Math.min(count, from + Math.max(1, Math.min(BLOCK, Math.floor(BAND_GROWTH * from)))),
      ]);
    first += count;
  }
  return bands;
}

/** Removes each row's mean. */
function centred(rows: Matrix): Matrix {
  for (let i = 0; i < rows.rows; i++) {
    const row = rowsOf(rows, i, i + 1).values;
    const mean = total(row) / row.length;
    for (let j = 0; j < row.length; j++) row[j] -= mean;
  }
  return rows;
}

/**
 * The principal components of the residuals over the ensemble. `patterns` is by member, then component, with columns of
 * unit length; `weights` is by component, then member. A member's scores change by (anomalies · patterns) · its weights.
 */
async function innovations(ws: Workspace, residuals: Float64Array[], perturbations: Float64Array[], inflation: number) {
  const [count, m] = [residuals.length, residuals[0].length];
  const [anomalies, misses] = [matrix(ws, m, count), matrix(ws, m, count)];
  for (let i = 0; i < m; i++) {
    for (let j = 0; j < count; j++) {
      anomalies.values[i * count + j] = residuals[j][i];
      misses.values[i * count + j] = Math.sqrt(inflation) * perturbations[j][i];
    }
  }
  addTo(centred(misses).values, -1, anomalies.values);
  const byMember = transposed(ws, centred(anomalies));
  const tall = m < count ? byMember : anomalies;
  const k = tall.columns;
  const { values, vectors } = await symmetricEigen(ws, transposedProduct(ws, matrix(ws, k, k), tall, tall));
  const rank = values.filter((value) => value > 1e-12 * values[k - 1]).length;
  const squares = values.subarray(k - rank);
  const leading = { rows: rank, columns: k, values: ws.hold(vectors.subarray((k - rank) * k)) };
  const other = product(ws, matrix(ws, rank, tall.rows), leading, m < count ? anomalies : byMember);
  for (let c = 0; c < rank; c++)
    ws.kernels.scaleReals(other.values.subarray(c * other.columns), squares[c] ** -0.5, other.columns);
  const [ofData, ofMembers] = m < count ? [leading, other] : [other, leading];
  const weights = product(ws, matrix(ws, rank, count), ofData, misses);
  for (let c = 0; c < rank; c++)
    ws.kernels.scaleReals(
      weights.values.subarray(c * count),
      Math.sqrt(squares[c]) / (squares[c] + (count - 1) * inflation),
      count,
    );
  return { patterns: transposed(ws, ofMembers), weights };
}

/**
 * Localisation, by wavelength rather than by distance (cf. Buehner and Charron 2007): a band's correlations with a
 * component are kept only as far as their mean square exceeds 1/(members − 1), which chance alone would give.
 */
function localise(covariances: Matrix, anomalies: Matrix): void {
  const { rows, columns, values } = covariances;
  const chance = dot(anomalies.values, anomalies.values) / (anomalies.columns - 1);
  const squares = new Float64Array(columns);
  for (let v = 0; v < rows; v++) for (let c = 0; c < columns; c++) squares[c] += values[v * columns + c] ** 2;
  const tapers = squares.map((sum) => (sum > chance ? 1 - chance / sum : 0));
  for (let v = 0; v < rows; v++) for (let c = 0; c < columns; c++) values[v * columns + c] *= tapers[c];
}

async function assimilate(
  ws: Workspace,
  model: Model,
  members: Float64Array[],
  { patterns, weights }: Record<"patterns" | "weights", Matrix>,
  localised: boolean,
): Promise<void> {
  const count = members.length;
  if (weights.rows === 0) return;
  for (const [from, to] of bandsOf(model)) {
    ws.scratch((scratch) => {
      const byMember = matrix(scratch, count, to - from);
      for (const [j, scores] of members.entries()) byMember.values.set(scores.subarray(from, to), j * (to - from));
      const anomalies = centred(transposed(scratch, byMember));
      const covariances = product(scratch, matrix(scratch, to - from, patterns.columns), anomalies, patterns);
      if (localised) localise(covariances, anomalies);
      transposedProduct(scratch, byMember, weights, transposed(scratch, covariances), 1, 1);
      for (const [j, scores] of members.entries()) scores.set(rowsOf(byMember, j, j + 1).values, from);
    });
    await ws.pause();
  }
}

export async function runSmoother(target: Target, options: SmootherOptions, run: Run): Promise<Sampled> {
  const { model, exact, size, stream } = target;
  const {
    samples = DEFAULT_SAMPLES,
    iterations = DEFAULT_ITERATIONS,
    localisation = true,
    dropFailures,
    maxSeconds = Infinity,
  } = options;
  const start = run.seconds();
  const reader = new Reader(target, run);
  const noises = normalStream(run.ws, exact.values.length, model.seed, stream + STREAMS.walk);
  let members = normalPoints(run.ws, size, samples, model.seed, stream + STREAMS.starts);
  let [factors, fault, cut] = [[] as number[], undefined as InputError | undefined, false];
  const misfits: number[] = [];
  const checkFailures = (failure: InputError | undefined, left: number): void => {
    fault ??= failure;
    if (failure && !dropFailures)
      throw new InputError(`${failure.reason}. With dropFailures, such a member would be left out`, failure.path);
    if (failure && left < LEAST_MEMBERS)
      throw new InputError(`${failure.reason}. Only ${left} of ${samples} members are left`, failure.path);
  };
  for (let k = 0; k < iterations && !cut; k++) {
    run.report({ fraction: k / (iterations + 1), status: `assimilation ${k + 1} of ${iterations}` });
    const readings = await reader.atScores(members);
    members = members.filter((_, j) => !readings[j].fault);
    checkFailures(readings.find((reading) => reading.fault)?.fault, members.length);
    const residuals = readings.flatMap((reading) => (reading.fault ? [] : [reading.residuals]));
    misfits.push(quantileOf(Float64Array.from(residuals, (r) => dot(r, r) / r.length).sort(), 0.5));
    if (k === 0) factors = inflations(iterations, misfits[0]);
    // When time runs out, this step takes in all that is left of the data.
    cut = k < iterations - 1 && isOutOfTime(run, { maxSeconds: maxSeconds - (2 * (run.seconds() - start)) / (k + 1) });
    const inflation = cut ? 1 / total(factors.slice(k).map((factor) => 1 / factor)) : factors[k];
    await run.ws.scratch(async (ws) => {
      const update = await innovations(
        ws,
        residuals,
        residuals.map(() => noises.next().value),
        inflation,
      );
      await assimilate(ws, model, members, update, localisation);
    });
  }
  reader.close();
  if (cut) run.warn(`maxSeconds was reached after ${misfits.length} of ${iterations} assimilations`);
  return {
    draws: drawsOfStates(target, members),
    converged: !cut,
    solves: reader.solves,
    history: [],
    phases: { sampling: run.seconds() - start },
    diagnostics: { samples, iterations: misfits.length, residuals: misfits.map(Math.sqrt) },
    review(readings) {
      const left = readings.filter(({ outputs }) => outputs).length;
      checkFailures(readings.find((reading) => reading.fault)?.fault, left);
      if (fault)
        run.warn(
          `${samples - left} of ${samples} members failed and were dropped, so the posterior leaves such inputs out. The first: ${fault.message}`,
        );
      return { diagnostics: { dropped: samples - left } };
    },
  };
}
