// Nested rules for a normal variable (Genz and Keister 1996), found in exact arithmetic.
//
// A rule with the odd nodal polynomial π gains the 2ν roots of the even Q for which E[π Q tᵏ] = 0, k = 1, 3, …, 2ν − 1.

/** Integer coefficients of 1, t², t⁴, … */
type Even = bigint[];

/** Pairs of nodes gained at each level. */
const GAINS = [1, 3, 5, 8];
export const GENZ_KEISTER_SIZES = [1, 3, 9, 19, 35];
/** Roots are bracketed on multiples of 2^−BITS. */
const BITS = 64n;

const moment = (half: number): bigint => (half === 0 ? 1n : BigInt(2 * half - 1) * moment(half - 1));
const divisor = (a: bigint, b: bigint): bigint => (b === 0n ? a : divisor(b, a % b));

function times(a: Even, b: Even): Even {
  const product = new Array<bigint>(a.length + b.length - 1).fill(0n);
  for (const [i, x] of a.entries()) for (const [j, y] of b.entries()) product[i + j] += x * y;
  return product;
}

/** Q for π = t·nodal(t²), up to a factor, by Gauss–Jordan elimination without fractions. */
export function extension(nodal: Even, pairs: number): Even {
  let rows = Array.from({ length: pairs }, (_, k) =>
    Array.from({ length: pairs + 1 }, (_, j) => nodal.reduce((sum, c, i) => sum + c * moment(i + j + k + 1), 0n)),
  );
  let previous = 1n;
  for (let j = 0; j < pairs; j++) {
    const at = rows.findIndex((row, k) => k >= j && row[j] !== 0n);
    const pivot = rows[at];
    [rows[at], rows[j]] = [rows[j], pivot];
    rows = rows.map((row) => (row === pivot ? row : row.map((x, i) => (x * pivot[j] - pivot[i] * row[j]) / previous)));
    previous = pivot[j];
  }
  const q = [...rows.map((row) => -row[pairs]), previous];
  const common = q.reduce(divisor);
  return q.map((c) => c / common);
}

/** Those below 10, which are all that these rules have. */
export function positiveRoots(q: Even): number[] {
  const isPositive = (t: bigint): boolean =>
    q.reduceRight((sum, c, i) => sum * t * t + (c << (2n * BITS * BigInt(q.length - 1 - i))), 0n) > 0n;
  const roots: number[] = [];
  const step = 1n << (BITS - 4n);
  for (let from = 0n; from < 10n << BITS; from += step) {
    const sign = isPositive(from);
    if (sign === isPositive(from + step)) continue;
    let root = from;
    for (let half = step >> 1n; half > 0n; half >>= 1n) if (isPositive(root + half) === sign) root += half;
    roots.push(Number(root) / 2 ** Number(BITS));
  }
  return roots;
}

let sequence: number[] | undefined;

/** Each rule is the start of this list. */
export function genzKeisterNodes(): number[] {
  let nodal = [1n];
  sequence ??= [0].concat(
    GAINS.flatMap((pairs) => {
      const q = extension(nodal, pairs);
      nodal = times(nodal, q);
      return positiveRoots(q).flatMap((root) => [root, -root]);
    }),
  );
  return sequence;
}
