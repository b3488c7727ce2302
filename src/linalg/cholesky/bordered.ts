// A lane factorisation that stops before the last rows B, and so leaves their Schur complement.
import type { Workspace } from "../../kernels/workspace.js";
import { mirrored } from "../sparse.js";
import type { Elimination } from "./elimination.js";
import { type CholeskyPlan, planCholesky } from "./plan.js";

/** `laneFactor` leaves −A_BI A_II⁻¹ A_IB in the stack from pack `update` on, as a lower triangle row by row. */
export interface BorderedPlan extends CholeskyPlan {
  update: number;
}

/** Rows claimed below the border: more zeros than any front accepts, so that no interior column joins it. */
const MOAT = 64;

function withBorder(ws: Workspace, interior: Elimination, size: number): Elimination {
  const n = interior.order.length;
  const graph = mirrored(ws, interior.pattern, size, false);
  const extended = (head: Int32Array, tail: (row: number) => number): Int32Array =>
    Int32Array.from({ length: size }, (_, j) => (j < n ? head[j] : tail(j)));
  const order = extended(interior.order, (row) => row);
  const counts = extended(interior.counts, (row) => size - row + MOAT);
  const parent = extended(
    interior.parent.map((above) => (above < 0 ? n : above)),
    (row) => (row + 1 < size ? row + 1 : -1),
  );
  const [step, latest] = [new Int32Array(size), new Int32Array(n)];
  for (let j = 0; j < size; j++) step[order[j]] = j;
  for (let row = n; row < size; row++) {
    for (let e = graph.start[row]; e < graph.start[row + 1]; e++) {
      for (let j = step[graph.columns[e]]; j < n && latest[j] !== row; j = parent[j]) {
        latest[j] = row;
        counts[j]++;
      }
    }
  }
  return { ...interior, graph, order, parent, counts };
}

/** The border is the rows after those of `interior`, up to `size`. A right-hand side is condensed on the way. */
export function planBordered(ws: Workspace, interior: Elimination, size: number): BorderedPlan {
  const border = size - interior.order.length;
  if (border === 0) return { ...planCholesky(ws, interior, "lanes"), update: 0 };
  const plan = ws.scratch((scratch) => planCholesky(ws, withBorder(scratch, interior, size), "lanes"));
  // The border's front gives up its pivots and entries, and only sums the updates of its children.
  const record = plan.steps.subarray(8 * plan.steps[0]);
  const [, , lists, , panel] = record;
  record.set([0, border, lists, 0, panel, plan.stackSize]);
  return {
    ...plan,
    factorSize: panel,
    update: plan.stackSize,
    stackSize: plan.stackSize + (border * (border + 1)) / 2,
  };
}
