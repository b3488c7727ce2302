// Preconditioners that factorise a whole interface matrix (Reis et al. 2021, §3).
import { LANES } from "../../../kernels/interface.js";
import { Cholesky, LaneCholesky } from "../../../linalg/cholesky/factor.js";
import type { CholeskyPlan } from "../../../linalg/cholesky/plan.js";
import { triangle } from "../cliques.js";
import { largest } from "../condensation.js";
import type { Decomposition } from "../decomposition.js";
import { failedLanes, type Preconditioner, type Tools } from "../interface.js";

/** Σ R_dᵀ S_d R_d for one split matrix. */
export function interfaceMatrix({ ws, condenser }: Tools, plan: Decomposition, reference: Float64Array): Float64Array {
  const { pattern, slots } = plan.boundary;
  const matrix = ws.reals(pattern.columns.length);
  for (const [d, subdomain] of plan.subdomains.entries()) {
    condenser.selectKnown(subdomain, reference);
    condenser.condense(subdomain);
    for (let at = 0; at < slots[d].length; at++) matrix[slots[d][at]] += condenser.block[LANES * at];
  }
  return matrix;
}

/** One factor for all samples. */
export function fixedPreconditioner({ ws }: Tools, analysis: CholeskyPlan, matrix: Float64Array): Preconditioner {
  const factor = new Cholesky(ws, analysis);
  const failed = factor.factor(matrix) < 0 ? 0 : -1;
  return {
    prepare: () => failed,
    apply(out, r) {
      ws.copy(out, r);
      factor.solve(out, LANES);
    },
  };
}

/** A factor for each sample, of Σ R_dᵀ S̃_d R_d. The expansions are of S_d, or if `squared` of its square root. */
export function chaosPreconditioner(
  { ws, polynomials }: Tools,
  { subdomains, boundary }: Decomposition,
  analysis: CholeskyPlan,
  blocks: Float64Array[],
  squared: boolean,
): Preconditioner {
  const order = largest(subdomains, ({ shared }) => shared);
  const [block, work] = [triangle(order), order * order].map((packs) => ws.reals(LANES * packs));
  const matrix = ws.reals(LANES * boundary.pattern.columns.length);
  const factors = new LaneCholesky(ws, analysis);
  return {
    prepare() {
      ws.clear(matrix);
      for (const [d, { shared }] of subdomains.entries()) {
        polynomials?.evaluate(block, d, blocks[d]);
        if (squared) ws.kernels.triangleSquare(block, shared, work);
        ws.kernels.addToRows(matrix, block, boundary.slots[d], triangle(shared));
      }
      return failedLanes(factors.factor(matrix));
    },
    apply(out, r) {
      ws.copy(out, r);
      factors.solve(out);
    },
  };
}
