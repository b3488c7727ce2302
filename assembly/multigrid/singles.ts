// Packs in single precision: 32 bytes, or two v128 halves.

@inline export function singlesAt(array: usize, i: i32): usize {
  return array + ((<usize>i) << 5);
}

/** c + a·b */
@inline export function madd32(a: v128, b: v128, c: v128): v128 {
  if (ASC_FEATURE_RELAXED_SIMD) return f32x4.relaxed_madd(a, b, c);
  return f32x4.add(f32x4.mul(a, b), c);
}

/** c − a·b */
@inline export function msub32(a: v128, b: v128, c: v128): v128 {
  if (ASC_FEATURE_RELAXED_SIMD) return f32x4.relaxed_nmadd(a, b, c);
  return f32x4.sub(c, f32x4.mul(a, b));
}

@inline export function storeSingles(to: usize, low: v128, high: v128): void {
  v128.store(to, low);
  v128.store(to, high, 16);
}

/** The two singles at an address, as doubles. */
@inline export function widened(at: usize): v128 {
  return f64x2.promote_low_f32x4(v128.load64_zero(at));
}

/** The products of the four doubles at each address, as singles. */
@inline export function narrowed(at: usize, scale: usize): v128 {
  return v128.shuffle<f64>(
    f32x4.demote_f64x2_zero(f64x2.mul(v128.load(at), v128.load(scale))),
    f32x4.demote_f64x2_zero(f64x2.mul(v128.load(at, 16), v128.load(scale, 16))),
    0,
    2,
  );
}
