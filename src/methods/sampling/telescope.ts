// Statistics on the finest mesh, as those of the coarsest plus the change at each level.

import type { SparseMatrix } from "../../linalg/sparse.js";
import { gatherRows } from "../../mesh/mesh.js";
import { type Moments, variancesOf } from "../../probability/moments.js";
import { independentSets } from "../../probability/streams.js";
import type { Solution } from "../../result/result.js";
import { distributionOf } from "../../result/summary.js";
import { energyNormOf } from "../solution.js";
import type { Level } from "./levels.js";
import type { RunningMoments } from "./running-moments.js";
import { sobolIndices } from "./sensitivity.js";

/** Σ over the levels of a figure on the fine mesh less that on the coarse one. */
export function telescoped(levels: Level[], of: (running: RunningMoments) => number): number {
  return levels.reduce((sum, { estimators: [fine, coarse] }) => sum + (of(fine) - (coarse ? of(coarse) : 0)), 0);
}

/** By output. Every level has samples. */
export function telescopedOutputs(levels: Level[]): { mean: number; std: number }[] {
  return levels[0].model.outputs.map((_, i) => {
    const variance = telescoped(levels, (running) => variancesOf(running.moments("outputs"))[i]);
    const mean = telescoped(levels, (running) => running.moments("outputs").mean[i]);
    return { mean, std: Math.sqrt(Math.max(0, variance)) };
  });
}

function prolonged({ rows, start, columns, values }: SparseMatrix, x: Float64Array): Float64Array {
  const y = new Float64Array(rows);
  for (let row = 0; row < rows; row++)
    for (let e = start[row]; e < start[row + 1]; e++) y[row] += values[e] * x[columns[e]];
  return y;
}

/** By component, then vertex of the finest mesh. */
function telescopedField(levels: Level[], of: (moments: Moments) => Float64Array): Float64Array {
  let sum: Float64Array = new Float64Array();
  for (const { entries, estimators, prolongation } of levels) {
    const [fine, coarse] = entries.map((rows, k) => gatherRows(of(estimators[k].moments("field")), 1, rows));
    const rest =
      prolongation &&
      prolonged(
        prolongation,
        sum.map((value, v) => value - coarse[v]),
      );
    sum = rest ? fine.map((value, v) => value + rest[v]) : fine;
  }
  return sum;
}

/**
 * Level 0's values, each moved by the change of the quantile at its rank from level to level. Summing indicators
 * instead would give steps as high as one over the finest level's few samples.
 */
function movedSamples(levels: Level[], i: number): Float64Array {
  const values = levels[0].estimators[0].values[i];
  const sorted = values.toSorted();
  const shifts = new Float64Array(values.length);
  for (const { estimators } of levels.slice(1)) {
    const [fine, coarse] = [0, 1].map((k) => estimators[k].values[i].toSorted());
    for (let rank = 0; rank < shifts.length; rank++) {
      const at = Math.floor(((rank + 0.5) * fine.length) / shifts.length);
      shifts[rank] += fine[at] - coarse[at];
    }
  }
  const ties = new Int32Array(values.length);
  return values.map((value) => {
    let low = 0;
    for (let high = sorted.length; low < high; ) {
      const middle = (low + high) >> 1;
      if (sorted[middle] < value) low = middle + 1;
      else high = middle;
    }
    return value + shifts[low + ties[low]++];
  });
}

export function telescope(
  levels: Level[],
  sobol: boolean,
): Pick<Solution, "mean" | "variance" | "outputs" | "samples" | "energyNorm"> {
  const { outputs, inputs } = levels[0].model;
  const samples = outputs.map((_, i) => movedSamples(levels, i));
  const moments = telescopedOutputs(levels);
  const parts = levels.flatMap(({ estimators }) =>
    estimators.slice(0, 2).map((running, k) => ({ sign: k ? -1 : 1, replicates: running.replicates("pickFreeze") })),
  );
  const indices = sobol ? sobolIndices(parts, independentSets(inputs).names, outputs.length) : [];
  return {
    mean: telescopedField(levels, ({ mean }) => mean),
    variance: telescopedField(levels, variancesOf).map((variance) => Math.max(0, variance)),
    outputs: outputs.map(({ exceeds }, i) => ({
      ...moments[i],
      ...distributionOf(samples[i], exceeds),
      ...(indices[i] && { sobol: indices[i] }),
    })),
    samples,
    ...energyNormOf(
      levels[0].model,
      telescoped(levels, (running) => running.meanEnergy),
    ),
  };
}
