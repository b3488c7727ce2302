import { LANES } from "../kernels/interface.js";
import type { Workspace } from "../kernels/workspace.js";
import { range } from "../mesh/mesh.js";

export const volumeOf = (sizes: readonly number[]): number => sizes.reduce((product, size) => product * size, 1);

/** Wave numbers by axis: a real sum needs only 0 to n/2 along the first. */
export const halfSpectrum = (periods: number[]): number[] => periods.with(0, periods[0] / 2 + 1);

/** The least even number from `least` on that has no prime factors but 2 and 3. */
export function fourierLength(least: number): number {
  let best = Infinity;
  for (let odd = 1; odd <= Math.max(1, least); odd *= 3) {
    let length = 2 * odd;
    while (length < least) length *= 2;
    best = Math.min(best, length);
  }
  return best;
}

/** values[j] = Re Σ_k spectrum[k] exp(2πi Σ_a j_a k_a / periods[a]) for j below `kept`, in packs; axis 0 runs fastest. */
export class FourierSum {
  /** Complex packs on the half spectrum. `compute` destroys it. */
  readonly spectrum: Float64Array;
  readonly values: Float64Array;
  readonly periods: number[];
  readonly kept: number[];
  /** By axis, the cosine and sine of 2πk / period. */
  readonly roots: Float64Array[];
  private readonly ws: Workspace;
  private readonly work: Float64Array;
  private line?: { values: Float64Array; places: Int32Array };

  /** Without `withValues` it serves only for its spectrum. */
  constructor(ws: Workspace, periods: number[], kept: number[], withValues = true) {
    this.ws = ws;
    this.periods = periods;
    this.kept = kept;
    this.spectrum = ws.reals(2 * LANES * volumeOf(halfSpectrum(periods)));
    this.values = ws.reals(withValues ? LANES * volumeOf(kept) : 0);
    this.work = ws.reals(4 * LANES * Math.max(...periods));
    this.roots = periods.map((n) =>
      ws.hold(new Float64Array(2 * n).map((_, at) => (at & 1 ? Math.sin : Math.cos)((2 * Math.PI * (at >> 1)) / n))),
    );
  }

  compute(): void {
    for (const plane of this.planesSummed()) this.sumRows(plane);
  }

  /** The first half of `compute`: sums along all axes but the first, which leaves a spectrum for each `row`. */
  sumColumns(): void {
    for (const _ of this.planesSummed());
  }

  /** The second half of `compute`, for one plane of the grid. */
  sumRows(plane: number): void {
    const [columns, rows = 1] = this.kept;
    const out = this.values.subarray(LANES * columns * rows * plane);
    this.ws.kernels.fourierRows(
      out,
      this.rows(0, plane, rows),
      this.periods[0],
      rows,
      columns,
      this.roots[0],
      this.work,
    );
  }

  /** The spectrum along the first axis of `count` rows. Negative numbers count back from the end of the period. */
  rows(first: number, plane: number, count = 1): Float64Array {
    const [width, height = 1, depth = 1] = halfSpectrum(this.periods);
    const start = 2 * LANES * width * (((first + height) % height) + height * ((plane + depth) % depth));
    return this.spectrum.subarray(start, start + 2 * LANES * width * count);
  }

  /**
   * The transpose of `sumColumns`, for a spectrum that has each row at the negatives of its numbers, and zeros
   * elsewhere. A sum with the opposite sign in the exponent is the same sum over the mirrored grid.
   */
  analyseColumns(): void {
    const { periods, roots, work } = this;
    const { fourierColumns } = this.ws.kernels;
    const [width, height = 1] = halfSpectrum(periods);
    for (let plane = 0; periods.length > 1 && plane < (this.kept[2] ?? 1); plane++)
      fourierColumns(this.rows(0, -plane, height), height, width, height, roots[1], work);
    if (periods.length > 2) fourierColumns(this.spectrum, periods[2], width * height, periods[2], roots[2], work);
  }

  /** The transpose of `compute`: from `values` to `spectrum`. */
  analyse(): void {
    const { ws } = this;
    const [n] = this.periods;
    const [columns, rows = 1, planes = 1] = this.kept;
    this.line ??= { values: ws.reals(2 * LANES * n), places: ws.hold(range(columns).map((j) => 2 * ((n - j) % n))) };
    const { values: line, places } = this.line;
    ws.clear(this.spectrum);
    for (let row = 0; row < rows * planes; row++) {
      ws.clear(line);
      ws.kernels.putRows(line, this.values.subarray(LANES * columns * row), places, columns);
      ws.kernels.fourierColumns(line, n, 1, n / 2 + 1, this.roots[0], this.work);
      ws.copy(this.rows(-(row % rows), -Math.floor(row / rows)), line.subarray(0, LANES * (n + 2)));
    }
    this.analyseColumns();
  }

  /** Yields each plane as soon as its columns are summed, while it is still in the cache. */
  private *planesSummed(): Generator<number> {
    const { spectrum, periods, roots, work } = this;
    const { fourierColumns } = this.ws.kernels;
    const [width, height = 1] = halfSpectrum(periods);
    const [, rows = 1, planes = 1] = this.kept;
    if (periods.length > 2) fourierColumns(spectrum, periods[2], width * height, planes, roots[2], work);
    for (let plane = 0; plane < planes; plane++) {
      if (periods.length > 1) fourierColumns(this.rows(0, plane, height), height, width, rows, roots[1], work);
      yield plane;
    }
  }
}
