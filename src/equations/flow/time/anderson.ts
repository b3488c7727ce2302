// Anderson (1965) mixing: the combination of a map's latest values whose residuals cancel best.
import type { Workspace } from "../../../kernels/workspace.js";
import { matrix, whitening } from "../../../linalg/dense.js";
import { dot } from "../../../linalg/vectors.js";

export interface AndersonState {
  added: number;
  arrays: Float64Array[];
}

export class Anderson {
  private readonly ws: Workspace;
  private readonly depth: number;
  private readonly values: Float64Array;
  private readonly residuals: Float64Array;
  private readonly gram: Float64Array;
  private readonly weights: Float64Array;
  private added = 0;

  constructor(ws: Workspace, length: number, depth: number) {
    this.ws = ws;
    this.depth = depth;
    this.values = ws.reals(depth * length);
    this.residuals = ws.reals(depth * length);
    this.gram = new Float64Array(depth * depth);
    this.weights = ws.reals(depth);
  }

  get state(): AndersonState {
    return { added: this.added, arrays: [this.values, this.residuals, this.gram] };
  }

  restore({ added, arrays }: AndersonState): void {
    for (const [k, array] of this.state.arrays.entries()) array.set(arrays[k]);
    this.added = added;
  }

  forget(): void {
    this.added = 0;
  }

  /** Takes the map's newest value and its residual, and replaces the value by the next point to try. */
  mix(value: Float64Array, residual: Float64Array): void {
    const { ws, depth, gram, weights } = this;
    const n = value.length;
    const slot = this.added++ % depth;
    const count = Math.min(this.added, depth);
    ws.copy(this.values.subarray(slot * n), value);
    ws.copy(this.residuals.subarray(slot * n), residual);
    ws.kernels.gemm(weights, 1, this.residuals, n, 1, residual, 1, count, 1, n, 1, 0);
    for (let i = 0; i < count; i++) gram[slot * depth + i] = gram[i * depth + slot] = weights[i];

    // The weights that sum to 1 and minimise the residual are proportional to G⁻¹1.
    const scales = Float64Array.from({ length: count }, (_, i) => 1 / Math.sqrt(gram[i * depth + i]));
    weights.fill(0);
    ws.scratch((scratch) => {
      const cosines = matrix(scratch, count, count);
      scales.forEach((a, i) => {
        for (let j = 0; j < count; j++)
          cosines.values[i * count + j] = a * scales[j] * gram[i * depth + j] + (i === j ? 1e-11 : 0);
      });
      const root = whitening(scratch, cosines, 1e-14);
      for (let r = 0; r < root.rows; r++) {
        const row = root.values.subarray(r * count, (r + 1) * count);
        const along = dot(row, scales);
        for (let i = 0; i < count; i++) weights[i] += along * row[i] * scales[i];
      }
    });
    const total = weights.reduce((sum, weight) => sum + weight);
    if (total > 0) ws.kernels.gemm(value, n, weights, 0, 1, this.values, n, 1, n, count, 1 / total, 0);
  }
}
