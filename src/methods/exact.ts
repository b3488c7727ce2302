// Exact solves at points that a caller names, for as long as a problem stays prepared.

import { openEvaluator, planModel } from "../equations/table.js";
import { LANES } from "../kernels/interface.js";
import { laneOf } from "../kernels/packs.js";
import type { Workspace } from "../kernels/workspace.js";
import { type Evaluator, loadGerms, type Reading, SLOW_WORK } from "../model/evaluator.js";
import type { Model } from "../model/model.js";
import { fromFailure } from "../parallel/task.js";
import type { Run } from "./method.js";
import { PointSolver, readingOf } from "./points.js";

/** A larger evaluator would take the heap from the runs, and is opened for each call. */
const RESIDENT_BYTES = 2 ** 29;

const whereOf = (point: number, count: number): string =>
  count > 1 ? ` for the inputs at index ${point}` : " for these inputs";

/** Solves on all threads. A reading's `state` has the reported entries, if they are wanted. */
export async function solvePoints(model: Model, points: Float64Array[], withState: boolean, run: Run) {
  const { plan, reported } = await planModel(run.ws, model);
  const where = whereOf(0, 1);
  const solver = new PointSolver(run.pool, { plan, where, kept: withState ? reported : new Int32Array() });
  const readings: Reading[] = [];
  for await (const result of solver.map(points)) {
    const { failure } = result;
    if (failure)
      throw fromFailure({ ...failure, text: failure.text.replace(where, whereOf(readings.length, points.length)) });
    readings.push(readingOf(result));
    const done = readings.length;
    if (done % LANES === 0 || plan.sequential || done === points.length)
      run.report({ fraction: done / points.length, status: `${done} solves` });
  }
  return readings;
}

/** An evaluator that stays open on this thread, so that a call costs the solve alone. */
export class ResidentSolver {
  private readonly parent: Workspace;
  private opened?: { model: Model; ws: Workspace; evaluator?: Evaluator; reported: Int32Array; isSlow: boolean };
  private last: Promise<unknown> = Promise.resolve();

  constructor(ws: Workspace) {
    this.parent = ws;
  }

  /** As `solvePoints`, for one batch. Nothing if the model is too large to stay, or so slow that `signal` must reach it. */
  solve(model: Model, points: Float64Array[], withState: boolean, signal?: AbortSignal) {
    const solved = this.last.then(async (): Promise<Reading[] | undefined> => {
      signal?.throwIfAborted();
      const { evaluator, reported, isSlow } = this.opened?.model === model ? this.opened : await this.open(model);
      if (!evaluator || (isSlow && signal)) return undefined;
      await this.parent.pause();
      loadGerms(evaluator.germs, points);
      return (await evaluator.solve(points.length, {})).map((fault, lane) => {
        if (fault) throw fault(whereOf(lane, points.length));
        return {
          outputs: laneOf(evaluator.outputs, lane),
          state: withState ? laneOf(evaluator.solution, lane, reported) : undefined,
        };
      });
    });
    this.last = solved.catch(() => {});
    return solved;
  }

  private async open(model: Model): Promise<NonNullable<ResidentSolver["opened"]>> {
    this.opened?.ws.release();
    this.opened = undefined;
    const ws = this.parent.child();
    try {
      const { plan, reported } = await planModel(ws, model);
      const stays = !plan.sequential && plan.bytes < RESIDENT_BYTES;
      if (!stays) ws.release();
      this.opened = {
        model,
        ws,
        evaluator: stays ? openEvaluator(ws, plan) : undefined,
        reported,
        isSlow: plan.work >= SLOW_WORK,
      };
      return this.opened;
    } catch (error) {
      ws.release();
      throw error;
    }
  }
}
