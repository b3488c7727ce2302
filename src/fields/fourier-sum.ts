import { LANES } from "../kernels/interface.js";
import type { Workspace } from "../kernels/workspace.js";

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
  private readonly ws: Workspace;
  private readonly periods: number[];
  private readonly kept: number[];
  private readonly roots: Float64Array[];
  private readonly work: Float64Array;

  constructor(ws: Workspace, periods: number[], kept: number[]) {
    this.ws = ws;
    this.periods = periods;
    this.kept = kept;
    this.spectrum = ws.reals(2 * LANES * volumeOf(halfSpectrum(periods)));
    this.values = ws.reals(LANES * volumeOf(kept));
    this.work = ws.reals(4 * LANES * Math.max(...periods));
    this.roots = periods.map((n) =>
      ws.hold(new Float64Array(2 * n).map((_, at) => (at & 1 ? Math.sin : Math.cos)((2 * Math.PI * (at >> 1)) / n))),
    );
  }

  compute(): void {
    const { spectrum, values, periods, roots, work } = this;
    const { kernels } = this.ws;
    const [width, height = 1] = halfSpectrum(periods);
    const [columns, rows = 1, planes = 1] = this.kept;
    if (periods.length > 2) kernels.fourierColumns(spectrum, periods[2], width * height, planes, roots[2], work);
    for (let plane = 0; plane < planes; plane++) {
      const x = spectrum.subarray(2 * LANES * width * height * plane);
      if (periods.length > 1) kernels.fourierColumns(x, height, width, rows, roots[1], work);
      kernels.fourierRows(
        values.subarray(LANES * columns * rows * plane),
        x,
        periods[0],
        rows,
        columns,
        roots[0],
        work,
      );
    }
  }
}
