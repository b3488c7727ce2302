// Locally supported modes on dyadic tiles of the mesh's bounding box, of height 2^(−decay·level).
import type { Matrix } from "../linalg/dense.js";
import { locate } from "../mesh/locate.js";
import { type Box, boundsOf, cellCount, type Mesh } from "../mesh/mesh.js";
import { facetCorners, outerFacets } from "../mesh/topology.js";

export interface Tile {
  level: number;
  /** The lower corner, in units of 2^−level. Hats also sit at half steps. */
  corner: number[];
  /** For Haar functions: bit a is set if the sign changes along the a-th axis from the last. */
  signs: number;
}

export interface MultilevelExpansion {
  kind: "hat" | "haar";
  box: Box;
  decay: number;
  tiles: Tile[];
}

/** All d-tuples of the values, in lexicographic order. */
function tuples(values: number[], d: number): number[][] {
  return d === 0 ? [[]] : tuples(values, d - 1).flatMap((head) => values.map((value) => [...head, value]));
}

function haarTiles(d: number, level: number): Tile[] {
  const steps = Array.from({ length: 2 ** level }, (_, k) => k);
  return tuples(steps, d).flatMap((corner) =>
    Array.from({ length: 2 ** d - 1 }, (_, i) => ({ level, corner, signs: i + 1 })),
  );
}

/** By half tile, with the last axis running fastest: whether a facet of the boundary comes near. */
function nearBoundary(mesh: Mesh, { lower, upper }: Box, row: number): Uint8Array {
  const { dimension: d, points } = mesh;
  const [corners, near] = [facetCorners(mesh, outerFacets(mesh)), new Uint8Array(row ** d)];
  for (let at = 0; at < corners.length; at += d) {
    let boxes = [0];
    for (let a = 0; a < d; a++) {
      const along = Array.from(
        corners.subarray(at, at + d),
        (v) => (row * (points[d * v + a] - lower[a])) / (upper[a] - lower[a]),
      );
      const from = Math.max(0, Math.floor(Math.min(...along) - 1e-6));
      const to = Math.min(row - 1, Math.floor(Math.max(...along) + 1e-6));
      boxes = boxes.flatMap((box) => Array.from({ length: to - from + 1 }, (_, k) => box * row + from + k));
    }
    for (const box of boxes) near[box] = 1;
  }
  return near;
}

/** Bachmayr, Eigel, Eisenmann and Voulis (2024): half steps along at most one axis, and the support inside the domain. */
function hatTiles(mesh: Mesh, box: Box, level: number): Tile[] {
  const { lower, upper } = box;
  const [d, row] = [mesh.dimension, 2 ** (level + 1)];
  const steps = Array.from({ length: row - 1 }, (_, k) => k / 2);
  const corners = tuples(steps, d).filter((corner) => corner.filter((k) => k % 1).length <= Math.min(1, d - 1));
  // Clear of the boundary, a tile is inside if the one before it is. That spares most probes where tiles outnumber cells.
  const near = corners.length > 4 * cellCount(mesh) ? nearBoundary(mesh, box, row) : undefined;
  const placeOf = (halves: number[]): number => halves.reduce((place, k) => place * row + k, 0);
  const parts = tuples([0, 1], d).map(placeOf);
  const places = corners.map((corner) => 2 * placeOf(corner));
  const clear = places.map((place) => near && parts.every((part) => !near[place + part]));
  const probed = corners.filter(
    (_, i) => !(clear[i] && clear[i - 1] && places[i] - places[i - 1] <= 2 && places[i] % row > 0),
  );
  const probes = tuples([0.01, 0.49, 0.99], d);
  const points = probed.flatMap((corner) =>
    probes.flatMap((probe) => probe.map((t, a) => lower[a] + ((upper[a] - lower[a]) * (corner[a] + t)) / 2 ** level)),
  );
  const found = locate(mesh, Float64Array.from(points));
  let [next, inside] = [0, false];
  return corners
    .filter((corner) => {
      if (corner === probed[next]) inside = found.slice(next * probes.length, ++next * probes.length).every(Boolean);
      return inside;
    })
    .map((corner) => ({ level, corner, signs: 0 }));
}

/** No more levels are ever listed. */
export const levelLimit = (dimension: number): number => Math.floor(16 / dimension) + 1;

export function tilesOn(mesh: Mesh, { kind, box }: Pick<MultilevelExpansion, "kind" | "box">, level: number): Tile[] {
  return kind === "hat" ? hatTiles(mesh, box, level) : haarTiles(mesh.dimension, level);
}

/** Levels 0 to levels − 1, or as many as it takes to reach `terms`. */
export function multilevelExpansion(
  mesh: Mesh,
  kind: "hat" | "haar",
  decay: number,
  levels: number,
  terms: number,
): MultilevelExpansion {
  const box = boundsOf(mesh.points, mesh.dimension);
  let tiles: Tile[] = [];
  for (let level = 0; level < Math.min(levels, levelLimit(mesh.dimension)) && tiles.length < terms; level++)
    tiles = tiles.concat(tilesOn(mesh, { kind, box }, level));
  return { kind, box, decay, tiles: tiles.slice(0, terms) };
}

export function multilevelModes(
  { kind, box, decay, tiles }: MultilevelExpansion,
  out: Matrix,
  points: Float64Array,
  from: number,
): void {
  const { rows, columns, values } = out;
  const d = box.lower.length;
  // The far side of the box belongs to the last tile.
  const unit = points.map((x, at) =>
    Math.min(1 - 1e-15, Math.max(0, (x - box.lower[at % d]) / (box.upper[at % d] - box.lower[at % d]))),
  );
  for (let m = 0; m < columns; m++) {
    const { level, corner, signs } = tiles[from + m];
    const [height, steps] = [2 ** (-decay * level), 2 ** level];
    for (let i = 0; i < rows; i++) {
      let value = height;
      for (let a = 0; a < d && value !== 0; a++) {
        const t = unit[i * d + a] * steps - corner[a];
        if (t < 0 || t >= 1) value = 0;
        else if (kind === "hat") value *= 1 - Math.abs(2 * t - 1);
        else if (t >= 0.5 && (signs >> (d - 1 - a)) & 1) value = -value;
      }
      values[i * columns + m] = value;
    }
  }
}
