// A mode of a hat or Haar series in the forest: the cells it reaches, and its integral over them.
import type { MultilevelExpansion } from "../../../fields/multilevel.js";
import type { Forest } from "../../../mesh/forest.js";
import type { CellTest } from "../../../mesh/forest-mesh.js";

export interface LocalMode {
  reaches: CellTest;
  /** Whether the cell is so small that the mode is a polynomial on it, given aligned meshes. */
  resolves: CellTest;
  /** The mode's mean over a cell that it reaches. */
  mean(cell: number): number;
}

export function localMode(forest: Forest, expansion: MultilevelExpansion, mode: number): LocalMode {
  const { box, tiles, kind, decay } = expansion;
  const { dimension: d } = forest;
  const { level, corner, signs } = tiles[mode];
  // Coordinates in which the support is the unit square.
  const scale = [0, 1].map((a) => (a < d ? 2 ** level / (box.upper[a] - box.lower[a]) : 0));
  const shift = [0, 1].map((a) => (a < d ? corner[a] : -0.5));
  const origin = [box.lower[0], box.lower[1] ?? 0];
  const along = (cell: number, k: number, a: number): number =>
    (forest.points[2 * forest.corners[3 * cell + k] + a] - origin[a]) * scale[a] - shift[a];
  const meets = (p: number, q: number, r: number): boolean => Math.max(p, q, r) > 1e-9 && Math.min(p, q, r) < 1 - 1e-9;
  const small = (p: number, q: number, r: number): boolean => Math.max(p, q, r) - Math.min(p, q, r) < 0.5 + 1e-9;
  const height = 2 ** (-decay * level);
  const profile = (t: number, a: number): number =>
    t < 0 || t > 1 ? 0 : kind === "hat" ? 1 - Math.abs(2 * t - 1) : t >= 0.5 && (signs >> (d - 1 - a)) & 1 ? -1 : 1;
  const valueAt = (x: number, y: number): number => height * profile(x, 0) * (d > 1 ? profile(y, 1) : 1);
  /** Bisects on paper down to that size, then takes a rule of degree 2. */
  const mean = (ax: number, ay: number, bx: number, by: number, cx: number, cy: number): number => {
    if (!meets(ax, bx, cx) || !meets(ay, by, cy)) return 0;
    if (small(ax, bx, cx) && small(ay, by, cy)) {
      if (d === 1) return valueAt((ax + bx) / 2, 0);
      const [x, y] = [(ax + bx + cx) / 6, (ay + by + cy) / 6];
      return (valueAt(x + ax / 2, y + ay / 2) + valueAt(x + bx / 2, y + by / 2) + valueAt(x + cx / 2, y + cy / 2)) / 3;
    }
    if (d === 1)
      return (mean(ax, ay, (ax + bx) / 2, ay, (ax + bx) / 2, ay) + mean((ax + bx) / 2, ay, bx, ay, bx, ay)) / 2;
    const [zx, zy] = [(bx + cx) / 2, (by + cy) / 2];
    return (mean(zx, zy, ax, ay, bx, by) + mean(zx, zy, cx, cy, ax, ay)) / 2;
  };
  const both =
    (test: typeof meets): CellTest =>
    (cell) =>
      test(along(cell, 0, 0), along(cell, 1, 0), along(cell, 2, 0)) &&
      test(along(cell, 0, 1), along(cell, 1, 1), along(cell, 2, 1));
  return {
    reaches: both(meets),
    resolves: both(small),
    mean: (cell) =>
      mean(
        along(cell, 0, 0),
        along(cell, 0, 1),
        along(cell, 1, 0),
        along(cell, 1, 1),
        along(cell, 2, 0),
        along(cell, 2, 1),
      ),
  };
}
