// The levels that all samples share: prolongations that suit a nominal matrix, and the patterns that they lead to.
import type { Workspace } from "../../kernels/workspace.js";
import { mirrored, type Pattern, type SparseMatrix } from "../sparse.js";
import { COARSEST_ROWS, coarsen } from "./coarsen.js";
import { renumbered, type SplitPattern } from "./ordering.js";
import { verticesOf } from "./vertices.js";

/** Entry e stands for the stored entry source[e]. */
export type SourcedPattern = Pattern & { source: Int32Array };

export interface CoarseLevel {
  /** To the level above. */
  prolongation: SparseMatrix;
  /** The lower triangle, with the diagonal last in each row, and its entries with their mirror images. */
  lower: Pattern;
  whole: SourcedPattern;
  /** At least the most columns in a row of Pᵀ times the triangle above. */
  widest: number;
}

export interface LanePlan {
  /** The former number of each row. */
  order: Int32Array;
  /** The lower triangle in that order, with the diagonal last in each row. */
  fine: SourcedPattern;
  /** The last is solved exactly, and has no rows if the sweeps on the one above need no help. */
  levels: CoarseLevel[];
}

function lowerPart({ rows, start, middle }: SplitPattern, entries: Int32Array): Int32Array {
  const part = new Int32Array((start[rows] + rows) / 2);
  for (let i = 0, at = 0; i < rows; i++) for (let e = start[i]; e <= middle[i]; e++) part[at++] = entries[e];
  return part;
}

function lowerTriangle(pattern: SplitPattern): Pattern {
  const { rows, middle } = pattern;
  const start = new Int32Array(rows + 1);
  for (let i = 0; i < rows; i++) start[i + 1] = start[i] + middle[i] + 1 - pattern.start[i];
  return { rows, start, columns: lowerPart(pattern, pattern.columns) };
}

function widestRow(restriction: Pattern, { start, middle }: SplitPattern): number {
  let widest = 0;
  for (let i = 0; i < restriction.rows; i++) {
    let width = 0;
    for (let e = restriction.start[i]; e < restriction.start[i + 1]; e++)
      width += middle[restriction.columns[e]] + 1 - start[restriction.columns[e]];
    widest = Math.max(widest, width);
  }
  return Math.min(widest, middle.length);
}

const copied = ({ rows, start, columns }: Pattern): Pattern => ({
  rows,
  start: start.slice(),
  columns: columns.slice(0, start[rows]),
});

function emptyLevel(above: number): CoarseLevel {
  const lower = { rows: 0, start: new Int32Array(1), columns: new Int32Array() };
  const prolongation = { ...lower, rows: above, start: new Int32Array(above + 1), values: new Float64Array() };
  return { prolongation, lower, whole: { ...lower, source: lower.columns }, widest: 0 };
}

/** For the first `rows` rows of a lower triangle. The plan is off the heap, so that it leaves no gaps there. */
export function planLanes(parent: Workspace, given: SparseMatrix, rows: number, parents?: Int32Array): LanePlan {
  return parent.scratch((ws) => {
    const pattern = renumbered(ws, given, rows);
    let matrix = { ...(pattern as SplitPattern), values: ws.reals(pattern.source.length) };
    ws.kernels.gatherStrided(matrix.values, given.values, 1, pattern.source, pattern.source.length);
    const vertices = parents && verticesOf(ws, parents, pattern.order);
    const levels: CoarseLevel[] = [];
    do {
      const coarse = coarsen(ws, matrix, matrix, levels.length === 0 ? vertices : undefined);
      if (!coarse) {
        levels.push(emptyLevel(matrix.rows));
        break;
      }
      const { prolongation: p, restriction } = coarse;
      const lower = lowerTriangle(coarse.matrix);
      const whole = mirrored(ws, lower, lower.rows, true);
      levels.push({
        prolongation: { ...copied(p), values: p.values.slice(0, p.start[p.rows]) },
        lower,
        whole: { ...copied(whole), source: whole.source.slice() },
        widest: widestRow(restriction, matrix),
      });
      matrix = coarse.matrix;
    } while (matrix.rows > COARSEST_ROWS);
    const fine = { ...lowerTriangle(pattern), source: lowerPart(pattern, pattern.source) };
    return { order: pattern.order.slice(), fine, levels };
  });
}
