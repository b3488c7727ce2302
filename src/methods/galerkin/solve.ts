// Conjugate gradients on Σ G_α ⊗ K_α, preconditioned with I ⊗ K₀ or with G ⊗ K₀ (Naseri and Malek 2013).

import { InputError } from "../../errors.js";
import { LANES } from "../../kernels/interface.js";
import type { Workspace } from "../../kernels/workspace.js";
import { bicgstab } from "../../linalg/bicgstab.js";
import { type Matrix, matrix, product, transposedProduct, whitening } from "../../linalg/dense.js";
import { type Operator, pcg } from "../../linalg/pcg.js";
import type { MultiIndex } from "../../probability/indices.js";
import { type Basis, sizeOf } from "./operator/basis.js";
import { termValues } from "./operator/matrices.js";
import { innerProduct } from "./operator/modes.js";
import { setImage } from "./operator/product.js";
import type { Data, MeshSystem } from "./operator/system.js";
import { meanEnergy } from "./outputs/linear.js";

export const PRECONDITIONERS = ["mean", "kronecker"] as const;

export interface Accuracy {
  preconditioner: (typeof PRECONDITIONERS)[number];
  /** The algebraic error, in about the energy norm, that is good enough. 0 asks for all that rounding allows. */
  error: number;
}

const MAX_ITERATIONS = 5000;
const ROUNDING = 1e-12;

/** G⁻¹ for G = Σ w_α G_α, with w_α = ⟨K_α, K₀⟩ / ⟨K₀, K₀⟩ over all entries; undefined if G is not definite. */
async function kroneckerInverse(
  ws: Workspace,
  system: MeshSystem,
  indices: readonly MultiIndex[],
  width: number,
): Promise<Matrix | undefined> {
  const terms = await system.prepare(indices, indices);
  const { matrices, free } = system;
  const { values, blockSize, start, columns } = matrices;
  const mean = termValues(matrices, 0, ws.reals(blockSize)).subarray(0, start[free]);
  for (let e = 0; e < mean.length; e++) if (columns[e] >= free) mean[e] = 0;
  const weights = ws.reals(values.length / blockSize);
  for (let at = 0; at < weights.length; at += LANES) {
    ws.kernels.gemm(
      weights.subarray(at),
      LANES,
      mean,
      0,
      1,
      values.subarray(at * blockSize),
      LANES,
      1,
      LANES,
      mean.length,
      1,
      0,
    );
  }
  const g = matrix(ws, width, width);
  for (let pad = indices.length; pad < width; pad++) g.values[pad * width + pad] = 1;
  for (const { term, row, column, value } of system.equation.links(indices, indices, terms).links) {
    g.values[row * width + column] += (value * weights[term]) / weights[0];
  }
  const w = whitening(ws, g, 1e-14);
  return w.rows === width ? transposedProduct(ws, matrix(ws, width, width), w, w) : undefined;
}

/** Improves w, whose free rows are a first guess, and sets its fixed rows. Returns the count of iterations. */
export function solveModes(
  system: MeshSystem,
  data: Data,
  w: Matrix,
  indices: Basis,
  accuracy: Accuracy,
): Promise<number> {
  return system.ws.scratch(async (ws) => {
    const { free } = system;
    const shaped = (values: Float64Array): Matrix => ({ ...w, values });
    await system.fix(w, data, indices);
    const residual = await system.residual(ws, data, w, indices);
    ws.clear(residual.values.subarray(free * w.columns));
    const { matrices, links } = await system.operator(ws, indices, indices);
    const { factor } = system.meanOperator;
    const inverse =
      accuracy.preconditioner === "kronecker" && free > 0
        ? await kroneckerInverse(ws, system, indices, w.columns)
        : undefined;

    // The fixed rows of all vectors of the iteration are 0, and stay so.
    const apply: Operator = (out, x) => setImage(ws, shaped(out), { ...matrices, rows: free }, links, shaped(x));
    const precondition: Operator = (out, r) => {
      if (inverse) product(ws, shaped(out), shaped(r), inverse);
      else ws.copy(out, r);
      factor.solve(out, w.columns);
    };
    const size = (): number => Math.sqrt(meanEnergy(system, w));
    if (system.equation.drift) {
      // Its test is relative to the solution, which is of about the size of its energy norm.
      const relative = Math.max(1e-11, (0.1 * accuracy.error) / size() || 0);
      const { status, iterations } = await bicgstab(ws, apply, precondition, w.values, residual.values, {
        relative,
        maxIterations: MAX_ITERATIONS,
      });
      if (status === "converged") return iterations;
      throw new InputError(
        "the transformed system does not converge: the logarithm of the conductivity is too steep; use collocation",
        ["method"],
      );
    }
    // With one polynomial the preconditioner is the inverse, so full accuracy costs a single step.
    const asked = sizeOf(indices) > 1 ? accuracy.error : 0;
    // A good guess leaves a residual of rounding size, which no iteration need reduce further.
    const bound = Math.sqrt(system.meanNorm * innerProduct(ws, w, w));
    const absolute = asked > ROUNDING * bound ? asked : Math.max(asked, ROUNDING * size());
    const [{ status, iterations }] = await pcg(ws, apply, precondition, w.values, residual.values, {
      systems: 1,
      relative: ROUNDING,
      absolute,
      maxIterations: MAX_ITERATIONS,
    });
    if (status === "converged") return iterations;
    const cause =
      status === "indefinite" ? "is not positive definite" : `did not converge in ${MAX_ITERATIONS} iterations`;
    throw new InputError(
      `the Galerkin system ${cause}: the conductivity varies too much; lower the degree, or use collocation`,
      ["method"],
    );
  });
}
