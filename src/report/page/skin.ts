// The outer faces of a set of tetrahedra, and the sharp edges between them.
import type { Geometry } from "./unpack.js";

export interface Skin {
  /** Three vertices for each face, and the cell behind it. */
  faces: number[];
  cells: number[];
  /** Two vertices for each edge. */
  edges: number[];
}

const VERTICES = 2 ** 16;
/** The cosine of the least angle between two faces at which their edge is drawn. */
const CREASE = Math.cos(0.6);

function normalOf([x, y, z]: Float64Array[], [a, b, c]: number[]): number[] {
  const [u, v] = [b, c].map((corner) => [x[corner] - x[a], y[corner] - y[a], z[corner] - z[a]]);
  const normal = [u[1] * v[2] - u[2] * v[1], u[2] * v[0] - u[0] * v[2], u[0] * v[1] - u[1] * v[0]];
  const length = Math.hypot(...normal);
  return normal.map((component) => component / length);
}

function creasesOf(coordinates: Float64Array[], faces: number[]): number[] {
  const normals = new Map<number, number[]>();
  const edges: number[] = [];
  for (let at = 0; at < faces.length; at += 3) {
    const [a, b, c] = faces.slice(at, at + 3);
    const normal = normalOf(coordinates, [a, b, c]);
    for (const [from, to] of [
      [a, b],
      [b, c],
      [a, c],
    ]) {
      const other = normals.get(from * VERTICES + to);
      if (!other) normals.set(from * VERTICES + to, normal);
      else if (Math.abs(other[0] * normal[0] + other[1] * normal[1] + other[2] * normal[2]) < CREASE)
        edges.push(from, to);
    }
  }
  return edges;
}

/** The faces that just one of the `shown` cells has. A thinned mesh is too rough for its edges to mean anything. */
export function skinOf({ cells, coordinates, thinned }: Geometry, shown: (cell: number) => boolean): Skin {
  const open = new Map<number, number>();
  const sorted = new Uint16Array(4);
  for (let cell = 0; 4 * cell < cells.length; cell++) {
    if (!shown(cell)) continue;
    sorted.set(cells.subarray(4 * cell, 4 * cell + 4));
    sorted.sort();
    for (let left = 0; left < 4; left++) {
      let face = 0;
      for (let k = 0; k < 4; k++) if (k !== left) face = face * VERTICES + sorted[k];
      if (!open.delete(face)) open.set(face, cell);
    }
  }
  const faces = [...open.keys()].flatMap((face) => [2, 1, 0].map((k) => Math.floor(face / VERTICES ** k) % VERTICES));
  return { faces, cells: [...open.values()], edges: thinned ? [] : creasesOf(coordinates, faces) };
}
