// The first coarse level of an element of higher order: the linear functions on the same mesh.
import type { Workspace } from "../../kernels/workspace.js";
import type { SparseMatrix } from "../sparse.js";
import { lengthOf } from "../vectors.js";
import type { SplitMatrix } from "./ordering.js";

export interface Vertices {
  /** Linear interpolation from the `count` vertices, which are the listed rows. */
  prolongation: SparseMatrix;
  count: number;
  rows: Int32Array;
  /** Of the element. */
  order: number;
}

const SWEEPS = 8;
/** The least share that a sweep must remove at order 2, where it removes 0.28 on cubes. It falls like (order − 1)⁻². */
const LEAST_GAIN = 0.12;

/** `parents` are those of `Unknowns`, and `order` has the former number of each row. Undefined if no vertex is free. */
export function verticesOf(ws: Workspace, parents: Int32Array, order: Int32Array): Vertices | undefined {
  const width = parents.length / order.length;
  const isVertex = (node: number): boolean => parents[node * width] === node;
  const columnOf = new Int32Array(order.length);
  const rows: number[] = [];
  for (let i = 0; i < order.length; i++) if (isVertex(order[i])) columnOf[order[i]] = rows.push(i) - 1;
  if (rows.length === 0) return undefined;
  const [start, columns, values] = [ws.ints(order.length + 1), ws.ints(parents.length), ws.reals(parents.length)];
  for (let i = 0, e = 0; i < order.length; start[++i] = e) {
    for (let at = order[i] * width; at < (order[i] + 1) * width; at++) {
      if (parents[at] >= order.length) continue;
      if (e === start[i] || columns[e - 1] !== columnOf[parents[at]]) columns[e++] = columnOf[parents[at]];
      values[e - 1] += 1 / width;
    }
  }
  const prolongation = { rows: order.length, start, columns, values };
  return { prolongation, count: rows.length, rows: ws.hold(Int32Array.from(rows)), order: width };
}

/**
 * Compatible relaxation: the vertices will do if sweeps converge fast while their values are held at 0.
 * On flat cells they do not, as whole lines of strong couplings pass no vertex.
 */
export function suitsVertices(parent: Workspace, a: SplitMatrix, vertices: Vertices): boolean {
  const { rows, start, middle, columns, values } = a;
  return parent.scratch((ws) => {
    const [x, zeros] = [ws.reals(rows).fill(1), ws.reals(rows)];
    // A huge diagonal holds a row at 0.
    const diagonals = Float64Array.from(vertices.rows, (row) => values[middle[row]]);
    for (const row of vertices.rows) {
      values[middle[row]] *= 2 ** 60;
      x[row] = 0;
    }
    let before = 0;
    for (let sweep = 1; sweep <= SWEEPS; sweep++) {
      if (sweep === SWEEPS) before = lengthOf(x);
      ws.kernels.sweepBackward(x, start, middle, columns, values, zeros, rows);
    }
    for (const [i, row] of vertices.rows.entries()) values[middle[row]] = diagonals[i];
    return lengthOf(x) <= (1 - LEAST_GAIN / (vertices.order - 1) ** 2) * before;
  });
}
