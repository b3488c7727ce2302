// Rules on the reference cells. All are symmetric, so the order of a cell's corners cannot change a result,
// and their points are interior, so data may be singular on a boundary.
import { tridiagonalEigen } from "../linalg/eigen.js";
import { referenceMeasure } from "../mesh/geometry.js";
import type { CellShape } from "../mesh/mesh.js";

export interface Rule {
  points: number[][];
  /** They sum to the measure of the reference cell. */
  weights: number[];
}

/** A weight (of 1 in all) and the barycentric coordinates but the last; every distinct permutation is a point. */
type Orbit = [weight: number, ...coordinates: number[]];

const twice = (weight: number, a: number): Orbit => [weight, a, a];
const thrice = (weight: number, a: number): Orbit => [weight, a, a, a];

/** By degree. Dunavant (1985). */
const TRIANGLE = new Map<number, Orbit[]>([
  [1, [twice(1, 1 / 3)]],
  [2, [twice(1 / 3, 1 / 6)]],
  [4, [twice(0.22338158967801147, 0.4459484909159649), twice(0.10995174365532187, 0.09157621350977074)]],
  [
    5,
    [
      twice(0.225, 1 / 3),
      twice((155 + Math.sqrt(15)) / 1200, (6 + Math.sqrt(15)) / 21),
      twice((155 - Math.sqrt(15)) / 1200, (6 - Math.sqrt(15)) / 21),
    ],
  ],
  [
    6,
    [
      twice(0.11678627572637937, 0.24928674517091043),
      twice(0.05084490637020682, 0.06308901449150223),
      [0.08285107561837357, 0.05314504984481695, 0.3103524510337844],
    ],
  ],
  [
    8,
    [
      twice(0.14431560767778717, 1 / 3),
      twice(0.09509163426728462, 0.4592925882927232),
      twice(0.10321737053471824, 0.1705693077517602),
      twice(0.03245849762319808, 0.05054722831703098),
      [0.027230314174434993, 0.008394777409957605, 0.2631128296346381],
    ],
  ],
]);

/** By degree. Keast (1986). */
const TETRAHEDRON = new Map<number, Orbit[]>([
  [1, [thrice(1, 1 / 4)]],
  [2, [thrice(1 / 4, (5 - Math.sqrt(5)) / 20)]],
  [
    5,
    [
      thrice(0.11268792571801585, 0.3108859192633006),
      thrice(0.07349304311636196, 0.09273525031089122),
      [0.042546020777081466, 0.04550370412564965, 0.04550370412564965, 0.45449629587435036],
    ],
  ],
  [
    6,
    [
      thrice(0.03992275025816787, 0.21460287125915167),
      thrice(0.010077211055320657, 0.04067395853461134),
      thrice(0.05535718154365439, 0.32233789014227565),
      [27 / 560, 0.06366100187501753, 0.06366100187501753, 0.2696723314583159],
    ],
  ],
]);

function permutations(values: number[]): number[][] {
  if (values.length < 2) return [values];
  return values.flatMap((value, i) =>
    values.slice(0, i).some((earlier) => Math.abs(earlier - value) < 1e-12)
      ? []
      : permutations(values.toSpliced(i, 1)).map((rest) => [value, ...rest]),
  );
}

/** All ways to write `total` as an ordered sum of `parts` numbers from 0 up. */
export function compositions(total: number, parts: number): number[][] {
  if (parts === 1) return [[total]];
  return Array.from({ length: total + 1 }, (_, k) =>
    compositions(k, parts - 1).map((rest) => [total - k, ...rest]),
  ).flat();
}

const factorial = (n: number): number => (n < 2 ? 1 : n * factorial(n - 1));

/** Grundmann and Möller (1978), of degree 2s + 1, for degrees beyond the tables. Some weights are negative. */
function grundmannMoeller(d: number, s: number): Rule {
  const rule: Rule = { points: [], weights: [] };
  for (let i = 0; i <= s; i++) {
    const denominator = 2 * (s - i) + 1 + d;
    const weight = ((-1) ** i * denominator ** (2 * s + 1)) / (4 ** s * factorial(i) * factorial(2 * s + 1 + d - i));
    for (const beta of compositions(s - i, d + 1)) {
      rule.points.push(beta.slice(1).map((k) => (2 * k + 1) / denominator));
      rule.weights.push(weight);
    }
  }
  return rule;
}

function gaussLegendre(degree: number): Rule {
  const n = Math.floor(degree / 2) + 1;
  const links = Array.from({ length: n }, (_, k) => (k + 1) / Math.sqrt(4 * (k + 1) ** 2 - 1));
  const { values, vectors } = tridiagonalEigen(new Float64Array(n), links, 1);
  return { points: Array.from(values, (t) => [(1 + t) / 2]), weights: Array.from(vectors, (v) => v * v) };
}

/** Exact for polynomials of this total degree; on the square, of this degree in each coordinate. */
export function quadratureRule(shape: CellShape, dimension: number, degree: number): Rule {
  if (dimension === 0) return { points: [[]], weights: [1] };
  if (dimension === 1) return gaussLegendre(degree);
  if (shape === "quad") {
    const { points, weights } = gaussLegendre(degree);
    return {
      points: points.flatMap(([t]) => points.map(([s]) => [s, t])),
      weights: weights.flatMap((v) => weights.map((w) => v * w)),
    };
  }
  const orbits = [...(dimension === 2 ? TRIANGLE : TETRAHEDRON)].find(([exact]) => exact >= degree)?.[1];
  if (!orbits) return grundmannMoeller(dimension, Math.floor(degree / 2));
  const rule: Rule = { points: [], weights: [] };
  for (const [weight, ...given] of orbits) {
    for (const point of permutations([...given, given.reduce((rest, value) => rest - value, 1)])) {
      rule.points.push(point.slice(1));
      rule.weights.push(weight * referenceMeasure(shape, dimension));
    }
  }
  return rule;
}
