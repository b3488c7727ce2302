// The rows of a matrix as multigrid wants them: complete, split at the diagonal, and near their neighbours.
import type { Workspace } from "../../kernels/workspace.js";
import { entryOf, mirrored, type Pattern, type SparseMatrix } from "../sparse.js";

/** Entry middle[i] is the diagonal of row i; the columns below i come before it, the others after. */
export interface SplitPattern extends Pattern {
  middle: Int32Array;
}

export type SplitMatrix = SplitPattern & SparseMatrix;

export interface Renumbered extends SplitPattern {
  /** The former number of each row, and the entry of the lower triangle that each entry repeats. */
  order: Int32Array;
  source: Int32Array;
}

/** Aggregates grown in this order pack tightly, however the mesh was numbered. */
function breadthFirst({ rows, start, columns }: Pattern, order: Int32Array): Int32Array {
  const place = new Int32Array(rows).fill(-1);
  for (let root = 0, count = 0; root < rows; root++) {
    if (place[root] >= 0) continue;
    place[root] = count;
    order[count++] = root;
    for (let at = count - 1; at < count; at++) {
      for (let e = start[order[at]], end = start[order[at] + 1]; e < end; e++) {
        if (place[columns[e]] >= 0) continue;
        place[columns[e]] = count;
        order[count++] = columns[e];
      }
    }
  }
  return place;
}

/** Whether rows are as near their neighbours as those of a grid, which is best left in its order. */
function isBanded({ start, columns }: Pattern, rows: number): boolean {
  let distance = 0;
  for (let i = 0; i < rows; i++) for (let e = start[i]; e < start[i + 1]; e++) distance += i - columns[e];
  return distance <= start[rows] * rows ** (2 / 3);
}

function unchanged(order: Int32Array): Int32Array {
  for (let i = 0; i < order.length; i++) order[i] = i;
  return order;
}

/**
 * The first `rows` rows of a lower triangle with their mirror image. The source of an entry from that image is
 * `shift` higher.
 */
export function renumbered(ws: Workspace, lower: Pattern, rows: number, shift = 0): Renumbered {
  const entries = 2 * lower.start[rows] - rows;
  const [start, middle, order] = [ws.ints(rows + 1), ws.ints(rows), ws.ints(rows)];
  const [columns, source] = [ws.ints(entries), ws.ints(entries)];
  ws.scratch((scratch) => {
    const graph = mirrored(scratch, lower, rows, false);
    const place = isBanded(lower, rows) ? unchanged(order) : breadthFirst(graph, order);
    for (let i = 0; i < rows; i++) {
      const row = order[i];
      let at = start[i];
      let last = at + 1 + graph.start[row + 1] - graph.start[row];
      start[i + 1] = last;
      for (let e = graph.start[row]; e < graph.start[row + 1]; e++) {
        const j = place[graph.columns[e]];
        const to = j < i ? at++ : --last;
        columns[to] = j;
        source[to] = graph.source[e] + (graph.columns[e] > row ? shift : 0);
      }
      middle[i] = at;
      columns[at] = i;
      source[at] = entryOf(lower, row, row);
    }
  });
  return { rows, start, middle, columns, order, source };
}
