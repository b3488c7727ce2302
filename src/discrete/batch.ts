// Solves the model for eight values of its germs at once.
import { LANES } from "../kernels/interface.js";
import type { Workspace } from "../kernels/workspace.js";
import { assemble, fixValues } from "./assemble.js";
import { type Fault, Lanes } from "./lanes.js";
import { integrate, measure } from "./measure.js";
import type { System } from "./system.js";

/**
 * Overwrites the free rows of x with the solution in the lanes that `wanted` has a bit for. `values` is the lower
 * triangle of the system, in packs. Returns a bit for each lane whose matrix is not positive definite, or that failed
 * for a reason given to `explain`.
 */
export type LaneSolver = (
  values: Float64Array,
  x: Float64Array,
  wanted: number,
  counters: Record<string, number>,
  explain?: (lane: number, reason: string) => void,
) => Promise<number>;

/** What a grid takes for each of its variables. */
const GRID_BYTES = 200;

export function batchBytes({ pattern, size, groups }: System): number {
  const grids = groups.reduce((sum, { grid, count }) => sum + (grid ? GRID_BYTES * count : 0), 0);
  return 8 * LANES * (pattern.columns.length + 3 * size) + grids;
}

export class Batch {
  /** After `solve`: a pack for each node. */
  readonly solution: Float64Array;
  /** After `solve`: a pack for each output, then one for the energy ∫K∇u·∇u. */
  readonly outputs: Float64Array;
  private readonly ws: Workspace;
  private readonly system: System;
  private readonly solver: LaneSolver;
  private readonly lanes: Lanes;
  private readonly values: Float64Array;
  private readonly load: Float64Array;
  /** F − A·w, which at a fixed node is what flows out there. */
  private readonly residual: Float64Array;
  private readonly pack: Float64Array;

  /** The system must be on the heap. */
  constructor(ws: Workspace, system: System, solver: LaneSolver) {
    this.ws = ws;
    this.system = system;
    this.solver = solver;
    this.lanes = new Lanes(ws, system);
    this.values = ws.reals(LANES * system.pattern.columns.length);
    [this.solution, this.load, this.residual] = [0, 1, 2].map(() => ws.reals(LANES * system.size));
    this.outputs = ws.reals(LANES * (system.outputs.length + 1));
    this.pack = ws.reals(LANES);
    assemble(ws, this.lanes, this.values, { known: system.matrix.known, terms: [] });
  }

  /** Filled by the caller: a pack for each variable, group after group. */
  get germs(): Float64Array {
    return this.lanes.germs;
  }

  /** Solves the first `count` lanes, and returns the fault of each, if it has one. No lane spoils another. */
  async solve(count: number, counters: Record<string, number> = {}): Promise<(Fault | undefined)[]> {
    const { ws, system, lanes, solution: w } = this;
    const free = LANES * system.free;
    lanes.begin();
    fixValues(ws, lanes, system, w);
    if (system.matrix.terms.length > 0) assemble(ws, lanes, this.values, system.matrix);
    for (const check of system.checks) lanes.each(check, check.points.length / system.dimension, () => {});
    assemble(ws, lanes, this.load, system.load);
    this.checkAnchors();

    ws.clear(w.subarray(0, free));
    this.updateResidual();
    ws.copy(w, this.residual.subarray(0, free));
    const wanted = lanes.faults.reduce((mask, fault, lane) => mask | (Number(!fault && lane < count) << lane), 0);
    const failed = await this.solver(this.values, w, wanted, counters, (lane, reason) =>
      lanes.fail(lane, reason, ["method", "solver"]),
    );
    this.lanes.failAll(
      failed,
      "the matrix is singular to rounding, as conductivities or cell sizes differ too widely",
      ["equation", "conductivity"],
    );
    this.lanes.failAll(ws.kernels.lanesOutside(w, -Infinity, system.size), "the solution overflows", ["equation"]);

    this.updateResidual();
    for (const [i, output] of system.outputs.entries())
      measure(ws, lanes, this.outputs.subarray(LANES * i, LANES * (i + 1)), output, w, this.residual);
    this.measureEnergy(this.outputs.subarray(LANES * system.outputs.length));
    ws.kernels.arithmetic(w, 0, w, 1, lanes.level, 0, system.size);
    return lanes.faults.slice(0, count);
  }

  private checkAnchors(): void {
    if (this.system.anchors.length === 0) return;
    integrate(this.ws, this.lanes, this.pack.fill(0), this.system.anchors, 1, this.solution);
    this.lanes.failAll(
      this.ws.kernels.lanesOutside(this.pack, 0, 1),
      "there is no fixed value, and no transfer either",
      ["boundary"],
    );
  }

  /** Only the fixed rows and columns of A act, which is all that lifting and outflows need. */
  private updateResidual(): void {
    const { pattern, free, size } = this.system;
    this.ws.copy(this.residual, this.load);
    this.ws.kernels.laneSymmetricProduct(
      this.residual,
      pattern.start,
      pattern.columns,
      this.values,
      this.solution,
      free,
      size,
      -1,
    );
  }

  /** wᵀAw = wᵀF less the work of the outflows at fixed nodes. */
  private measureEnergy(energy: Float64Array): void {
    const { free, size, transferEnergy } = this.system;
    const { kernels } = this.ws;
    kernels.laneDot(energy, this.solution, this.load, size);
    kernels.laneDot(this.pack, this.solution.subarray(LANES * free), this.residual.subarray(LANES * free), size - free);
    kernels.arithmetic(energy, 1, energy, 0, this.pack, 0, 1);
    integrate(this.ws, this.lanes, energy, transferEnergy, -1, this.solution);
  }
}
