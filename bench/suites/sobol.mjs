// Our direction numbers beside those of Joe and Kuo (2008), as SciPy has them. PYTHON names an interpreter with SciPy.
// Nothing is timed or sampled: the variance under nested scrambling is computed exactly.
import { DIGITS, sobolDirections } from "../../dist/probability/sobol.js";
import { python } from "../../test/support/python.js";
import { printTable } from "../support.mjs";

const DIMENSIONS = [10, 30, 100, 1000];
/** Nets of 2^m points. */
const SIZES = [6, 8, 10, 13, 16];
const [MOST, DEEPEST] = [DIMENSIONS.at(-1), SIZES.at(-1)];

/** By coordinate, DEEPEST numbers of DIGITS bits. */
function directionSets(weights) {
  // In Gray-code order, point 2^k differs from the one before it by direction number k.
  const theirs = python(`
import json, warnings, numpy as np
from scipy.stats import qmc
warnings.simplefilter("ignore")
engine, columns = qmc.Sobol(${MOST}, scramble=False), []
for k in range(${DEEPEST}):
    engine.reset()
    if k: engine.fast_forward(2**k - 1)
    a, b = (engine.random(2) * 2**${DIGITS}).astype(int)
    columns.append(a ^ b)
print(json.dumps(np.transpose(columns).tolist()))`);
  const ours = sobolDirections(MOST, weights);
  return [Array.from({ length: MOST }, (_, j) => [...ours.subarray(DIGITS * j).slice(0, DEEPEST)]), JSON.parse(theirs)];
}

/** Row r has digit r of each of the first m direction numbers. */
const generatorMatrix = (numbers, m) =>
  Int32Array.from({ length: m }, (_, r) =>
    numbers.slice(0, m).reduce((row, number, k) => row | (((number >> (DIGITS - 1 - r)) & 1) << k), 0),
  );

const pivots = new Int32Array(32);
function extendsBasis(row) {
  let rest = row;
  while (rest && pivots[Math.clz32(rest)]) rest ^= pivots[Math.clz32(rest)];
  if (rest) pivots[Math.clz32(rest)] = rest;
  return rest !== 0;
}

/** m less the most leading rows that are independent over GF(2), however they are shared between A and B. */
function tValue(A, B) {
  let strength = A.length;
  for (let a = 1; a <= strength; a++) {
    pivots.fill(0);
    for (let r = 0; r < a; r++) extendsBasis(A[r]);
    let b = 0;
    while (a + b < strength && extendsBasis(B[b])) b++;
    strength = Math.min(strength, a + b);
  }
  return A.length - strength;
}

/** For each of DIMENSIONS, the mean and the largest t over all pairs of coordinates. */
function projections(directions, m) {
  const matrices = directions.map((numbers) => generatorMatrix(numbers, m));
  let [sum, most] = [0, 0];
  return matrices.flatMap((B, j) => {
    for (let i = 0; i < j; i++) {
      const t = tValue(matrices[i], B);
      sum += t;
      most = Math.max(most, t);
    }
    return DIMENSIONS.includes(j + 1) ? `${(sum / ((j * (j + 1)) / 2)).toFixed(2)} (${most})` : [];
  });
}

/** Entry z is E[g(u) g(v)] for u and v that share exactly z leading digits; the last is E[g²]. */
function covariances(g) {
  let means = Float64Array.from({ length: 2 ** 20 }, (_, i) => g((i + 0.5) / 2 ** 20));
  const found = [];
  found[DIGITS] = means.reduce((sum, value) => sum + value * value, 0) / means.length;
  for (let z = 19; z >= 0; z--) {
    const halves = means;
    means = halves.subarray(0, 2 ** z).map((_, i) => (halves[2 * i] + halves[2 * i + 1]) / 2);
    found[z] = means.reduce((sum, _, i) => sum + halves[2 * i] * halves[2 * i + 1], 0) / means.length;
  }
  return Float64Array.from(found);
}

/** The root-mean-square error for Π (1 + γ_j g(x_j)), at each of SIZES. The points are a group under XOR. */
function errors(directions, covariance, weights) {
  const excess = new Float64Array(2 ** DEEPEST); // each product less 1, which keeps its digits
  for (const [j, weight] of weights.entries()) {
    const numbers = Int32Array.from([...directions[j], 0]);
    for (let i = 0, x = 0; i < excess.length; i++) {
      excess[i] += (1 + excess[i]) * weight * weight * covariance[Math.clz32(x) - (32 - DIGITS)];
      x ^= numbers[31 - Math.clz32(~i & (i + 1))];
    }
  }
  return SIZES.map((m) => Math.sqrt(excess.subarray(0, 2 ** m).reduce((sum, value) => sum + value) / 2 ** m));
}

const FACTORS = {
  linear: (x) => 2 * x - 1,
  "Sobol's g": (x) => Math.abs(4 * x - 2) - 1,
  "a step": (x) => (x < 1 / 3 ? 1 : -1 / 2),
};
const WEIGHTS = { "1/j²": (j) => 1 / j ** 2, "1/j": (j) => 1 / j, "1/√d": (_, d) => 1 / Math.sqrt(d) };

function compare(criterion) {
  const sets = directionSets(criterion);
  const bySize = (values) => Object.fromEntries(SIZES.map((m, s) => [`2^${m}`, values[s]]));

  console.log("t of the two-dimensional projections, mean (largest): ours / Joe and Kuo\n");
  const found = SIZES.map((m) => sets.map((set) => projections(set, m)));
  printTable(
    DIMENSIONS.map((dimensions, d) => ({
      dimensions,
      ...bySize(found.map(([ours, theirs]) => `${ours[d]} / ${theirs[d]}`)),
    })),
  );

  console.log("\nRoot-mean-square error, ours over Joe and Kuo's: least to most for the three factors\n");
  const kernels = Object.values(FACTORS).map(covariances);
  const rows = Object.entries(WEIGHTS).flatMap(([weights, weight]) =>
    DIMENSIONS.map((dimensions) => {
      const gammas = Array.from({ length: dimensions }, (_, j) => weight(j + 1, dimensions));
      const pairs = kernels.map((kernel) => sets.map((set) => errors(set, kernel, gammas)));
      const ranges = SIZES.map((_, s) => {
        const ratios = pairs.map(([ours, theirs]) => ours[s] / theirs[s]);
        return `${Math.min(...ratios).toFixed(2)}–${Math.max(...ratios).toFixed(2)}`;
      });
      return { weights, dimensions, ...bySize(ranges) };
    }),
  );
  printTable(rows);
}

export const decaying = () => compare("decaying");
export const equal = () => compare("equal");

export default function () {
  decaying();
  equal();
}
