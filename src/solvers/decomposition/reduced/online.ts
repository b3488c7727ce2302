// A batch through the reduced model (Mu and Zhang 2019, Algorithm 2). Only rebuilding the field depends on the mesh,
// and loads or unbounded conductivities that are random fields.
import { addTerms, fixValues } from "../../../discrete/assemble.js";
import type { Coefficient } from "../../../discrete/coefficient.js";
import { type Fault, Lanes } from "../../../discrete/lanes.js";
import { integrate, measure } from "../../../discrete/measure.js";
import type { System } from "../../../discrete/system.js";
import { LANES } from "../../../kernels/interface.js";
import type { Workspace } from "../../../kernels/workspace.js";
import { addCounters, type BatchSolver, type Counters } from "../../solver.js";
import { LocalPolynomials } from "../chaos/evaluate.js";
import { type Piece, Transfer } from "./bases.js";
import { type ReducedModel, ReducedSystem } from "./system.js";

export interface OnlinePlan extends ReducedModel {
  pieces: Piece[];
  /** The pieces that random loads reach, and Vᵀ times the other loads. */
  loaded: Piece[];
  load: Float64Array;
  /** Coefficients that could take values which they must not. */
  unsafe: Coefficient[];
}

/** Points on the edge of the box are inside, whatever the rounding. */
const EDGE = 1 + 1e-9;

export class ReducedBatch implements BatchSolver {
  readonly solution: Float64Array;
  readonly outputs: Float64Array;
  private readonly ws: Workspace;
  private readonly system: System;
  private readonly plan: OnlinePlan;
  private readonly lanes: Lanes;
  private readonly polynomials: LocalPolynomials;
  private readonly reduced: ReducedSystem;
  private readonly transfer: Transfer;
  private readonly free: Piece[];
  private readonly fixed: Piece[];
  /** By node: the random loads, and later the outflows. */
  private readonly residual: Float64Array;
  private readonly openExact: () => BatchSolver;
  private exact?: BatchSolver;

  constructor(ws: Workspace, system: System, plan: OnlinePlan, openExact: () => BatchSolver) {
    this.ws = ws;
    this.system = system;
    this.plan = plan;
    this.openExact = openExact;
    this.lanes = new Lanes(ws, system);
    this.polynomials = new LocalPolynomials(ws, system.groups, plan.chaos);
    this.reduced = new ReducedSystem(ws, plan, this.polynomials);
    this.transfer = new Transfer(ws, plan.pieces);
    [this.free, this.fixed] = [false, true].map((kind) => plan.pieces.filter(({ fixed }) => fixed === kind));
    [this.solution, this.residual] = [0, 1].map(() => ws.reals(LANES * system.size));
    this.outputs = ws.reals(LANES * (system.outputs.length + 1));
  }

  get germs(): Float64Array {
    return this.lanes.germs;
  }

  async solve(count: number, counters: Counters): Promise<(Fault | undefined)[]> {
    const { ws, system, plan, lanes, reduced, transfer, solution, residual } = this;
    lanes.begin();
    fixValues(ws, lanes, system, solution);
    for (const check of plan.unsafe) lanes.check(check);
    ws.kernels.broadcast(reduced.load, plan.load, plan.load.length);
    if (plan.loaded.length > 0) {
      ws.clear(residual);
      addTerms(ws, lanes, residual, system.load.terms);
      transfer.restrict(reduced.load, residual, plan.loaded);
    }
    ws.clear(reduced.solution);
    transfer.restrict(reduced.solution, solution, this.fixed);

    this.polynomials.begin(lanes.germs);
    const { local } = this.polynomials;
    let doubtful = await reduced.solve();
    for (let at = 0; at < local.length; at++) if (Math.abs(local[at]) > EDGE) doubtful |= 1 << (at % LANES);
    this.rebuild();

    const faults = lanes.faults.slice(0, count);
    const again = faults.flatMap((fault, lane) => (fault || (doubtful >> lane) & 1 ? [lane] : []));
    addCounters(counters, { fallbacks: again.length });
    if (again.length > 0) await this.solveExactly(again, faults);
    return faults;
  }

  private rebuild(): void {
    const { ws, system, lanes, reduced, solution, residual, outputs } = this;
    this.transfer.extend(solution, reduced.solution, this.free);
    this.transfer.extend(residual, reduced.load, this.fixed);
    for (const [i, output] of system.outputs.entries())
      measure(ws, lanes, outputs.subarray(LANES * i, LANES * (i + 1)), output, solution, residual);
    const energy = outputs.subarray(LANES * system.outputs.length);
    reduced.energy(energy);
    integrate(ws, lanes, energy, system.transferEnergy, -1, solution);
    if (lanes.level.some(Boolean)) ws.kernels.arithmetic(solution, 0, solution, 1, lanes.level, 0, system.size);
  }

  /** These lanes go to the front of an exact batch, which also has the last word on their faults. */
  private async solveExactly(again: number[], faults: (Fault | undefined)[]): Promise<void> {
    this.exact ??= this.openExact();
    const { exact } = this;
    const move = (to: Float64Array, toLane: number, from: Float64Array, fromLane: number): void => {
      for (let at = 0; at < to.length; at += LANES) to[at + toLane] = from[at + fromLane];
    };
    for (const [front, lane] of again.entries()) move(exact.germs, front, this.germs, lane);
    for (const [front, fault] of (await exact.solve(again.length, {})).entries()) {
      faults[again[front]] = fault;
      move(this.solution, again[front], exact.solution, front);
      move(this.outputs, again[front], exact.outputs, front);
    }
  }
}
