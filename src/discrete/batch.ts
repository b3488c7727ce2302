// Solves the model for eight values of its germs at once.
import { LANES } from "../kernels/interface.js";
import type { Workspace } from "../kernels/workspace.js";
import { multiply } from "../linalg/sparse.js";
import type { Coefficient } from "./coefficient.js";
import { type Fault, Lanes } from "./lanes.js";
import type { Assembly, BatchIntegral, BatchOutput, System } from "./system.js";

/**
 * Overwrites the free rows of x with the solution in the lanes that `wanted` has a bit for. `values` is the lower
 * triangle of the system, in packs. Returns a bit for each lane whose matrix is not positive definite.
 */
export type LaneSolver = (
  values: Float64Array,
  x: Float64Array,
  wanted: number,
  counters: Record<string, number>,
) => Promise<number>;

export function batchBytes({ pattern, size }: System): number {
  return 8 * LANES * (pattern.columns.length + 3 * size);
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
    this.assemble(this.values, { known: system.matrix.known, terms: [] });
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
    this.fixValues();
    if (system.matrix.terms.length > 0) this.assemble(this.values, system.matrix);
    for (const check of system.checks) lanes.each(check, check.points.length / system.dimension, () => {});
    this.assemble(this.load, system.load);
    this.checkAnchors();

    ws.clear(w.subarray(0, free));
    this.updateResidual();
    ws.copy(w, this.residual.subarray(0, free));
    const wanted = lanes.faults.reduce((mask, fault, lane) => mask | (Number(!fault && lane < count) << lane), 0);
    const failed = await this.solver(this.values, w, wanted, counters);
    this.failLanes(failed, "the matrix is singular to rounding, as conductivities or cell sizes differ too widely", [
      "equation",
      "conductivity",
    ]);
    this.failLanes(ws.kernels.lanesOutside(w, -Infinity, system.size), "the solution overflows", ["equation"]);

    this.updateResidual();
    for (const [i, output] of system.outputs.entries())
      this.measure(this.outputs.subarray(LANES * i, LANES * (i + 1)), output);
    this.measureEnergy(this.outputs.subarray(LANES * system.outputs.length));
    ws.kernels.arithmetic(w, 0, w, 1, lanes.level, 0, system.size);
    return lanes.faults.slice(0, count);
  }

  private failLanes(mask: number, reason: string, path: BatchOutput["path"]): void {
    for (let lane = 0; mask >> lane; lane++) if ((mask >> lane) & 1) this.lanes.fail(lane, reason, path);
  }

  /** The level of a lane is the point nearest 0 in the range of its fixed values, or else of its ambient ones. */
  private fixValues(): void {
    const { system, lanes, solution } = this;
    const [low, high] = [new Float64Array(LANES).fill(Infinity), new Float64Array(LANES).fill(-Infinity)];
    const read = (coefficient: Coefficient, count: number, nodes?: Int32Array): void =>
      lanes.each(coefficient, count, ({ values, step }, from, n) => {
        for (let i = 0; i < n; i++) {
          for (let lane = 0; lane < LANES; lane++) {
            const value = values[i * step * LANES + lane];
            if (value < low[lane]) low[lane] = value;
            if (value > high[lane]) high[lane] = value;
            if (nodes) solution[nodes[from + i] * LANES + lane] = value;
          }
        }
      });
    for (const { coefficient, nodes } of system.fixed) read(coefficient, nodes.length, nodes);
    for (const coefficient of system.ambient) read(coefficient, coefficient.points.length / system.dimension);
    for (let lane = 0; lane < LANES; lane++) lanes.level[lane] = Math.min(Math.max(0, low[lane]), high[lane]);
    const fixed = solution.subarray(LANES * system.free);
    this.ws.kernels.arithmetic(fixed, 1, fixed, 1, lanes.level, 0, system.size - system.free);
  }

  private checkAnchors(): void {
    if (this.system.anchors.length === 0) return;
    this.integrate(this.pack.fill(0), this.system.anchors, 1);
    this.failLanes(this.ws.kernels.lanesOutside(this.pack, 0, 1), "there is no fixed value, and no transfer either", [
      "boundary",
    ]);
  }

  private assemble(target: Float64Array, { known, terms }: Assembly): void {
    const { kernels } = this.ws;
    kernels.broadcast(target, known, known.length);
    for (const { coefficient, form } of terms) {
      const { cells, terms: perCell, width, weights, slots } = form;
      this.lanes.each(
        coefficient,
        cells * perCell,
        ({ values, step }, from, n) =>
          kernels.scatter(
            target,
            values,
            step,
            weights.subarray(from * width),
            slots.subarray((from / perCell) * width),
            n / perCell,
            perCell,
            width,
          ),
        perCell,
      );
    }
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

  private integrate(sum: Float64Array, integrals: BatchIntegral[], sign: number): void {
    for (const { integrand, weights, probes } of integrals) {
      this.lanes.each(
        integrand,
        weights.length,
        ({ values, step }, from, n) =>
          this.ws.kernels.gemm(sum, LANES, weights.subarray(from), 0, 1, values, step * LANES, 1, LANES, n, sign, 1),
        1,
        { probes, excess: this.solution },
      );
    }
  }

  private measure(value: Float64Array, output: BatchOutput): void {
    const { ws, solution } = this;
    value.fill(0);
    if (output.maxOver) ws.kernels.laneMax(value, solution, output.maxOver, output.maxOver.length);
    if (output.linear) multiply(ws, value, output.linear, solution, LANES, 1, 1);
    if (output.drain) multiply(ws, value, output.drain, this.residual, LANES, 1, 1);
    this.integrate(value, output.integrals, 1);
    for (let lane = 0; lane < LANES; lane++) value[lane] += output.constant + output.perLevel * this.lanes.level[lane];
    this.failLanes(ws.kernels.lanesOutside(value, -Infinity, 1), "the output overflows", output.path);
  }

  /** wᵀAw = wᵀF less the work of the outflows at fixed nodes. */
  private measureEnergy(energy: Float64Array): void {
    const { free, size, transferEnergy } = this.system;
    const { kernels } = this.ws;
    kernels.laneDot(energy, this.solution, this.load, size);
    kernels.laneDot(this.pack, this.solution.subarray(LANES * free), this.residual.subarray(LANES * free), size - free);
    kernels.arithmetic(energy, 1, energy, 0, this.pack, 0, 1);
    this.integrate(energy, transferEnergy, -1);
  }
}
