// The Galerkin product in the lanes. With L the lower triangle of A less half its diagonal, PᵀA·P = PᵀL·P + (PᵀL·P)ᵀ.
import { addPack, int, intAt, madd, maddPack, packAt, realAt, setInt, splatAt, storePack, zeros } from "../simd";

export function laneCoarseMatrix(
  out: usize,
  wholeStart: usize,
  wholeColumns: usize,
  wholeSource: usize,
  coarse: i32,
  fine: i32,
  rStart: usize,
  rColumns: usize,
  rWeights: usize,
  start: usize,
  columns: usize,
  source: usize,
  values: usize,
  pStart: usize,
  pColumns: usize,
  pWeights: usize,
  sums: usize,
  work: usize,
): void {
  const met = work,
    entries = intAt(met, fine),
    list = intAt(entries, coarse);
  // Row i of PᵀL has the places from `base` on; met[j] is that of column j, if it is not below them.
  for (let i = 0, base = 1; i < coarse; i++) {
    let length = 0;
    for (let e = int(rStart, i), end = int(rStart, i + 1); e < end; e++) {
      const row = int(rColumns, e),
        whole = splatAt(realAt(rWeights, e));
      for (let f = int(start, row), diagonal = int(start, row + 1) - 1; f <= diagonal; f++) {
        const j = int(columns, f),
          known = int(met, j) - base,
          at = select<i32>(length, known, known < 0);
        length += <i32>(known < 0);
        setInt(met, j, base + at);
        setInt(list, at, j);
        const weight = f < diagonal ? whole : f64x2.mul(whole, f64x2.splat(0.5));
        maddPack(packAt(sums, at), packAt(values, int(source, f)), weight, weight, weight, weight);
      }
    }
    for (let e = int(wholeStart, i), end = int(wholeStart, i + 1); e < end; e++)
      setInt(entries, int(wholeColumns, e), int(wholeSource, e));
    for (let at = 0; at < length; at++) {
      const sum = packAt(sums, at),
        j = int(list, at);
      const s0 = v128.load(sum),
        s1 = v128.load(sum, 16),
        s2 = v128.load(sum, 32),
        s3 = v128.load(sum, 48);
      storePack(sum, zeros(), zeros(), zeros(), zeros());
      for (let f = int(pStart, j), end = int(pStart, j + 1); f < end; f++) {
        const to = packAt(out, int(entries, int(pColumns, f))),
          weight = splatAt(realAt(pWeights, f));
        storePack(
          to,
          madd(weight, s0, v128.load(to)),
          madd(weight, s1, v128.load(to, 16)),
          madd(weight, s2, v128.load(to, 32)),
          madd(weight, s3, v128.load(to, 48)),
        );
      }
    }
    const own = packAt(out, int(entries, i));
    addPack(own, own);
    base += length;
  }
}
