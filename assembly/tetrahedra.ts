// `stiffnessWeights` for linear tetrahedra, whose gradients are cross products of their edges and fit in registers.
import { int, real, realAt, sumOf } from "./simd";

@inline function dots(ax: v128, ay: v128, az: v128, bx: v128, by: v128, bz: v128): v128 {
  return f64x2.add(f64x2.add(f64x2.mul(ax, bx), f64x2.mul(ay, by)), f64x2.mul(az, bz));
}
@inline function combined(a: f64, x: v128, b: f64, y: v128, c: f64, z: v128): v128 {
  return dots(f64x2.splat(a), f64x2.splat(b), f64x2.splat(c), x, y, z);
}
@inline function swapped(v: v128): v128 {
  return v128.shuffle<f64>(v, v, 1, 0);
}

export function tetrahedronWeights(
  out: usize,
  points: usize,
  cells: usize,
  count: i32,
  rule: usize,
  q: i32,
  axisA: i32,
  axisB: i32,
  summed: bool,
): void {
  const terms = summed ? 1 : q;
  let total = 0.0;
  for (let p = 0; p < q; p++) total += real(rule, p);
  const xx: f64 = axisA < 0 || (axisA == 0 && axisB == 0) ? 1 : 0,
    yy: f64 = axisA < 0 || (axisA == 1 && axisB == 1) ? 1 : 0,
    zz: f64 = axisA < 0 || (axisA == 2 && axisB == 2) ? 1 : 0;
  const mixed = axisA == axisB ? 0 : axisA + axisB;
  const xy: f64 = mixed == 1 ? 1 : 0,
    xz: f64 = mixed == 2 ? 1 : 0,
    yz: f64 = mixed == 3 ? 1 : 0;
  for (let cell = 0; cell < count; cell++, cells += 16) {
    const o = realAt(points, 3 * int(cells, 0)),
      a = realAt(points, 3 * int(cells, 1)),
      b = realAt(points, 3 * int(cells, 2)),
      c = realAt(points, 3 * int(cells, 3));
    const ax = real(a, 0) - real(o, 0),
      ay = real(a, 1) - real(o, 1),
      az = real(a, 2) - real(o, 2);
    const bx = real(b, 0) - real(o, 0),
      by = real(b, 1) - real(o, 1),
      bz = real(b, 2) - real(o, 2);
    const cx = real(c, 0) - real(o, 0),
      cy = real(c, 1) - real(o, 1),
      cz = real(c, 2) - real(o, 2);
    // The gradients times the determinant: of corners 1 and 2 as a pair, and of corners 3 and 0 as another.
    const ux = f64x2(by * cz - bz * cy, cy * az - cz * ay),
      uy = f64x2(bz * cx - bx * cz, cz * ax - cx * az),
      uz = f64x2(bx * cy - by * cx, cx * ay - cy * ax);
    const x3 = ay * bz - az * by,
      y3 = az * bx - ax * bz,
      z3 = ax * by - ay * bx;
    const vx = f64x2(x3, -sumOf(ux) - x3),
      vy = f64x2(y3, -sumOf(uy) - y3),
      vz = f64x2(z3, -sumOf(uz) - z3);
    let eux = ux,
      euy = uy,
      euz = uz,
      evx = vx,
      evy = vy,
      evz = vz;
    if (axisA >= 0) {
      eux = combined(xx, ux, xy, uy, xz, uz);
      euy = combined(xy, ux, yy, uy, yz, uz);
      euz = combined(xz, ux, yz, uy, zz, uz);
      evx = combined(xx, vx, xy, vy, xz, vz);
      evy = combined(xy, vx, yy, vy, yz, vz);
      evz = combined(xz, vx, yz, vy, zz, vz);
    }
    const at11and22 = dots(ux, uy, uz, eux, euy, euz),
      at33and00 = dots(vx, vy, vz, evx, evy, evz),
      at31and20 = dots(ux, uy, uz, evx, evy, evz),
      at32and10 = dots(swapped(ux), swapped(uy), swapped(uz), evx, evy, evz),
      at21 = dots(swapped(ux), swapped(uy), swapped(uz), eux, euy, euz),
      at30 = dots(swapped(vx), swapped(vy), swapped(vz), evx, evy, evz);
    const reciprocal = 1 / abs(cx * x3 + cy * y3 + cz * z3);
    for (let p = 0; p < terms; p++, out += 80) {
      const w = f64x2.splat((summed ? total : real(rule, p)) * reciprocal);
      v128.store(out, f64x2.mul(w, v128.shuffle<f64>(at33and00, at32and10, 1, 3)));
      v128.store(out, f64x2.mul(w, v128.shuffle<f64>(at11and22, at31and20, 0, 3)), 16);
      v128.store(out, f64x2.mul(w, v128.shuffle<f64>(at21, at11and22, 0, 3)), 32);
      v128.store(out, f64x2.mul(w, v128.shuffle<f64>(at30, at31and20, 0, 2)), 48);
      v128.store(out, f64x2.mul(w, v128.shuffle<f64>(at32and10, at33and00, 0, 2)), 64);
    }
  }
}
