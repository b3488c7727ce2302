// The multigrid cycle on eight systems at once, in single precision. src/kernels/lane-multigrid.ts describes the storage.
import { int, madd, packAt, real, storePack, zeros } from "../simd";
import { madd32, msub32, narrowed, singlesAt, storeSingles, widened } from "./singles";

/** Added to each relaxed value. A sweep decays exponentially from a source, and subnormal numbers are slow. */
const FLOOR: f32 = 1e-21;
/** The second half of a row of `work`. */
const REST: usize = 32;

/** Half of entry e: that at 0 or at 16 bytes. */
@inline function half(
  stored: bool,
  singles: usize,
  values: usize,
  source: usize,
  scale: usize,
  e: i32,
  at: usize,
): v128 {
  if (stored) return v128.load(singlesAt(singles, e) + at);
  return narrowed(packAt(values, int(source, e)) + 2 * at, scale + 2 * at);
}

@inline function sweep(
  backward: bool,
  stored: bool,
  dot: usize,
  work: usize,
  b: usize,
  start: usize,
  columns: usize,
  singles: usize,
  values: usize,
  source: usize,
  scale: usize,
  rows: i32,
): void {
  for (let step = 0; step < rows; step++) {
    const i = backward ? rows - 1 - step : step;
    const first = int(start, i),
      diagonal = int(start, i + 1) - 1,
      own = packAt(work, i),
      load = singlesAt(b, i);
    let low = v128.load(load),
      high = v128.load(load, 16);
    // The entries go the way that the rows do, so that memory is read as one stream.
    for (let k = first; k < diagonal; k++) {
      const e = backward ? first + diagonal - 1 - k : k,
        other = packAt(work, int(columns, e));
      low = msub32(half(stored, singles, values, source, scale, e, 0), v128.load(other), low);
      high = msub32(half(stored, singles, values, source, scale, e, 16), v128.load(other, 16), high);
    }
    if (backward) {
      low = f32x4.add(low, v128.load(own, REST));
      high = f32x4.add(high, v128.load(own, REST + 16));
    } else storeSingles(own + REST, zeros(), zeros());
    const one = f32x4.splat(1),
      floor = f32x4.splat(FLOOR);
    low = madd32(low, f32x4.div(one, half(stored, singles, values, source, scale, diagonal, 0)), floor);
    high = madd32(high, f32x4.div(one, half(stored, singles, values, source, scale, diagonal, 16)), floor);
    storeSingles(own, low, high);
    for (let e = first; e < diagonal; e++) {
      const rest = packAt(work, int(columns, e)) + REST;
      storeSingles(
        rest,
        msub32(half(stored, singles, values, source, scale, e, 0), low, v128.load(rest)),
        msub32(half(stored, singles, values, source, scale, e, 16), high, v128.load(rest, 16)),
      );
    }
    if (!backward) continue;
    storePack(
      dot,
      madd(widened(load), widened(own), v128.load(dot)),
      madd(widened(load + 8), widened(own + 8), v128.load(dot, 16)),
      madd(widened(load + 16), widened(own + 16), v128.load(dot, 32)),
      madd(widened(load + 24), widened(own + 24), v128.load(dot, 48)),
    );
  }
}

export function laneSweep(
  dot: usize,
  work: usize,
  b: usize,
  start: usize,
  columns: usize,
  singles: usize,
  values: usize,
  source: usize,
  scale: usize,
  rows: i32,
  backward: i32,
): void {
  storePack(dot, zeros(), zeros(), zeros(), zeros());
  if (backward && singles) sweep(true, true, dot, work, b, start, columns, singles, values, source, scale, rows);
  else if (backward) sweep(true, false, dot, work, b, start, columns, singles, values, source, scale, rows);
  else if (singles) sweep(false, true, dot, work, b, start, columns, singles, values, source, scale, rows);
  else sweep(false, false, dot, work, b, start, columns, singles, values, source, scale, rows);
}

export function laneRestrict(b: usize, work: usize, start: usize, columns: usize, weights: usize, rows: i32): void {
  for (let i = 0, e = 0; i < rows; i++, work += 64) {
    const low = v128.load(work, REST),
      high = v128.load(work, REST + 16);
    for (const end = int(start, i + 1); e < end; e++) {
      const weight = f32x4.splat(<f32>real(weights, e)),
        to = singlesAt(b, int(columns, e));
      storeSingles(to, madd32(weight, low, v128.load(to)), madd32(weight, high, v128.load(to, 16)));
    }
  }
}

export function laneProlong(work: usize, coarse: usize, start: usize, columns: usize, weights: usize, rows: i32): void {
  for (let i = 0, e = 0; i < rows; i++, work += 64) {
    let low = v128.load(work),
      high = v128.load(work, 16);
    for (const end = int(start, i + 1); e < end; e++) {
      const weight = f32x4.splat(<f32>real(weights, e)),
        from = packAt(coarse, int(columns, e));
      low = madd32(weight, v128.load(from), low);
      high = madd32(weight, v128.load(from, 16), high);
    }
    storePack(work, low, high, zeros(), zeros());
  }
}

export function laneDefect(
  b: usize,
  saved: usize,
  work: usize,
  start: usize,
  columns: usize,
  singles: usize,
  rowSums: usize,
  rows: i32,
): void {
  for (let i = 0; i < rows; i++) {
    const ownLow = v128.load(packAt(work, i)),
      ownHigh = v128.load(packAt(work, i), 16),
      load = singlesAt(b, i);
    let low = msub32(v128.load(singlesAt(rowSums, i)), ownLow, v128.load(load)),
      high = msub32(v128.load(singlesAt(rowSums, i), 16), ownHigh, v128.load(load, 16));
    for (let e = int(start, i), end = int(start, i + 1) - 1; e < end; e++) {
      const other = packAt(work, int(columns, e)),
        to = singlesAt(b, int(columns, e));
      const flowLow = f32x4.mul(v128.load(singlesAt(singles, e)), f32x4.sub(v128.load(other), ownLow)),
        flowHigh = f32x4.mul(v128.load(singlesAt(singles, e), 16), f32x4.sub(v128.load(other, 16), ownHigh));
      low = f32x4.sub(low, flowLow);
      high = f32x4.sub(high, flowHigh);
      storeSingles(to, f32x4.add(v128.load(to), flowLow), f32x4.add(v128.load(to, 16), flowHigh));
    }
    storeSingles(load, low, high);
    storeSingles(singlesAt(saved, i), ownLow, ownHigh);
  }
}

export function laneAddSaved(work: usize, saved: usize, rows: i32): void {
  for (let i = 0; i < rows; i++, work += 64, saved += 32)
    storeSingles(
      work,
      f32x4.add(v128.load(work), v128.load(saved)),
      f32x4.add(v128.load(work, 16), v128.load(saved, 16)),
    );
}

export function laneDenseSolve(work: usize, inverse: usize, b: usize, rows: i32): void {
  for (let i = 0; i < rows; i++) {
    for (let part: usize = 0; part < 32; part += 8) {
      let sum = zeros();
      for (let j = 0; j < rows; j++)
        sum = madd(v128.load(packAt(inverse, i * rows + j) + 2 * part), widened(singlesAt(b, j) + part), sum);
      v128.store64_lane(packAt(work, i) + part, f32x4.demote_f64x2_zero(sum), 0);
    }
  }
}
