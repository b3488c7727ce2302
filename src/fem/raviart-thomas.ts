// Raviart–Thomas fields of order p on the reference triangle: P_p² + ξ P_p, orthonormal there. The Piola map
// τ = J τ̂ / |det J| keeps fluxes through edges and integrals of divergences.
import { compositions, quadratureRule, type Rule } from "./quadrature.js";

/** By point, then field. */
export interface FieldTables {
  size: number;
  x: Float64Array;
  y: Float64Array;
  divergence: Float64Array;
  /** The outward flux per unit of the edge's parameter at p + 1 Gauss points of each edge, from its first corner on. */
  fluxes: Float64Array;
  /** Those points' parameters. */
  along: number[];
}

/** Edge k lies opposite corner k: its first corner, its second, and its outward normal times its length. */
const EDGES = [
  [1, 0, 0, 1, 1, 1],
  [0, 0, 0, 1, -1, 0],
  [0, 0, 1, 0, 0, -1],
];

type Sample = [x: number, y: number, divergence: number];

function monomialFields(order: number): ((s: number, t: number) => Sample)[] {
  const slope = (value: number, power: number): number => (power === 0 ? 0 : power * value ** (power - 1));
  const inner = compositions(order, 3).flatMap(([, i, j]) => [
    (s: number, t: number): Sample => [s ** i * t ** j, 0, slope(s, i) * t ** j],
    (s: number, t: number): Sample => [0, s ** i * t ** j, s ** i * slope(t, j)],
  ]);
  const radial = compositions(order, 2).map(
    ([i, j]) =>
      (s: number, t: number): Sample =>
        [s, t, order + 2].map((factor) => factor * s ** i * t ** j) as Sample,
  );
  return [...inner, ...radial];
}

/** `rule` must be exact to degree 2p + 2. */
export function raviartThomas(order: number, { points, weights }: Rule): FieldTables {
  const along = quadratureRule("simplex", 1, 2 * order + 1).points.flat();
  const q = points.length;
  // Each field as one row: its x, y and divergence at the points, then its fluxes.
  const rows = monomialFields(order).map((field) => {
    const at = (s: number, t: number): Sample => field(s - 1 / 3, t - 1 / 3);
    const inside = points.map(([s, t]) => at(s, t));
    const fluxes = EDGES.flatMap(([s0, t0, s1, t1, nx, ny]) =>
      along.map((u) => at(s0 + u * (s1 - s0), t0 + u * (t1 - t0))).map(([x, y]) => x * nx + y * ny),
    );
    return Float64Array.from([...[0, 1, 2].flatMap((k) => inside.map((sample) => sample[k])), ...fluxes]);
  });
  const inner = (a: Float64Array, b: Float64Array): number =>
    weights.reduce((sum, w, p) => sum + w * (a[p] * b[p] + a[q + p] * b[q + p]), 0);
  rows.forEach((row, i) => {
    for (const earlier of [...rows.slice(0, i), ...rows.slice(0, i)]) {
      const overlap = inner(row, earlier);
      for (let at = 0; at < row.length; at++) row[at] -= overlap * earlier[at];
    }
    const length = Math.sqrt(inner(row, row));
    for (let at = 0; at < row.length; at++) row[at] /= length;
  });
  const size = rows.length;
  const table = (from: number, count: number): Float64Array =>
    new Float64Array(count * size).map((_, at) => rows[at % size][from + Math.floor(at / size)]);
  return {
    size,
    x: table(0, q),
    y: table(q, q),
    divergence: table(2 * q, q),
    fluxes: table(3 * q, 3 * along.length),
    along,
  };
}
