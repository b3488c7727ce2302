// The four cells that two bisections make of a cell. They are never put in the forest: 4 · cell + s names one.
// A triangle (a, b, c) gains z on bc, p on ab and r on ca, and has (p, z, a), (p, b, z), (r, z, c), (r, a, z).
// An interval (a, b) has (a, p), (p, z), (z, r), (r, b).
import type { Forest } from "../../../mesh/forest.js";

type Corners = number[][];

function halves([a, b, c]: Corners, dimension: number): Corners[] {
  const z = (dimension === 1 ? a : c).map((share, k) => (share + b[k]) / 2);
  return dimension === 1
    ? [
        [a, z, z],
        [z, b, b],
      ]
    : [
        [z, a, b],
        [z, c, a],
      ];
}

const WHOLE = [0, 1, 2].map((k) => [0, 1, 2].map((j) => Number(j === k)));
const TABLES = [1, 2].map((d) => halves(WHOLE, d).flatMap((half) => halves(half, d)));

/** By subcell and corner: its barycentric coordinates in the cell. */
export const subcellsIn = (dimension: number): Corners[] => TABLES[dimension - 1];

/** Writes the points with these barycentric coordinates in a cell, three for each. */
export function placeIn(forest: Forest, cell: number, shares: Float64Array, out: Float64Array, at: number): void {
  const { points, corners, dimension: d } = forest;
  for (let axis = 0; axis < d; axis++) {
    const a = points[2 * corners[3 * cell] + axis];
    const b = points[2 * corners[3 * cell + 1] + axis] - a;
    const c = points[2 * corners[3 * cell + 2] + axis] - a;
    for (let p = 0, to = at + axis; p < shares.length; p += 3, to += d)
      out[to] = a + shares[p + 1] * b + shares[p + 2] * c;
  }
}

/** The vertex z, r or p of a cell, for `side` 0, 1 or 2. Puts it in the forest. */
export function vertexOn(forest: Forest, cell: number, side: number): number {
  const z = forest.split(cell);
  return side === 0 ? z : forest.split(forest.child[cell] + 2 - side);
}
