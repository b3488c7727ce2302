// Direction numbers of Sobol's (1967) sequence. Each coordinate has its own primitive polynomial, and starts from the
// best of some random numbers, judged by the variance that they add to a scrambled net (Owen 1997).

/** The first coordinate, and one for each primitive polynomial up to degree 13. */
export const SOBOL_DIMENSIONS = 1111;
/** Direction numbers for each coordinate, and bits in each. */
export const DIGITS = 24;
/** Candidates are judged on the nets from 2^4 points on. */
const SMALLEST_NET = 4;

/** Polynomials over GF(2) as bits, by rising value: those modulo which x has the order 2^degree − 1. */
export function primitivePolynomials(count: number): number[] {
  const found: number[] = [];
  for (let polynomial = 3; found.length < count; polynomial += 2) {
    const degree = 31 - Math.clz32(polynomial);
    let order = 0;
    let power = 1;
    do {
      power = (power << 1) ^ (power >> (degree - 1) ? polynomial : 0);
      order++;
    } while (power !== 1);
    if (order === 2 ** degree - 1) found.push(polynomial);
  }
  return found;
}

/** The kernel of a Walsh series whose terms at level a have the variance 8^−a, by the leading zeros of x. */
const WALSH_KERNEL = Float64Array.from({ length: 33 }, (_, zeros) => 1 - 1.75 / (2 ** zeros * 2 ** zeros));

/** Which try wins for each of the first coordinates, counted down. Judging them again would double a small run's time. */
const WINNERS = [
  0, 0, 61, 60, 47, 47, 11, 62, 36, 54, 11, 30, 20, 34, 11, 9, 32, 36, 14, 43, 32, 54, 40, 20, 28, 21, 60, 32, 53, 8,
  37, 33, 11, 16, 12, 13, 15, 5, 4, 11, 2, 2, 3, 8, 14, 8, 13, 3, 15, 10, 13, 4, 9, 10, 5, 15, 4, 14, 1, 15, 12, 3, 11,
  8,
];

interface Criterion {
  /** How much coordinate j is taken to matter. */
  weight(j: number): number;
  /** Of the nets on which candidates are judged, as a power of two. */
  largestNet: number;
  winners: number[];
}

/** Checkpoints are known by their direction numbers, so a released criterion must never change. */
export const CRITERIA = {
  decaying: { weight: (j) => 0.5 / (j + 4), largestNet: 13, winners: WINNERS },
  equal: { weight: () => 0.002, largestNet: 16, winners: [] },
} satisfies Record<string, Criterion>;
export type Weights = keyof typeof CRITERIA;

export class Search {
  readonly directions = new Int32Array(DIGITS * SOBOL_DIMENSIONS);
  private readonly polynomials = [0];
  /** Π (1 + γ_j · kernel(x_j)) over the coordinates so far, for the points in Gray-code order. */
  private readonly products: Float64Array;
  private found = 0;
  /** The coordinates that `products` has. */
  private multiplied = 0;
  private state = 0x2545f491;
  private readonly criterion: Criterion;

  constructor(criterion: Criterion) {
    this.criterion = criterion;
    this.products = new Float64Array(2 ** criterion.largestNet).fill(1);
  }

  extendTo(dimensions: number): void {
    if (dimensions > this.polynomials.length)
      this.polynomials.splice(1, Infinity, ...primitivePolynomials(dimensions - 1));
    for (; this.found < dimensions; this.found++) {
      const j = this.found;
      let [best, least] = [this.candidate(this.polynomials[j]), Infinity];
      const winner = this.criterion.winners[j];
      if (winner === undefined) this.multiplyUpTo(j);
      for (let tries = j < 2 ? 0 : j < 32 ? 64 : 16; tries > 0; tries--) {
        if (winner !== undefined && tries !== winner) {
          for (let k = 31 - Math.clz32(this.polynomials[j]); k > 0; k--) this.advance();
          continue;
        }
        const numbers = this.candidate(this.polynomials[j]);
        const score = tries === winner ? 0 : this.addedVariance(numbers);
        if (score < least) [best, least] = [numbers, score];
      }
      this.directions.set(best, DIGITS * j);
    }
  }

  private advance(): number {
    this.state = (Math.imul(this.state, 1664525) + 1013904223) | 0;
    return this.state;
  }

  private multiplyUpTo(coordinates: number): void {
    for (; this.multiplied < coordinates; this.multiplied++) {
      const best = this.directions.subarray(DIGITS * this.multiplied);
      const weight = this.criterion.weight(this.multiplied);
      for (let i = 0, x = 0; i < this.products.length; i++) {
        this.products[i] *= 1 + weight * WALSH_KERNEL[Math.clz32(x << (32 - DIGITS))];
        x ^= best[31 - Math.clz32(~i & (i + 1))];
      }
    }
  }

  /** Random odd numbers up to the polynomial's degree, and its recurrence from there. */
  private candidate(polynomial: number): Int32Array {
    const v = new Int32Array(DIGITS);
    if (polynomial === 0) return v.map((_, k) => 1 << (DIGITS - 1 - k));
    const degree = 31 - Math.clz32(polynomial);
    for (let k = 0; k < degree; k++) v[k] = ((this.advance() >>> (31 - k)) | 1) << (DIGITS - 1 - k);
    for (let k = degree; k < DIGITS; k++) {
      v[k] = v[k - degree] >> degree;
      for (let i = 1; i <= degree; i++) if ((polynomial >> (degree - i)) & 1) v[k] ^= v[k - i];
    }
    return v;
  }

  /** The product over the nets, up to a constant. Plain arithmetic, so that every runtime makes the same choice. */
  private addedVariance(numbers: Int32Array): number {
    const { products } = this;
    let score = 1;
    for (let m = SMALLEST_NET, i = 0, x = 0, sum = 0; m <= this.criterion.largestNet; m++) {
      for (const end = 1 << m; i < end; i++) {
        sum += products[i] * WALSH_KERNEL[Math.clz32(x << (32 - DIGITS))];
        x ^= numbers[31 - Math.clz32(~i & (i + 1))];
      }
      score *= sum;
    }
    return score;
  }
}

const searches: Partial<Record<Weights, Search>> = {};

/** DIGITS numbers for each coordinate. More dimensions do not change the earlier ones. */
export function sobolDirections(dimensions: number, weights: Weights = "decaying"): Int32Array {
  const search = searches[weights] ?? new Search(CRITERIA[weights]);
  searches[weights] = search;
  search.extendTo(dimensions);
  return search.directions.slice(0, DIGITS * dimensions);
}
