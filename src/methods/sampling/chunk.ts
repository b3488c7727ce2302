// The unit of sampling work. Chunks depend on the problem alone and merge in order, so threads change no bit.

import { LANES } from "../../kernels/interface.js";
import type { Task } from "../../parallel/task.js";
import type { Moments } from "../../probability/moments.js";
import { drawGerms } from "../../probability/streams.js";
import type { Counters } from "../../solvers/solver.js";
import { type BatchPlan, openBatch } from "../../solvers/table.js";

export interface Chunk {
  first: number;
  count: number;
}

export interface ChunkResult {
  /** By node. */
  field: Moments;
  /** By output, then the energy. */
  outputs: Moments;
  /** By output, then sample. */
  values: Float64Array;
  counters: Counters;
}

/** Tens of milliseconds of work, and never more than 256 samples. */
export function chunkSize(nodes: number): number {
  return LANES * 2 ** Math.max(0, Math.min(5, Math.round(Math.log2(2 ** 17 / nodes))));
}

export function* chunksOf(samples: number, size: number): Generator<Chunk> {
  for (let first = 0; first < samples; first += size) yield { first, count: Math.min(size, samples - first) };
}

export const sampleTask: Task<{ plan: BatchPlan; seed: number }, Chunk, ChunkResult> = {
  name: "sample",
  start(ws, { plan, seed }) {
    const batch = openBatch(ws, plan);
    const { groups, outputs } = plan.system;
    const sources = [batch.solution, batch.outputs];
    const sums = sources.map(({ length }) => ({ mean: ws.reals(length / LANES), m2: ws.reals(length / LANES) }));
    return async ({ first, count }) => {
      const values = new Float64Array(outputs.length * count);
      const counters = {};
      for (const { mean, m2 } of sums) for (const array of [mean, m2]) ws.clear(array);
      for (let done = 0; done < count; done += LANES) {
        const lanes = Math.min(LANES, count - done);
        drawGerms(ws, batch.germs, groups, seed, first + done);
        for (const [lane, fault] of (await batch.solve(lanes, counters)).entries()) {
          if (fault) throw fault(` in sample ${first + done + lane + 1}`);
          for (let i = 0; i < outputs.length; i++) values[i * count + done + lane] = batch.outputs[i * LANES + lane];
        }
        for (const [i, { mean, m2 }] of sums.entries())
          ws.kernels.foldMoments(mean, m2, sources[i], mean.length, done, lanes);
        await ws.pause();
      }
      const [field, ofOutputs] = sums.map(({ mean, m2 }) => ({ count, mean: mean.slice(), m2: m2.slice() }));
      return { field, outputs: ofOutputs, values, counters };
    };
  },
};
