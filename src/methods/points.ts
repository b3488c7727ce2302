// Solves a model at given points, on any thread.

import { openEvaluator } from "../equations/table.js";
import { LANES } from "../kernels/interface.js";
import { laneOf } from "../kernels/packs.js";
import { multiply, type SparseMatrix } from "../linalg/sparse.js";
import { addCounters, type Counters, loadGerms, type Plan, type Reading } from "../model/evaluator.js";
import type { Pool } from "../parallel/pool.js";
import { type Failure, fromFailure, type Task, toFailure } from "../parallel/task.js";

export interface PointSetup {
  plan: Plan;
  /** Follows the cause in the error of a point that cannot be solved. */
  where?: string;
  /** The `matrix` of a norm. */
  normSketch?: SparseMatrix;
  /** The entries of the solution that make up the state. Default: all. */
  kept?: Int32Array;
}

export type PointResult = (Reading & { failure?: undefined }) | { failure: Failure };

export const pointTask: Task<PointSetup, Float64Array[], { results: PointResult[]; counters: Counters }> = {
  name: "points",
  journalled: true,
  start(ws, { plan, where = "", ...arrays }) {
    const evaluator = openEvaluator(ws, plan);
    const { normSketch, kept } = ws.hold(arrays);
    const sketches = ws.reals(LANES * (normSketch?.rows ?? 0));
    const resultIn = (lane: number): PointResult => ({
      outputs: laneOf(evaluator.outputs, lane),
      normSketch: normSketch && laneOf(sketches, lane),
      state: (kept?.length ?? plan.size) > 0 ? laneOf(evaluator.solution, lane, kept) : undefined,
    });
    return async (points) => {
      const results: PointResult[] = [];
      const counters = {};
      for (let first = 0; first < points.length; first += LANES) {
        const batch = points.slice(first, first + LANES);
        loadGerms(evaluator.germs, batch);
        const faults = await evaluator.solve(batch.length, counters);
        if (normSketch) multiply(ws, sketches, normSketch, evaluator.solution, LANES);
        for (const [lane, fault] of faults.entries())
          results.push(fault ? { failure: toFailure(fault(where)) } : resultIn(lane));
        await ws.pause();
      }
      return { results, counters };
    };
  },
};

/** A job has as many batches as make this `work`, and no more than the most. */
const JOB = { work: 2 ** 14, batches: 8 };

/** Solves on all threads. */
export class PointSolver {
  solves = 0;
  private readonly assignment;
  private readonly jobSize: number;

  constructor(pool: Pool, setup: PointSetup) {
    const { plan } = setup;
    this.assignment = pool.open(pointTask, setup, plan);
    this.jobSize = plan.sequential ? 1 : LANES * Math.max(1, Math.min(JOB.batches, Math.floor(JOB.work / plan.work)));
  }

  /** A result for each point, in order; the caller may stop early. Adds to `counters`. */
  async *map(points: Iterable<Float64Array>, counters: Counters = {}): AsyncGenerator<PointResult> {
    for await (const job of this.assignment.map(inGroups(points, this.jobSize))) {
      addCounters(counters, job.counters);
      this.solves += job.results.length;
      yield* job.results;
    }
  }

  close(): void {
    this.assignment.close();
  }
}

export function* inGroups<T>(items: Iterable<T>, size: number): Generator<T[]> {
  let group: T[] = [];
  for (const item of items) {
    if (group.push(item) < size) continue;
    yield group;
    group = [];
  }
  if (group.length > 0) yield group;
}

export function readingOf(result: PointResult): Reading {
  if (result.failure) throw fromFailure(result.failure);
  return result;
}
