// The posterior's modes by Gauss–Newton descents in the scores, and the Gaussian with the curvature at one.
//
// An unknown noise σ of m observations is a further residual, (m − Σr²) / √(2m) with the slope √(2m) ∇log σ, which has
// the misfit's gradient and Fisher's information. The degrees of freedom that the fit uses up are taken off m, or σ would
// come out too small (MacKay 1992).

import { InputError } from "../../errors.js";
import { LANES } from "../../kernels/interface.js";
import { interleave } from "../../kernels/interleave.js";
import type { Workspace } from "../../kernels/workspace.js";
import {
  type Matrix,
  matrix,
  orthonormalise,
  product,
  transposed,
  transposedProduct,
  whitening,
} from "../../linalg/dense.js";
import { symmetricEigen } from "../../linalg/eigen.js";
import { forwardSmall } from "../../linalg/small.js";
import { addTo, dot, largestMagnitude, multiple, total } from "../../linalg/vectors.js";
import { gatherRows } from "../../mesh/mesh.js";
import { normalPoints } from "../scores.js";
import { componentsOf, type Gaussian } from "./gaussian.js";
import { type Comparison, type Likelihood, logNoiseSlopes, noiseSlopes } from "./likelihood.js";
import { type ComparedReading, type Reader, STREAMS, type Target } from "./target.js";

const MAX_ITERATIONS = 50;
/** No score changes by more in one iteration. */
const REACH = 2;
/** Each trial of a line search is this share of the one before. */
const SHORTENING = 0.6;
/** In the log density: a deficit that makes a mode negligible. */
const NEGLIGIBLE = 8;
const MAX_DESCENTS = 16;
/** The data's precision along a direction, relative to the prior's, below which they say nothing. */
const UNINFORMED = 0.003;
const LEAST_DIRECTIONS = 16;
/** Up to this number, the directions that no datum informs are found too; the transport map needs them. */
const FEW_VARIABLES = 64;
/** Entries of a Jacobian. */
const MAX_SLOPES = 2 ** 27;

export interface Place {
  scores: Float64Array;
  reading: ComparedReading;
  /** −log of the posterior density, up to a constant. */
  cost: number;
}

export interface Mode extends Place {
  /** Of each unknown noise: the degrees of freedom that the fit uses up. */
  used: number[];
  iterations: number;
  settled: boolean;
}

export async function placesAt(reader: Reader, points: Float64Array[]): Promise<Place[]> {
  return (await reader.atScores(points)).map((reading, i) => {
    const cost = reading.misfit + dot(points[i], points[i]) / 2;
    return { scores: points[i], reading, cost: Number.isNaN(cost) ? Infinity : cost };
  });
}

/** Draws from the prior that can be solved, repeated if they are too few. */
export async function priorStarts(ws: Workspace, target: Target, reader: Reader, count: number): Promise<Place[]> {
  let places: Place[] = [];
  let sound: Place[] = [];
  for (let tries = count; sound.length < count && tries <= 64 * count; tries *= 4) {
    places = await placesAt(
      reader,
      normalPoints(ws, target.size, tries, target.model.seed, target.stream + STREAMS.search),
    );
    sound = places.filter(({ cost }) => cost < Infinity);
  }
  if (sound.length > 0) return Array.from({ length: count }, (_, c) => sound[c % sound.length]);
  const { fault } = places[0].reading;
  if (!fault)
    throw new InputError("the misfit overflows; check the values, their noise and their units", ["observations"]);
  throw new InputError(`${fault.reason}. None of ${places.length} draws from the prior can be solved`, fault.path);
}

export interface Jacobian {
  /** The variables whose effect is measured. The others keep their prior. */
  measured: Int32Array;
  /** By measured variable, then residual: those of the observations, then one for each unknown noise. On the heap. */
  slopes: Matrix;
  residuals: Float64Array;
}

