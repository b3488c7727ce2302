// Finite element assembly: geometry becomes weights once, and each batch is scattered through them.
import { int, intAt, madd, packAt, real, realAt, setInt, setReal, splatAt, storePack } from "./simd";
import { tetrahedronWeights } from "./tetrahedra";

export function scatter(
  target: usize,
  coefficient: usize,
  step: i32,
  weights: usize,
  slots: usize,
  cells: i32,
  terms: i32,
  width: i32,
): void {
  for (let cell = 0; cell < cells; cell++, slots = intAt(slots, width)) {
    for (let term = 0; term < terms; term++) {
      const c0 = v128.load(coefficient),
        c1 = v128.load(coefficient, 16);
      const c2 = v128.load(coefficient, 32),
        c3 = v128.load(coefficient, 48);
      for (let s = 0; s < width; s++, weights += 8) {
        const slot = int(slots, s);
        if (slot < 0) continue;
        const at = packAt(target, slot),
          w = splatAt(weights);
        storePack(
          at,
          madd(w, c0, v128.load(at)),
          madd(w, c1, v128.load(at, 16)),
          madd(w, c2, v128.load(at, 32)),
          madd(w, c3, v128.load(at, 48)),
        );
      }
      coefficient = packAt(coefficient, step);
    }
  }
}

const JACOBIAN = memory.data(72, 8); // 3 × 3, padded with the identity
const INVERSE = memory.data(72, 8);
const GRADIENTS = memory.data(64 * 24, 8); // a tetrahedron of order four has 35 nodes

@inline function cofactor(i: i32, j: i32): f64 {
  const i1 = (i + 1) % 3,
    i2 = (i + 2) % 3,
    j1 = (j + 1) % 3,
    j2 = (j + 2) % 3;
  return (
    real(JACOBIAN, 3 * i1 + j1) * real(JACOBIAN, 3 * i2 + j2) -
    real(JACOBIAN, 3 * i1 + j2) * real(JACOBIAN, 3 * i2 + j1)
  );
}

/** Fills GRADIENTS at one point of one cell and returns |det J|. Corners are taken relative to the first. */
@inline function mapGradients(
  d: i32,
  points: usize,
  cell: usize,
  corners: i32,
  cornerSlopes: usize,
  nodes: i32,
  nodeSlopes: usize,
): f64 {
  for (let a = 0; a < d; a++) {
    const origin = real(points, d * int(cell, 0) + a);
    for (let b = 0; b < d; b++) {
      let sum = 0.0;
      for (let v = 1; v < corners; v++)
        sum += (real(points, d * int(cell, v) + a) - origin) * real(cornerSlopes, d * v + b);
      setReal(JACOBIAN, 3 * a + b, sum);
    }
  }
  setReal(INVERSE, 0, cofactor(0, 0));
  if (d > 1) {
    setReal(INVERSE, 1, cofactor(0, 1));
    setReal(INVERSE, 3, cofactor(1, 0));
    setReal(INVERSE, 4, cofactor(1, 1));
  }
  if (d > 2) {
    setReal(INVERSE, 2, cofactor(0, 2));
    setReal(INVERSE, 5, cofactor(1, 2));
    setReal(INVERSE, 6, cofactor(2, 0));
    setReal(INVERSE, 7, cofactor(2, 1));
    setReal(INVERSE, 8, cofactor(2, 2));
  }
  let determinant = 0.0;
  for (let b = 0; b < d; b++) determinant += real(JACOBIAN, b) * real(INVERSE, b);
  const reciprocal = 1 / determinant;
  for (let i = 0; i < nodes; i++) {
    for (let a = 0; a < d; a++) {
      let sum = 0.0;
      for (let b = 0; b < d; b++) sum += real(INVERSE, 3 * a + b) * real(nodeSlopes, d * i + b);
      setReal(GRADIENTS, d * i + a, sum * reciprocal);
    }
  }
  return abs(determinant);
}

@inline function weightsIn(
  d: i32,
  out: usize,
  points: usize,
  cells: usize,
  count: i32,
  corners: i32,
  cornerSlopes: usize,
  nodes: i32,
  nodeSlopes: usize,
  rule: usize,
  q: i32,
  axisA: i32,
  axisB: i32,
  summed: bool,
): void {
  const pairs = (nodes * (nodes + 1)) >> 1;
  for (let i = 0; i < 9; i++) setReal(JACOBIAN, i, i % 4 == 0 ? 1 : 0);
  for (let cell = 0; cell < count; cell++, cells = intAt(cells, corners)) {
    for (let p = 0; p < q; p++) {
      const w =
        real(rule, p) *
        mapGradients(
          d,
          points,
          cells,
          corners,
          realAt(cornerSlopes, p * corners * d),
          nodes,
          realAt(nodeSlopes, p * nodes * d),
        );
      for (let i = 0, pair = 0; i < nodes; i++) {
        const gi = realAt(GRADIENTS, d * i);
        for (let j = 0; j <= i; j++, pair++) {
          const gj = realAt(GRADIENTS, d * j);
          let product = 0.0;
          if (axisA < 0) for (let a = 0; a < d; a++) product += real(gi, a) * real(gj, a);
          else product = real(gi, axisA) * real(gj, axisB) + (axisA == axisB ? 0 : real(gi, axisB) * real(gj, axisA));
          setReal(out, pair, summed && p > 0 ? real(out, pair) + w * product : w * product);
        }
      }
      if (!summed || p == q - 1) out = realAt(out, pairs);
    }
  }
}

export function stiffnessWeights(
  out: usize,
  points: usize,
  d: i32,
  cells: usize,
  count: i32,
  corners: i32,
  cornerSlopes: usize,
  nodes: i32,
  nodeSlopes: usize,
  rule: usize,
  q: i32,
  axisA: i32,
  axisB: i32,
  summed: bool,
): void {
  if (d == 3 && nodes == 4) tetrahedronWeights(out, points, cells, count, rule, q, axisA, axisB, summed);
  else if (d == 1)
    weightsIn(1, out, points, cells, count, corners, cornerSlopes, nodes, nodeSlopes, rule, q, axisA, axisB, summed);
  else if (d == 2)
    weightsIn(2, out, points, cells, count, corners, cornerSlopes, nodes, nodeSlopes, rule, q, axisA, axisB, summed);
  else weightsIn(3, out, points, cells, count, corners, cornerSlopes, nodes, nodeSlopes, rule, q, axisA, axisB, summed);
}

export function markCouplings(slots: usize, weights: usize, cells: i32, terms: i32, nodes: i32): void {
  const pairs = (nodes * (nodes + 1)) >> 1;
  for (let cell = 0; cell < cells; cell++, slots = intAt(slots, pairs)) {
    for (let term = 0; term < terms; term++, weights = realAt(weights, pairs)) {
      // Right angles leave only rounding noise between two nodes; measure it against their own diagonal entries.
      for (let i = 0, pair = 0; i < nodes; i++) {
        const ii = abs(real(weights, (i * (i + 3)) >> 1));
        for (let j = 0; j <= i; j++, pair++) {
          const jj = abs(real(weights, (j * (j + 3)) >> 1));
          if (i == j || abs(real(weights, pair)) > 4e-16 * (ii < jj ? ii : jj)) setInt(slots, pair, 0);
        }
      }
    }
  }
}
