// Conjugate gradients in double precision round the multigrid cycle, for a system in each lane. Lanes share no
// arithmetic and each stops by itself, so none affects another's result.
import { combinePacks } from "../../kernels/elementwise.js";
import { LANES } from "../../kernels/interface.js";
import type { Singles } from "../../kernels/lane-multigrid.js";
import { copyLanes, lanesOf } from "../../kernels/packs.js";
import type { Workspace } from "../../kernels/workspace.js";
import type { Pattern } from "../sparse.js";
import { hierarchyBytes, LaneMultigrid } from "./lane-hierarchy.js";
import type { LanePlan } from "./lane-plan.js";
import { allowedImbalance, type Iteration, reductionFor } from "./solve.js";

/** The largest entry of a right side in single precision, where that of the matrix is about 1. */
const LOAD_SIZE = 2 ** 20;
/** A lane is given up once it is on course for more iterations than this: a hierarchy of its own is then cheaper. */
const SLOW = 150;
/** Iterations for which a lane may lag behind that course. */
const GRACE = 20;
/** Packs for each row in a solve: x, r and A·p, and two of singles. */
const ROW_PACKS = 4;

export interface LaneOutcome {
  /** A bit for each lane that is solved. */
  solved: number;
  /** By lane. */
  iterations: number[];
}

const powerOfTwoNear = (value: number): number => 2 ** Math.round(Math.log2(value));

/** Of the plan, and of what a `LaneIteration` takes besides. */
export function laneBytes(plan: LanePlan): number {
  const { fine, levels } = plan;
  const coarse = levels.reduce(
    (sum, { prolongation: p, whole }) => sum + 12 * (p.columns.length + whole.columns.length),
    0,
  );
  return hierarchyBytes(plan) + coarse + 8 * fine.columns.length + (20 + 8 * LANES * ROW_PACKS) * fine.rows;
}

export class LaneIteration {
  private readonly ws: Workspace;
  private readonly lower: Pattern;
  private readonly plan: LanePlan;
  private readonly limits: Iteration;
  private readonly multigrid: LaneMultigrid;
  /** By former row: its number now, and its diagonal entry. */
  private readonly places: Int32Array;
  private readonly diagonals: Int32Array;
  private reductions: number[] = [];

  /** `lower` is the pattern that the plan was made from. Both must be on the heap. */
  constructor(ws: Workspace, lower: Pattern, plan: LanePlan, limits: Iteration) {
    const { order, fine } = plan;
    this.ws = ws;
    this.lower = lower;
    this.plan = plan;
    this.limits = limits;
    this.multigrid = new LaneMultigrid(ws, plan);
    this.places = ws.ints(fine.rows);
    this.diagonals = ws.ints(fine.rows);
    for (let i = 0; i < fine.rows; i++) {
      this.places[order[i]] = i;
      this.diagonals[order[i]] = fine.source[fine.start[i + 1] - 1];
    }
  }

  /** Takes up new matrices. */
  update(values: Float64Array): void {
    const { rows } = this.plan.fine;
    const { least, largest } = this.ws.scratch((ws) => {
      const diagonal = ws.reals(LANES * rows);
      ws.kernels.gatherPacks(diagonal, values, this.diagonals, rows);
      return this.magnitudes(ws, diagonal);
    });
    this.reductions = [...largest].map((size, lane) => reductionFor(this.limits.tolerance, size / least[lane]));
    this.multigrid.update(
      values,
      largest.map((size) => powerOfTwoNear(1 / size)),
    );
  }

  /** Overwrites the right side with the solution in those `wanted` lanes that converge. */
  solve(values: Float64Array, packs: Float64Array, wanted: number): Promise<LaneOutcome> {
    const { order, fine } = this.plan;
    const { rows } = fine;
    return this.ws.scratch(async (ws) => {
      const { kernels } = ws;
      const [x, r, q] = [ws.reals(LANES * rows), ws.reals(LANES * rows), ws.reals(LANES * rows)];
      kernels.gatherPacks(r, packs, order, rows);
      const { solved: converged, iterations } = await this.iterate(ws, values, x, r, q, wanted);

      // The true residual decides, row by row, as in `solveByMultigrid`.
      const right = packs.subarray(0, LANES * rows);
      kernels.gatherPacks(q, x, this.places, rows);
      ws.copy(r, right);
      kernels.laneSymmetricProduct(r, this.lower.start, this.lower.columns, values, q, 0, rows, -1);
      kernels.gatherPacks(x, values, this.diagonals, rows);
      combinePacks(ws, r, r, "/", x);
      const [change, size] = [this.magnitudes(ws, r).largest, this.magnitudes(ws, q).largest];
      let solved = converged & ~kernels.lanesOutside(r, -Infinity, rows);
      for (const lane of lanesOf(solved))
        if (change[lane] > allowedImbalance(this.limits.tolerance) * size[lane]) solved &= ~(1 << lane);
      if (lanesOf(solved).length === LANES) ws.copy(right, q);
      else copyLanes(right, q, solved);
      return { solved, iterations };
    });
  }

  /** From x = 0, whose residual is r. The cycle works in the memory of q = A·p, which is not needed meanwhile. */
  private async iterate(
    ws: Workspace,
    values: Float64Array,
    x: Float64Array,
    r: Float64Array,
    q: Float64Array,
    wanted: number,
  ): Promise<LaneOutcome> {
    const { kernels } = ws;
    const { rows, start, columns, source } = this.plan.fine;
    const work: Singles = new Int32Array(q.buffer, q.byteOffset, 2 * q.length);
    const [b, p] = [ws.ints(LANES * rows), ws.ints(LANES * rows)];
    const [alpha, beta, curvature] = [ws.reals(LANES), ws.reals(LANES), ws.reals(LANES)];
    const scale = ws.hold(this.magnitudes(ws, r).largest.map((size) => size && powerOfTwoNear(LOAD_SIZE / size)));
    const outcome = { solved: 0, iterations: new Array<number>(LANES).fill(0) };
    let running = wanted;
    let first: Float64Array | undefined;
    let previous: Float64Array | undefined;
    for (let iteration = 0; running; iteration++) {
      kernels.laneAdvance(x, r, b, p, q, alpha, scale, rows);
      const rho = this.multigrid.cycle(values, { b, work }).slice();
      first ??= rho;
      beta.fill(0);
      for (const lane of lanesOf(running)) {
        const [goal, reached] = [this.reductions[lane], scale[lane] && Math.sqrt(rho[lane] / first[lane])];
        outcome.iterations[lane] = iteration;
        if (reached <= goal) outcome.solved |= 1 << lane;
        const hopeful = iteration < this.limits.maxIterations && reached <= 10 * goal ** ((iteration - GRACE) / SLOW);
        if (reached <= goal || !hopeful) running &= ~(1 << lane);
        else if (previous) beta[lane] = rho[lane] / previous[lane];
      }
      if (!running) break;
      previous = rho;
      await ws.pause();
      kernels.laneDirection(curvature, q, p, beta, start, columns, values, source, rows);
      alpha.fill(0);
      for (const lane of lanesOf(running)) {
        if (curvature[lane] > 0) alpha[lane] = rho[lane] / scale[lane] / curvature[lane];
        else running &= ~(1 << lane);
      }
    }
    return outcome;
  }

  private magnitudes(ws: Workspace, x: Float64Array): { least: Float64Array; largest: Float64Array } {
    const range = ws.reals(2 * LANES);
    ws.kernels.laneMagnitudes(range, x, x.length / LANES);
    return { least: range.slice(0, LANES), largest: range.slice(LANES) };
  }
}