/** At a place that can be solved. */
export async function jacobianAt(
  ws: Workspace,
  reader: Reader,
  measured: Int32Array,
  { scores, reading, used = [] }: Place & { used?: number[] },
): Promise<Jacobian> {
  const { exact } = reader;
  const { observed, unknown, factor } = exact;
  const comparison = reading as Comparison;
  const [n, m] = [measured.length, observed.length];
  const width = m + (unknown?.noises.length ?? 0);
  if (n * width > MAX_SLOPES)
    throw new InputError(
      `the derivatives of ${m} observations by ${n} variables do not fit in memory; use ensemble-smoother`,
      ["method"],
    );
  const [found] = await reader.linearise([scores], observed, measured);
  if (!found)
    throw new InputError("the observations have no finite derivative by the inputs; use ensemble-smoother", ["method"]);
  const slopes = matrix(ws, n, width);
  const isAll = n === scores.length && measured.every((v, k) => v === k);
  const columns = found.gradients.map((gradient, i) => {
    const own = isAll ? gradient : gatherRows(gradient, 1, measured);
    for (let k = 0, weight = 1 / comparison.noise[i]; k < n; k++) own[k] *= weight;
    return own;
  });
  interleave(slopes.values, width, columns);
  for (let k = 0; factor && k < n; k++) forwardSmall(factor, m, slopes.values.subarray(k * width), 1);
  const residuals = new Float64Array(width);
  residuals.set(comparison.residuals);
  const pulls = noiseSlopes(exact, comparison);
  logNoiseSlopes(exact, exact.maps, (v) => scores[v]).forEach((ofLog, k) => {
    const { observations } = (unknown as NonNullable<typeof unknown>).noises[k];
    const root = Math.sqrt(2 * Math.max(0.5, observations.length - (used[k] ?? 0)));
    residuals[m + k] = (pulls[k] - (used[k] ?? 0)) / root;
    for (const [j, v] of unknown?.variables.entries() ?? [])
      slopes.values[measured.indexOf(v) * width + m + k] = root * ofLog[j];
  });
  return { measured, slopes, residuals };
}

const isTall = ({ rows, columns }: Matrix): boolean => rows > Math.max(columns, FEW_VARIABLES);

/** JJᵀ if the variables outnumber the residuals, and else JᵀJ. */
function gramOf(ws: Workspace, slopes: Matrix): Matrix {
  const tall = isTall(slopes) ? slopes : transposed(ws, slopes);
  return transposedProduct(ws, matrix(ws, tall.columns, tall.columns), tall, tall);
}

/** Aᵀx */
function timesTransposed(ws: Workspace, a: Matrix, x: Float64Array): Float64Array {
  return product(ws, matrix(ws, 1, a.columns), { rows: 1, columns: a.rows, values: ws.hold(x) }, a).values;
}

/** The Gauss–Newton step, and the degrees of freedom that the observations of each unknown noise use up. */
function stepFrom(
  ws: Workspace,
  { unknown }: Likelihood,
  { measured, slopes, residuals }: Jacobian,
  scores: Float64Array,
) {
  const gram = gramOf(ws, slopes);
  for (let k = 0; k < gram.rows; k++) gram.values[k * (gram.rows + 1)] += 1;
  const root = whitening(ws, gram, 0);
  const solved = (x: Float64Array): Float64Array => timesTransposed(ws, root, componentsOf(root, x));
  const own = gatherRows(scores, 1, measured);
  const change = isTall(slopes)
    ? addTo(componentsOf(slopes, solved(addTo(timesTransposed(ws, slopes, own), -1, residuals))), -1, own)
    : multiple(-1, solved(addTo(componentsOf(slopes, residuals), 1, own)));
  const step = multiple(-1, scores);
  for (const [k, v] of measured.entries()) step[v] = change[k];
  if (!unknown) return { step, used: [] };

  const { rows, columns, values } = isTall(slopes)
    ? root
    : product(ws, matrix(ws, root.rows, slopes.columns), root, slopes);
  const leverage = (i: number): number => {
    let squares = 0;
    for (let k = 0; k < rows; k++) squares += values[k * columns + i] ** 2;
    return isTall(slopes) ? 1 - squares : squares;
  };
  return { step, used: unknown.noises.map(({ observations }) => total(observations.map(leverage))) };
}

export interface DescentSettings {
  measured: Int32Array;
  /** In the log density: the gain that ends a descent. */
  tolerance: number;
  late(): boolean;
  /** Hears of each mode that a descent settles at, with the Jacobian from which the last step was taken. */
  onSettled?(ws: Workspace, jacobian: Jacobian, mode: Mode): Promise<void>;
}

