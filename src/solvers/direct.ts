// The direct solver for a batch, in whichever factorisation and shape suit it.

import { Batch, batchBytes, type LaneSolver } from "../discrete/batch.js";
import { matrixVaries, type System } from "../discrete/system.js";
import { LANES } from "../kernels/interface.js";
import type { Workspace } from "../kernels/workspace.js";
import { type Elimination, eliminate } from "../linalg/cholesky/elimination.js";
import { Cholesky, LaneCholesky } from "../linalg/cholesky/factor.js";
import { type CholeskyPlan, type CholeskyShape, planCholesky } from "../linalg/cholesky/plan.js";
import { Lu } from "../linalg/lu.js";
import type { Solver } from "./solver.js";

/** Eight factors larger than this are no faster than one blocked factor at a time. */
const LANE_FACTOR_BYTES = 2 ** 29;

/** LU stores two triangles. */
export const factorBytes = ({ moving }: System, entries: number): number => (moving ? 16 : 8) * entries;

/** Copies one lane out of packs, or with `back` into them. */
export function moveLane(packs: Float64Array, lane: number, single: Float64Array, back = false): void {
  if (back) for (let i = 0; i < single.length; i++) packs[i * LANES + lane] = single[i];
  else for (let i = 0; i < single.length; i++) single[i] = packs[i * LANES + lane];
}

/** A blocked factor; `factor` says whether it succeeded. */
interface SingleFactor {
  factor(values: Float64Array): boolean;
  solve(x: Float64Array, width?: number): void;
}

function laneByLane(ws: Workspace, system: System, factor: SingleFactor, singly: boolean): LaneSolver {
  const entries = ws.reals((system.moving ? 2 : 1) * system.pattern.columns.length);
  const solution = ws.reals(system.free);
  const constant = !matrixVaries(system);
  let sound: boolean | undefined;
  const prepare = (values: Float64Array, lane: number): boolean => {
    if (constant && sound !== undefined) return sound;
    moveLane(values, lane, entries);
    sound = factor.factor(entries);
    return sound;
  };
  return async (values, x, wanted) => {
    let failed = 0;
    for (let lane = 0; lane < LANES; lane++) {
      if (!((wanted >> lane) & 1)) continue;
      if (!prepare(values, lane)) failed |= 1 << lane;
      else if (constant && !singly) {
        factor.solve(x, LANES);
        break;
      } else {
        moveLane(x, lane, solution);
        factor.solve(solution);
        moveLane(x, lane, solution, true);
      }
      await ws.pause();
    }
    return failed;
  };
}

function choleskySolver(ws: Workspace, system: System, plan: CholeskyPlan, singly: boolean): LaneSolver {
  if (plan.shape === "lanes") {
    const factors = new LaneCholesky(ws, plan);
    return async (values, x) =>
      factors.factor(values, x).reduce((mask, row, lane) => mask | (Number(row >= 0) << lane), 0);
  }
  const cholesky = new Cholesky(ws, plan);
  return laneByLane(
    ws,
    system,
    { factor: (values) => cholesky.factor(values) < 0, solve: (x, width) => cholesky.solve(x, width) },
    singly,
  );
}

/** It reports no failure: a zero pivot shows in the solution. */
function luSolver(ws: Workspace, system: System, plan: CholeskyPlan, singly: boolean): LaneSolver {
  const lu = new Lu(ws, plan, system.pattern);
  const factor = (values: Float64Array): boolean => {
    lu.factor(values, system.moving ? values.subarray(values.length / 2) : values);
    return true;
  };
  if (plan.shape === "blocked")
    return laneByLane(ws, system, { factor, solve: (x, width) => lu.solve(x, width) }, singly);
  return async (values, x) => {
    factor(values);
    lu.solve(x);
    return 0;
  };
}

/** With `singly` and a blocked plan, lanes that are not wanted stay as they are. */
export function directSolver(ws: Workspace, system: System, plan: CholeskyPlan, singly = false): LaneSolver {
  if (system.moving) return luSolver(ws, system, plan, singly);
  const cholesky = choleskySolver(ws, system, plan, singly);
  if (!system.reacting) return cholesky;
  // A reaction that falls with u can make the Jacobian indefinite; those lanes go to LU.
  const spare = ws.reals(LANES * system.free);
  let lu: LaneSolver | undefined;
  return async (values, x, wanted, counters) => {
    ws.copy(spare, x.subarray(0, spare.length));
    const failed = wanted & (await cholesky(values, x, wanted, counters));
    if (!failed) return 0;
    lu ??= luSolver(ws, system, plan, singly);
    await lu(values, spare, failed, counters);
    for (let at = 0; at < spare.length; at++) if ((failed >> (at % LANES)) & 1) x[at] = spare[at];
    return 0;
  };
}

export function planDirect(ws: Workspace, system: System, shape?: CholeskyShape, given?: Elimination): CholeskyPlan {
  return ws.scratch((scratch) => {
    const elimination = given ?? eliminate(scratch, system.pattern, system.free);
    const batched =
      system.groups.length > 0 &&
      matrixVaries(system) &&
      factorBytes(system, LANES * elimination.nonzeros) < LANE_FACTOR_BYTES;
    return planCholesky(ws, elimination, shape ?? (batched ? "lanes" : "blocked"));
  });
}

export function directBytes(system: System, plan: CholeskyPlan): number {
  const entries = (plan.shape === "lanes" ? LANES : 1) * (plan.factorSize + plan.stackSize);
  return batchBytes(system) + factorBytes(system, entries) + plan.steps.byteLength;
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
