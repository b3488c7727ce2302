// Sums Σⱼ k(xᵢ, zⱼ)·B[j, m] of a correlation function, on the run's threads. The matrix k is never held whole.
import type { Workspace } from "../kernels/workspace.js";
import { type Matrix, matrix, product, rowsOf } from "../linalg/dense.js";
import { type Correlation, correlator } from "./correlation.js";

/** The tile of k that a thread evaluates and multiplies while it is in the cache. */
const ROWS = 240;
const COLUMNS = 128;
/** Multiplications for each thread between pauses. With several turns each, a slow thread holds up no other. */
const PHASE_WORK = 2e9;
/** Points in a block of `eachBlock`. It decides the order of the caller's sums, so it must not follow the threads. */
const BLOCK = 16 * ROWS;

/** All points are scaled, and all arrays on the heap. */
export class KernelSums {
  readonly correlation: Correlation;
  private readonly ws: Workspace;
  private readonly correlate: ReturnType<typeof correlator>;
  private readonly tiles: Float64Array[] = [];
  private readonly onProgress?: (multiplications: number) => void;
  private multiplications = 0;

  constructor(ws: Workspace, correlation: Correlation, onProgress?: (multiplications: number) => void) {
    this.ws = ws;
    this.correlation = correlation;
    this.correlate = correlator(ws, correlation);
    this.onProgress = onProgress;
  }

  /** out = factor·k(x, z)·B, for as many points x as `out` has rows. */
  async fill(out: Matrix, x: Float64Array, z: Float64Array, b: Matrix, factor = 1): Promise<void> {
    const { ws, tiles, correlate } = this;
    const d = this.correlation.lengths.length;
    const turns = ws.threads > 1 ? Math.max(1, Math.min(8, Math.floor(PHASE_WORK / (ROWS * b.values.length)))) : 1;
    const height = ROWS * turns * ws.threads;
    while (tiles.length * ROWS < Math.min(height, out.rows)) tiles.push(ws.reals(ROWS * COLUMNS));
    for (let first = 0; first < out.rows; first += height) {
      const rows = Math.min(height, out.rows - first);
      this.onProgress?.(this.multiplications);
      this.multiplications += rows * b.values.length;
      ws.inParallel(Math.ceil(rows / ROWS), (kernels, part) => {
        const from = first + part * ROWS;
        const sums = rowsOf(out, from, Math.min(out.rows, from + ROWS));
        for (let left = 0; left < b.rows; left += COLUMNS) {
          const terms = rowsOf(b, left, Math.min(b.rows, left + COLUMNS));
          const tile = { rows: sums.rows, columns: terms.rows, values: tiles[part] };
          correlate(tile, x.subarray(from * d), z.subarray(left * d), kernels);
          product({ kernels }, sums, tile, terms, factor, Number(left > 0));
        }
      });
      await ws.pause();
    }
  }

  /** Calls `use` with k(x, z)·B for one block of points after another. */
  eachBlock(
    x: Float64Array,
    z: Float64Array,
    b: Matrix,
    use: (sums: Matrix, from: number) => void | Promise<void>,
  ): Promise<void> {
    const d = this.correlation.lengths.length;
    return this.ws.scratch(async (scratch) => {
      const count = x.length / d;
      const block = matrix(scratch, Math.min(BLOCK, count), b.columns);
      for (let from = 0; from < count; from += BLOCK) {
        const sums = rowsOf(block, 0, Math.min(BLOCK, count - from));
        await this.fill(sums, x.subarray(from * d), z, b);
        await use(sums, from);
      }
    });
  }
}
