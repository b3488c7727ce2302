// Y += alpha Σ_t K_t X G_t, eight rows at a time. A group is up to eight matrices K_t times one pack of X's modes. Its
// products are stored with the rows in the lanes, so that each non-zero of a G_t is one operation on a pack.
import { clearPacks, int, intAt, LANES, madd, maddPack, packAt, realAt, splatAt, zeros } from "../simd";

/** Writes a pack down one lane of eight packs. */
@inline function storeAcross(to: usize, a: v128, b: v128, c: v128, d: v128): void {
  v128.store64_lane(to, a, 0);
  v128.store64_lane(to, a, 1, 64);
  v128.store64_lane(to, b, 0, 128);
  v128.store64_lane(to, b, 1, 192);
  v128.store64_lane(to, c, 0, 256);
  v128.store64_lane(to, c, 1, 320);
  v128.store64_lane(to, d, 0, 384);
  v128.store64_lane(to, d, 1, 448);
}

/** One matrix, or with `both` the next too, times a pack of modes, for `count` rows. */
@inline function multiplyRows(
  both: bool,
  out: usize,
  start: usize,
  count: i32,
  columns: usize,
  values: usize,
  x: usize,
  rowBytes: usize,
): void {
  let column = intAt(columns, int(start, 0)),
    k = packAt(values, int(start, 0));
  for (let r = 0; r < count; r++, out += 8) {
    let s0 = zeros(),
      s1 = s0,
      s2 = s0,
      s3 = s0,
      t0 = s0,
      t1 = s0,
      t2 = s0,
      t3 = s0;
    for (const end = intAt(columns, int(start, r + 1)); column < end; column += 4, k += 64) {
      const at = x + <usize>load<i32>(column) * rowBytes,
        a = splatAt(k),
        b = both ? v128.load64_splat(k, 8) : a;
      let v = v128.load(at);
      s0 = madd(a, v, s0);
      if (both) t0 = madd(b, v, t0);
      v = v128.load(at, 16);
      s1 = madd(a, v, s1);
      if (both) t1 = madd(b, v, t1);
      v = v128.load(at, 32);
      s2 = madd(a, v, s2);
      if (both) t2 = madd(b, v, t2);
      v = v128.load(at, 48);
      s3 = madd(a, v, s3);
      if (both) t3 = madd(b, v, t3);
    }
    storeAcross(out, s0, s1, s2, s3);
    if (both) storeAcross(out + 512, t0, t1, t2, t3);
  }
}

function multiplyGroup(
  products: usize,
  terms: i32,
  start: usize,
  count: i32,
  columns: usize,
  values: usize,
  x: usize,
  rowBytes: usize,
): void {
  for (; terms > 1; terms -= 2, values += 16, products += 1024)
    multiplyRows(true, products, start, count, columns, values, x, rowBytes);
  if (terms > 0) multiplyRows(false, products, start, count, columns, values, x, rowBytes);
}

function addLinks(sums: usize, products: usize, links: usize, weights: usize, count: i32): void {
  for (const end = intAt(links, count); links < end; links += 4, weights += 8) {
    const code = load<i32>(links),
      weight = splatAt(weights);
    maddPack(sums + <usize>(code & ~63), packAt(products, code & 63), weight, weight, weight, weight);
  }
}

/** out (+)= alpha times one lane of the packs. */
@inline function takeLane(out: usize, lane: usize, width: i32, alpha: v128, keep: bool): void {
  for (const end = realAt(out, width); out < end; out += 16, lane += 128) {
    const pair = v128.load64_lane(lane, v128.load64_zero(lane), 1, 64);
    v128.store(out, keep ? madd(alpha, pair, v128.load(out)) : f64x2.mul(alpha, pair));
  }
}

export function galerkinProduct(
  y: usize,
  yWidth: i32,
  targets: usize,
  start: usize,
  columns: usize,
  values: usize,
  blockSize: i32,
  x: usize,
  xWidth: i32,
  rows: i32,
  groups: usize,
  groupCount: i32,
  links: usize,
  weights: usize,
  alpha: f64,
  keep: bool,
  work: usize,
): void {
  const sums = packAt(work, LANES * LANES),
    rowBytes = (<usize>xWidth) << 3;
  for (let first = 0; first < rows; first += LANES) {
    const count = min(LANES, rows - first);
    clearPacks(sums, yWidth);
    for (let g = 0, link = 0; g < groupCount; g++) {
      const group = intAt(groups, 4 * g),
        term = int(group, 0),
        k = realAt(packAt(values, (term >> 3) * blockSize), term & 7);
      multiplyGroup(work, int(group, 3), intAt(start, first), count, columns, k, realAt(x, int(group, 1)), rowBytes);
      addLinks(sums, work, intAt(links, link), realAt(weights, link), int(group, 2) - link);
      link = int(group, 2);
    }
    for (let r = 0; r < count; r++) {
      const out = realAt(y, (targets ? int(targets, first + r) : first + r) * yWidth);
      if (keep) takeLane(out, realAt(sums, r), yWidth, f64x2.splat(alpha), true);
      else takeLane(out, realAt(sums, r), yWidth, f64x2.splat(alpha), false);
    }
  }
}
