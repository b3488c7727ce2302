// The metric |det J| J⁻¹EJ⁻ᵀ of simplices: the stiffness of their reference coordinates.
import { int, intAt, real, realAt, setReal } from "../simd";

/** Entry (axis, k − 1) of the Jacobian, which the identity pads to three dimensions. */
@inline function edge(d: i32, points: usize, cell: usize, k: i32, axis: i32): f64 {
  if (k > d || axis >= d) return axis == k - 1 ? 1 : 0;
  return real(points, d * int(cell, k) + axis) - real(points, d * int(cell, 0) + axis);
}

@inline function along(axis: i32, x: f64, y: f64, z: f64): f64 {
  return axis == 0 ? x : axis == 1 ? y : z;
}

/** uᵀEv */
@inline function form(a: i32, b: i32, ux: f64, uy: f64, uz: f64, vx: f64, vy: f64, vz: f64): f64 {
  if (a < 0) return ux * vx + uy * vy + uz * vz;
  const one = along(a, ux, uy, uz) * along(b, vx, vy, vz);
  return a == b ? one : one + along(b, ux, uy, uz) * along(a, vx, vy, vz);
}

@inline function metricsIn(d: i32, out: usize, points: usize, cell: usize, count: i32, a: i32, b: i32): void {
  for (let i = 0; i < count; i++, cell = intAt(cell, d + 1), out = realAt(out, (d * (d + 1)) >> 1)) {
    const x1 = edge(d, points, cell, 1, 0),
      y1 = edge(d, points, cell, 1, 1),
      z1 = edge(d, points, cell, 1, 2);
    const x2 = edge(d, points, cell, 2, 0),
      y2 = edge(d, points, cell, 2, 1),
      z2 = edge(d, points, cell, 2, 2);
    const x3 = edge(d, points, cell, 3, 0),
      y3 = edge(d, points, cell, 3, 1),
      z3 = edge(d, points, cell, 3, 2);
    // u, v and w are the rows of det J · J⁻¹.
    const ux = y2 * z3 - z2 * y3,
      uy = z2 * x3 - x2 * z3,
      uz = x2 * y3 - y2 * x3;
    const scale = 1 / abs(x1 * ux + y1 * uy + z1 * uz);
    setReal(out, 0, scale * form(a, b, ux, uy, uz, ux, uy, uz));
    if (d == 1) continue;
    const vx = y3 * z1 - z3 * y1,
      vy = z3 * x1 - x3 * z1,
      vz = x3 * y1 - y3 * x1;
    setReal(out, 1, scale * form(a, b, vx, vy, vz, ux, uy, uz));
    setReal(out, 2, scale * form(a, b, vx, vy, vz, vx, vy, vz));
    if (d == 2) continue;
    const wx = y1 * z2 - z1 * y2,
      wy = z1 * x2 - x1 * z2,
      wz = x1 * y2 - y1 * x2;
    setReal(out, 3, scale * form(a, b, wx, wy, wz, ux, uy, uz));
    setReal(out, 4, scale * form(a, b, wx, wy, wz, vx, vy, vz));
    setReal(out, 5, scale * form(a, b, wx, wy, wz, wx, wy, wz));
  }
}

export function simplexMetrics(
  out: usize,
  points: usize,
  d: i32,
  cells: usize,
  count: i32,
  axisA: i32,
  axisB: i32,
): void {
  if (d == 1) metricsIn(1, out, points, cells, count, axisA, axisB);
  else if (d == 2) metricsIn(2, out, points, cells, count, axisA, axisB);
  else metricsIn(3, out, points, cells, count, axisA, axisB);
}