/** Tries a step and seven shorter ones in one batch, and if none gains, eight more. */
async function iterate(ws: Workspace, reader: Reader, last: Mode, settings: DescentSettings): Promise<Mode> {
  const { exact } = reader;
  const jacobian = await jacobianAt(ws, reader, settings.measured, last);
  const { step, used } = stepFrom(ws, exact, jacobian, last.scores);
  const costOf = ({ cost, reading }: Place): number =>
    reading.fault
      ? cost
      : cost -
        total(
          last.used.map((count, k) => count * Math.log(reading.noise[exact.unknown?.noises[k].observations[0] ?? 0])),
        );
  let best: Place = last;
  for (let first = 0; best === last && first < 2 * LANES; first += LANES) {
    const longest = SHORTENING ** first * Math.min(1, REACH / largestMagnitude(step));
    const trials = Array.from({ length: LANES }, (_, k) => addTo(last.scores.slice(), longest * SHORTENING ** k, step));
    for (const trial of await placesAt(reader, trials)) if (costOf(trial) < costOf(best)) best = trial;
  }
  const settled =
    costOf(last) - costOf(best) < settings.tolerance && used.every((count, k) => Math.abs(count - last.used[k]) < 0.1);
  const mode = { ...best, used, iterations: last.iterations + 1, settled };
  if (settled) await settings.onSettled?.(ws, jacobian, mode);
  return mode;
}

async function descend(ws: Workspace, reader: Reader, from: Place, settings: DescentSettings): Promise<Mode> {
  let mode: Mode = { ...from, used: reader.exact.unknown?.noises.map(() => 0) ?? [], iterations: 0, settled: false };
  while (!mode.settled && mode.iterations < MAX_ITERATIONS && !settings.late())
    mode = await ws.scratch((scratch) => iterate(scratch, reader, mode, settings));
  return mode;
}

/**
 * Descends from the prior's median and then from draws: `least` times, and more while fewer than `budget` solves are
 * spent. Returns the modes that are not negligible, best first; several may be the same.
 */
export async function findModes(
  ws: Workspace,
  target: Target,
  reader: Reader,
  settings: DescentSettings & { least: number; budget: number },
): Promise<Mode[]> {
  const found: Mode[] = [];
  const isWanted = (): boolean =>
    found.length < settings.least || (reader.solves < settings.budget && !settings.late());
  const [median] = await placesAt(reader, [new Float64Array(target.size)]);
  if (median.cost < Infinity) found.push(await descend(ws, reader, median, settings));
  for (const origin of isWanted() ? await priorStarts(ws, target, reader, MAX_DESCENTS - 1) : [])
    if (isWanted()) found.push(await descend(ws, reader, origin, settings));
  found.sort((a, b) => a.cost - b.cost);
  return found.filter(({ cost }) => cost <= found[0].cost + NEGLIGIBLE);
}

/** The Gaussian with the Gauss–Newton curvature, along at most `most` directions: the best informed, first. */
export function gaussianAt(
  ws: Workspace,
  { measured, slopes }: Jacobian,
  mode: Float64Array,
  most = Infinity,
): Promise<Gaussian> {
  return ws.scratch(async (scratch) => {
    const { values, vectors } = await symmetricEigen(scratch, gramOf(scratch, slopes));
    const [n, k, columns] = [measured.length, values.length, mode.length];
    // A direction that is formed as Jᵀu needs a singular value above rounding.
    const floor = isTall(slopes) ? Math.max(1e-6 * UNINFORMED, 1e-13 * values[k - 1]) : -Infinity;
    const informed = Math.max(LEAST_DIRECTIONS, values.filter((value) => value > UNINFORMED).length);
    const rows = Math.min(most, informed, values.filter((value) => value > floor).length);
    let own = matrix(scratch, rows, k);
    for (let row = 0; row < rows; row++) own.values.set(vectors.subarray((k - 1 - row) * k, (k - row) * k), row * k);
    if (isTall(slopes)) {
      own = product(scratch, matrix(scratch, rows, n), own, transposed(scratch, slopes));
      // Rounding in the largest eigenvalue spoils the angles between the weakest directions.
      if (values[k - 1] > 1e7 * values[k - rows]) await orthonormalise(scratch, own);
      else
        for (let row = 0; row < rows; row++)
          scratch.kernels.scaleReals(own.values.subarray(row * n), values[k - 1 - row] ** -0.5, n);
    }
    const directions = { rows, columns, values: new Float64Array(rows * columns) };
    for (let row = 0; row < rows; row++)
      for (let j = 0; j < n; j++) directions.values[row * columns + measured[j]] = own.values[row * n + j];
    const spreads = Float64Array.from({ length: rows }, (_, row) => (1 + Math.max(0, values[k - 1 - row])) ** -0.5);
    return { directions, centre: componentsOf(directions, mode), spreads };
  });
}
