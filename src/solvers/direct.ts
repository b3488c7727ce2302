// The direct solver for a batch, in whichever shape of Cholesky factorisation suits it.

import { Batch, batchBytes, type LaneSolver } from "../discrete/batch.js";
import { matrixVaries, type System } from "../discrete/system.js";
import { LANES } from "../kernels/interface.js";
import type { Workspace } from "../kernels/workspace.js";
import { type Elimination, eliminate } from "../linalg/cholesky/elimination.js";
import { Cholesky, LaneCholesky } from "../linalg/cholesky/factor.js";
import { type CholeskyPlan, type CholeskyShape, planCholesky } from "../linalg/cholesky/plan.js";
import type { Solver } from "./solver.js";

/** Eight factors larger than this are no faster than one blocked factor at a time. */
const LANE_FACTOR_BYTES = 2 ** 29;

/** Copies one lane out of packs, or with `back` into them. */
export function moveLane(packs: Float64Array, lane: number, single: Float64Array, back = false): void {
  if (back) for (let i = 0; i < single.length; i++) packs[i * LANES + lane] = single[i];
  else for (let i = 0; i < single.length; i++) single[i] = packs[i * LANES + lane];
}

/** With `singly` and a blocked plan, lanes that are not wanted stay as they are. */
export function directSolver(ws: Workspace, system: System, plan: CholeskyPlan, singly = false): LaneSolver {
  if (plan.shape === "lanes") {
    const factors = new LaneCholesky(ws, plan);
    return async (values, x) =>
      factors.factor(values, x).reduce((mask, row, lane) => mask | (Number(row >= 0) << lane), 0);
  }
  const factor = new Cholesky(ws, plan);
  if (!matrixVaries(system) && !singly) {
    const failed = factor.factor(system.matrix.known) >= 0;
    return async (_, x, wanted) => {
      if (!failed) factor.solve(x, LANES);
      return failed ? wanted : 0;
    };
  }
  const [entries, solution] = [ws.reals(system.pattern.start[system.free]), ws.reals(system.free)];
  return async (values, x, wanted) => {
    let failed = 0;
    for (let lane = 0; lane < LANES; lane++) {
      if (!((wanted >> lane) & 1)) continue;
      moveLane(values, lane, entries);
      moveLane(x, lane, solution);
      if (factor.factor(entries) < 0) factor.solve(solution);
      else failed |= 1 << lane;
      moveLane(x, lane, solution, true);
      await ws.pause();
    }
    return failed;
  };
}

export function planDirect(ws: Workspace, system: System, shape?: CholeskyShape, given?: Elimination): CholeskyPlan {
  return ws.scratch((scratch) => {
    const elimination = given ?? eliminate(scratch, system.pattern, system.free);
    const batched = matrixVaries(system) && 8 * LANES * elimination.nonzeros < LANE_FACTOR_BYTES;
    return planCholesky(ws, elimination, shape ?? (batched ? "lanes" : "blocked"));
  });
}

export function directBytes(system: System, plan: CholeskyPlan): number {
  const entries = (plan.shape === "lanes" ? LANES : 1) * (plan.factorSize + plan.stackSize);
  return batchBytes(system) + 8 * entries + plan.steps.byteLength;
}

export const direct: Solver<unknown, CholeskyPlan> = {
  name: "direct",
  streams: true,
  async plan(ws, { system }) {
    const plan = planDirect(ws, system);
    return { plan, bytes: directBytes(system, plan) };
  },
  open: (ws, system, plan) => new Batch(ws, system, directSolver(ws, system, plan)),
};
