// The matrix, load and fixed values of a batch.

import type { Form } from "../fem/forms.js";
import { applyPack } from "../kernels/elementwise.js";
import { LANES } from "../kernels/interface.js";
import type { Workspace } from "../kernels/workspace.js";
import type { Pattern } from "../linalg/sparse.js";
import type { Coefficient } from "./coefficient.js";
import type { Lanes } from "./lanes.js";

/** A matrix or vector: the part that no sample changes, which is 0 if it is empty, and the terms to add for each. */
export interface Assembly {
  known: Float64Array;
  terms: { coefficient: Coefficient; form: Form }[];
}

export interface BoundaryValues {
  dimension: number;
  /** Nodes in all, and the free ones, which come first. */
  size: number;
  free: number;
  components: number;
  fixed: { coefficient: Coefficient; nodes: Int32Array }[];
  ambient: Coefficient[];
}

export function addTerms(ws: Workspace, lanes: Lanes, target: Float64Array, terms: Assembly["terms"]): void {
  for (const { coefficient, form } of terms) {
    const { cells, terms: perCell, width, weights, slots } = form;
    lanes.each(
      coefficient,
      cells * perCell,
      ({ values, step }, from, n) => {
        const [own, places] = [weights.subarray(from * width), slots.subarray((from / perCell) * width)];
        ws.kernels.scatter(target, values, step, own, places, n / perCell, perCell, width);
      },
      perCell,
    );
  }
}

export function assemble(ws: Workspace, lanes: Lanes, target: Float64Array, { known, terms }: Assembly): void {
  if (known.length > 0) ws.kernels.broadcast(target, known, known.length);
  else ws.clear(target);
  addTerms(ws, lanes, target, terms);
}

/**
 * Sets the offset of each lane, which is the point nearest 0 in the range of its fixed values, or else of its ambient
 * ones, and writes the fixed values less the offset into the solution. A solution with components has no offset.
 * At `later` times the offset stays as it is.
 */
export function fixValues(
  ws: Workspace,
  lanes: Lanes,
  system: BoundaryValues,
  solution: Float64Array,
  later = false,
): void {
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
  for (let lane = 0; lane < LANES && !later; lane++)
    lanes.offset[lane] =
      system.components === 1 && low[lane] <= high[lane] ? Math.min(Math.max(0, low[lane]), high[lane]) : 0;
  const fixed = solution.subarray(LANES * system.free);
  applyPack(ws, fixed, "-", lanes.offset, system.size - system.free);
}

/** y += sign · A·x, where only the rows and columns of A from `first` on act. */
export function addProduct(
  ws: Workspace,
  y: Float64Array,
  { pattern, size }: { pattern: Pattern; size: number },
  { lower, upper }: { lower: Float64Array; upper?: Float64Array },
  x: Float64Array,
  sign: number,
  first = 0,
): void {
  ws.kernels.laneProduct(y, pattern.start, pattern.columns, lower, upper ?? lower, x, first, size, sign);
}
