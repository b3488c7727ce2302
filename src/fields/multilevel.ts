// Locally supported modes on dyadic tiles of the mesh's bounding box, of height 2^(−decay·level).
import type { Matrix } from "../linalg/dense.js";
import { locate } from "../mesh/locate.js";
import { type Box, boundsOf, type Mesh } from "../mesh/mesh.js";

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

/** Bachmayr, Eigel, Eisenmann and Voulis (2024): half steps along at most one axis, and the support inside the domain. */
function hatTiles(mesh: Mesh, { lower, upper }: Box, level: number): Tile[] {
  const d = mesh.dimension;
  const steps = Array.from({ length: 2 ** (level + 1) - 1 }, (_, k) => k / 2);
  const corners = tuples(steps, d).filter((corner) => corner.filter((k) => k % 1).length <= Math.min(1, d - 1));
  const probes = tuples([0.01, 0.49, 0.99], d);
  const points = corners.flatMap((corner) =>
    probes.flatMap((probe) => probe.map((t, a) => lower[a] + ((upper[a] - lower[a]) * (corner[a] + t)) / 2 ** level)),
  );
  const found = locate(mesh, Float64Array.from(points));
  return corners
    .filter((_, i) => found.slice(i * probes.length, (i + 1) * probes.length).every(Boolean))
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
