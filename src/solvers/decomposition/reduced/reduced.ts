// Local reduced bases with fitted operators (Mu and Zhang 2019).
import type { Coefficient } from "../../../discrete/coefficient.js";
import type { System } from "../../../discrete/system.js";
import { LANES } from "../../../kernels/interface.js";
import type { Workspace } from "../../../kernels/workspace.js";
import { eliminate } from "../../../linalg/cholesky/elimination.js";
import { planCholesky } from "../../../linalg/cholesky/plan.js";
import { beyondDiffusion, structureOf } from "../../../problem/model.js";
import { direct, moveLane } from "../../direct.js";
import type { BatchSolver, Discretised, Solver } from "../../solver.js";
import { type Bias, measureBias } from "../bias.js";
import { cliquesOf } from "../cliques.js";
import { endlessField } from "../options.js";
import { reviewOf } from "../review.js";
import type { ReducedOptions } from "../schema.js";
import { splitMatrix } from "../split.js";
import { substructure } from "../substructure.js";
import { type Piece, reducedBases, Transfer } from "./bases.js";
import { type OnlinePlan, ReducedBatch } from "./online.js";
import { fitOperators } from "./operators.js";
import { LocalBases } from "./projection.js";

interface ReducedPlan extends OnlinePlan {
  exact: Parameters<typeof direct.open>[2];
  bias?: Bias;
}

const USUAL_SUBDOMAINS = 64;
/** By dimension. A velocity doubles the interior ones, for its layers. */
const EDGE_MODES = [0, 1, 6, 16];
const INTERIOR_MODES = [0, 8, 19, 40];

/** An exponential that was positive in the snapshots stays so. */
function unsafeCoefficients({ model, system, matrixTerms }: Discretised): Coefficient[] {
  const unsafe = system.matrix.terms.filter(({ form }) =>
    matrixTerms.some((term) => term.form === form && structureOf(model, [term.datum.expr]) !== "exponential"),
  );
  return [...unsafe.map(({ coefficient }) => coefficient), ...system.checks];
}

function reducedLoads(
  ws: Workspace,
  system: System,
  pieces: Piece[],
  size: number,
): Pick<OnlinePlan, "load" | "loaded"> {
  const load = ws.reals(size);
  ws.scratch((scratch) => {
    const [fine, packs] = [system.size, size].map((rows) => scratch.reals(LANES * rows));
    scratch.kernels.broadcast(fine, system.load.known, system.size);
    new Transfer(scratch, pieces).restrict(packs, fine, pieces);
    moveLane(packs, 0, load);
  });
  const reached = new Uint8Array(system.size);
  for (const { form } of system.load.terms) for (const node of form.slots) reached[node] = 1;
  return { load, loaded: pieces.filter(({ nodes }) => nodes.some((node) => reached[node])) };
}

export const reduced: Solver<ReducedOptions, ReducedPlan> = {
  name: "reduced",

  refusal: (model) => (model.reactions.length > 0 ? beyondDiffusion(model) : endlessField(model)),

  async plan(ws, problem, options) {
    const { system, layout } = problem;
    const {
      edgeModes = EDGE_MODES[system.dimension],
      interiorModes = INTERIOR_MODES[system.dimension] * (system.moving ? 2 : 1),
    } = options;
    const { snapshots = 5 * interiorModes + 1, biasSamples = LANES } = options;
    const structure = substructure(layout, options, Math.min(USUAL_SUBDOMAINS, system.free / 16));
    const exact = await direct.plan(ws, problem, undefined);
    const openExact = (inner: Workspace): BatchSolver => direct.open(inner, system, exact.plan);
    const pieces = await reducedBases(ws, problem, structure, { snapshots, edgeModes, interiorModes }, openExact);
    const localBases = new LocalBases(pieces, system.size);
    const fitted = await ws.scratch(async (scratch) => {
      const split = await splitMatrix(scratch, problem, structure);
      return fitOperators(ws, problem, split, structure.subdomains, localBases, options);
    });

    const size = pieces.reduce((sum, { basis }) => sum + basis.columns, 0);
    const free = pieces.find(({ fixed }) => fixed)?.first ?? size;
    const rows = structure.subdomains.map((subdomain) => localBases.unknowns(subdomain));
    const cliques = cliquesOf(ws, size, rows);
    const plan: ReducedPlan = {
      ...fitted,
      ...reducedLoads(ws, system, pieces, size),
      pieces,
      cliques,
      analysis: ws.scratch((scratch) => planCholesky(ws, eliminate(scratch, cliques.pattern, free), "lanes")),
      unsafe: unsafeCoefficients(problem),
      exact: exact.plan,
    };
    plan.bias = await measureBias(ws, problem, biasSamples, (inner) => reduced.open(inner, system, plan), openExact);
    const packs = 2 * system.size + cliques.pattern.columns.length + plan.analysis.factorSize;
    return { plan, bias: plan.bias, bytes: exact.bytes + 8 * LANES * packs };
  },

  open: (ws, system, plan) => new ReducedBatch(ws, system, plan, () => direct.open(ws, system, plan.exact)),

  review: (plan, { fallbacks = 0 }, solves) =>
    reviewOf(
      plan,
      { subdomains: plan.operators.length, reducedUnknowns: plan.analysis.size },
      fallbacks,
      solves,
      "they lay outside the box or their fitted matrix was indefinite; widen the box or raise the degree",
    ),
};
