// Conjugate gradients on the interface, preconditioned by an approximation of the whole interface matrix: MPCG, DPCG
// and FPCG of Reis et al. (2021). With `surrogate`, the system itself is the expansion of Contreras et al. (2018).
import { LANES } from "../../../kernels/interface.js";
import type { Workspace } from "../../../kernels/workspace.js";
import { eliminate } from "../../../linalg/cholesky/elimination.js";
import { type CholeskyPlan, planCholesky } from "../../../linalg/cholesky/plan.js";
import { beyondDiffusion } from "../../../problem/model.js";
import type { Discretised, Solver } from "../../solver.js";
import type { Recipe } from "../chaos/blocks.js";
import { takeSquareRoot } from "../chaos/square-root.js";
import { Condenser } from "../condensation.js";
import { InterfaceSolver, interfaceBytes } from "../interface.js";
import { endlessField } from "../options.js";
import { type Prepared, prepareInterface, withBias } from "../prepare.js";
import { referenceMatrix } from "../reference.js";
import { reviewInterface } from "../review.js";
import type { SchurOptions } from "../schema.js";
import { chaosPreconditioner, fixedPreconditioner, interfaceMatrix } from "./preconditioners.js";

interface SchurPlan extends Prepared {
  analysis: CholeskyPlan;
  /** The interface matrix of a fixed preconditioner. */
  matrix?: Float64Array;
  squared: boolean;
}

const RECIPES: Record<string, Recipe | undefined> = {
  "direct-chaos": { change() {} },
  "factorised-chaos": { change: (ws, block, { shared }, floating) => takeSquareRoot(ws, block, shared, floating) },
};

/** The mean of a surrogate is its constant term. */
async function fixedMatrix(
  ws: Workspace,
  { system }: Discretised,
  plan: Prepared,
  kind: "median" | "mean",
): Promise<Float64Array> {
  const { surrogate, chaos, boundary } = plan;
  const matrix = ws.reals(boundary.pattern.columns.length);
  if (surrogate && chaos && kind === "mean") {
    for (const [d, slots] of boundary.slots.entries()) {
      const terms = chaos.parts[d].basis.indices.length;
      for (let at = 0; at < slots.length; at++) matrix[slots[at]] += surrogate.blocks[d][at * terms];
    }
    return matrix;
  }
  await ws.scratch(async (scratch) => {
    const reference = await referenceMatrix(scratch, system, plan.split.matrix, kind);
    ws.copy(
      matrix,
      interfaceMatrix({ ws: scratch, condenser: new Condenser(scratch, plan.subdomains) }, plan, reference),
    );
  });
  return matrix;
}

export const schur: Solver<SchurOptions, SchurPlan> = {
  name: "schur",

  refusal: (model, { surrogate, preconditioner = "median" }) =>
    beyondDiffusion(model) ?? (surrogate || RECIPES[preconditioner] ? endlessField(model) : undefined),

  async plan(ws, problem, options) {
    const { surrogate = false, preconditioner: kind = surrogate ? "mean" : "median" } = options;
    const prepared = await prepareInterface(ws, problem, options, surrogate, RECIPES[kind]);
    const { pattern } = prepared.boundary;
    const matrix = kind === "median" || kind === "mean" ? await fixedMatrix(ws, problem, prepared, kind) : undefined;
    const analysis = ws.scratch((scratch) =>
      planCholesky(ws, eliminate(scratch, pattern), matrix ? "blocked" : "lanes"),
    );
    const squared = kind === "factorised-chaos";
    const plan = await withBias<SchurPlan>(
      ws,
      problem,
      options,
      { ...prepared, analysis, matrix, squared },
      schur.open,
    );
    const entries = analysis.factorSize + analysis.stackSize + pattern.columns.length;
    return { plan, bias: plan.bias, bytes: interfaceBytes(problem.system, plan) + 8 * (matrix ? 1 : LANES) * entries };
  },

  open: (ws, system, plan) =>
    new InterfaceSolver(ws, system, plan, (tools) =>
      plan.blocks
        ? chaosPreconditioner(tools, plan, plan.analysis, plan.blocks, plan.squared)
        : fixedPreconditioner(tools, plan.analysis, plan.matrix as Float64Array),
    ).batch,

  review: reviewInterface,
};
