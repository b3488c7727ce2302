// The families of series that the literature tests on.
import type { Workspace } from "../kernels/workspace.js";
import type { Matrix } from "../linalg/dense.js";
import { byFallingProduct, type ProductExpansion, productExpansion } from "./product.js";

/** m^−decay · cos(2πb₁x₁) cos(2πb₂x₂), with (b₁, b₂) running through the anti-diagonals. */
export interface FourierExpansion {
  kind: "fourier";
  decay: number;
}

/** (b₁, b₂) of term m ≥ 1. */
function fourierWaveNumbers(m: number): [number, number] {
  const k = Math.floor(Math.sqrt(0.25 + 2 * m) - 0.5);
  const first = m - (k * (k + 1)) / 2;
  return [first, k - first];
}

export function fourierModes(
  ws: Workspace,
  { decay }: FourierExpansion,
  out: Matrix,
  points: Float64Array,
  from: number,
): void {
  const { rows, columns, values } = out;
  const numbers = Int32Array.from({ length: 2 * columns }, (_, at) => fourierWaveNumbers(from + (at >> 1) + 1)[at & 1]);
  const sizes = Float64Array.from({ length: columns }, (_, m) => (from + m + 1) ** -decay);
  const waves = 1 + numbers.reduce((most, k) => Math.max(most, k), 0);
  ws.scratch((scratch) =>
    ws.kernels.cosineProducts(
      values,
      rows,
      columns,
      scratch.hold(points),
      points.length / rows,
      scratch.hold(numbers),
      scratch.hold(sizes),
      scratch.reals(2 * waves),
      waves,
    ),
  );
}

/** Π √λ_k φ_k along the axes, with λ_k = ½ exp(−πk²ℓ²), φ₀ = 1 and φ_k = √2 cos(πkx); at most `terms` that are not nil. */
export function cosineExpansion(dimension: number, length: number, terms: number): ProductExpansion {
  const lambda = (k: number): number => 0.5 * Math.exp(-Math.PI * (k * length) ** 2);
  const indices: number[][] = [];
  for (const [index, product] of byFallingProduct(dimension, (_, k) => lambda(k))) {
    if (indices.length === terms || product < 1e-300) break;
    indices.push(index);
  }
  return productExpansion(new Array<number>(dimension).fill(0), indices, (_, k) => ({
    amplitude: Math.sqrt((k === 0 ? 1 : 2) * lambda(k)),
    frequency: Math.PI * k,
    phase: 0,
  }));
}
