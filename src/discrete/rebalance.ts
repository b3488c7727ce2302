// Flows across a great contrast in conductivity.
//
// Where sand meets clay that conducts 1e11 times less, the heads in the sand differ only in their last digits. The
// flow there is lost in the rounding of A·w, and a lens of sand floats on the rounding of its rows' sums. So the
// residual is formed anew from differences, Σ aᵢⱼ (wⱼ − wᵢ), which have neither fault, and refined: each correction is
// taken from the residual before it is rounded into w.
import { LANES } from "../kernels/interface.js";
import type { Workspace } from "../kernels/workspace.js";
import { entryOf, type Pattern } from "../linalg/sparse.js";

export interface SolvedBatch {
  /** The lower triangle of a symmetric matrix. */
  pattern: Pattern;
  values: Float64Array;
  size: number;
  free: number;
  load: Float64Array;
  solution: Float64Array;
  /** F − A·w at the fixed nodes. */
  residual: Float64Array;
}

/** Rounding is worth removing once it may be this share of the energy. */
const NOTABLE = 1e-7;
/** Every so many nodes are looked at to tell. */
const STRIDE = 7;
/** The work ends when the free nodes' residuals are this share of the flows. */
const BALANCED = 1e-10;
const MOST_STEPS = 8;

/** A bit for each lane in which ε Σ aᵢᵢ wᵢ² is notable beside wᵀAw. */
function doubtfulLanes(
  ws: Workspace,
  { pattern, values, size, free, load, solution: w, residual }: SolvedBatch,
): number {
  const packs = ws.reals(2 * LANES);
  ws.kernels.laneDot(packs, w, load, size);
  ws.kernels.laneDot(packs.subarray(LANES), w.subarray(LANES * free), residual.subarray(LANES * free), size - free);
  const sums = new Float64Array(LANES);
  for (let i = 0; i < size; i += STRIDE) {
    const diagonal = LANES * entryOf(pattern, i, i);
    for (let lane = 0; lane < LANES; lane++) {
      const value = w[LANES * i + lane];
      sums[lane] += values[diagonal + lane] * (value * value);
    }
  }
  let mask = 0;
  for (let lane = 0; lane < LANES; lane++)
    if (Number.EPSILON * STRIDE * sums[lane] > NOTABLE * Math.abs(packs[lane] - packs[LANES + lane])) mask |= 1 << lane;
  return mask;
}

/** By row; 0 where the sum is only rounding, as it is wherever there is no transfer. */
function rowSums({ pattern: { start, columns }, values, size }: SolvedBatch, lane: number): Float64Array {
  const [sums, sizes] = [new Float64Array(size), new Float64Array(size)];
  for (let i = 0; i < size; i++) {
    for (let e = start[i]; e < start[i + 1]; e++) {
      const value = values[LANES * e + lane];
      for (let side = columns[e] === i ? 1 : 0; side < 2; side++) {
        sums[side ? i : columns[e]] += value;
        sizes[side ? i : columns[e]] += Math.abs(value);
      }
    }
  }
  return sums.map((sum, i) => (Math.abs(sum) > 256 * Number.EPSILON * sizes[i] ? sum : 0));
}

/** residual −= A·x in one lane. Returns the sum of the flows that the rows' sums take. */
function subtractFlows(batch: SolvedBatch, lane: number, sums: Float64Array, x: Float64Array): number {
  const { pattern, values, size, residual } = batch;
  let taken = 0;
  for (let i = 0; i < size; i++) {
    const own = x[LANES * i + lane];
    residual[LANES * i + lane] -= sums[i] * own;
    taken += Math.abs(sums[i] * own);
    for (let e = pattern.start[i]; e < pattern.start[i + 1]; e++) {
      const other = LANES * pattern.columns[e] + lane;
      const flow = values[LANES * e + lane] * (x[other] - own);
      residual[LANES * i + lane] -= flow;
      residual[other] += flow;
    }
  }
  return taken;
}

/**
 * Improves the solution and the residual in those `wanted` lanes that need it. `solve` overwrites the free rows of its
 * vector in the lanes of its mask. Returns the lanes in which the refinement does not converge.
 */
export async function rebalance(
  parent: Workspace,
  batch: SolvedBatch,
  wanted: number,
  solve: (x: Float64Array, lanes: number) => Promise<number>,
): Promise<number> {
  let open = wanted && wanted & parent.scratch((ws) => doubtfulLanes(ws, batch));
  if (!open) return 0;
  const { size, free, load, solution, residual } = batch;
  const lanesIn = (mask: number): number[] => [...Array(LANES).keys()].filter((lane) => (mask >> lane) & 1);
  const magnitude = (x: Float64Array, lane: number, from: number, to: number): number => {
    let sum = 0;
    for (let i = from; i < to; i++) sum += Math.abs(x[LANES * i + lane]);
    return sum;
  };
  const [sums, sources]: [Float64Array[], number[]] = [[], []];
  for (const lane of lanesIn(open)) {
    for (let at = lane; at < LANES * size; at += LANES) residual[at] = load[at];
    sums[lane] = rowSums(batch, lane);
    sources[lane] = magnitude(load, lane, 0, size) + subtractFlows(batch, lane, sums[lane], solution);
    // Where nothing flows at all, the first residual is the only scale.
    sources[lane] += 1e-6 * magnitude(residual, lane, 0, free) + Number.MIN_VALUE;
  }
  const imbalance = (lane: number): number =>
    magnitude(residual, lane, 0, free) / (sources[lane] + magnitude(residual, lane, free, size));
  await parent.scratch(async (ws) => {
    const correction = ws.reals(LANES * size);
    for (let step = 0; step < MOST_STEPS && open; step++) {
      ws.copy(correction, residual.subarray(0, LANES * free));
      await solve(correction, open);
      for (const lane of lanesIn(open)) {
        subtractFlows(batch, lane, sums[lane], correction);
        for (let at = lane; at < LANES * free; at += LANES) solution[at] += correction[at];
        if (imbalance(lane) <= BALANCED) open &= ~(1 << lane);
      }
    }
  });
  return lanesIn(open).reduce((mask, lane) => mask | (Number(!(imbalance(lane) < 1e-3)) << lane), 0);
}
