// A problem divided into subdomains, with its interface system Σ R_dᵀ S_d R_d analysed.
import type { Workspace } from "../../kernels/workspace.js";
import type { Discretised } from "../solver.js";
import { type Cliques, cliquesOf } from "./cliques.js";
import { analyseSubdomains, type Subdomain } from "./condensation.js";
import type { Partitioning } from "./schema.js";
import { type Split, type SplitMatrix, splitMatrix } from "./split.js";
import { numbered, substructure } from "./substructure.js";

/** Plain data. */
export interface Decomposition {
  split: SplitMatrix;
  subdomains: Subdomain[];
  /** Block d is S_d. */
  boundary: Cliques & { nodes: Int32Array };
}

/** Eight factors of this many unknowns stay in the second-level cache. */
const USUAL_UNKNOWNS = 300;

export async function decompose(
  ws: Workspace,
  problem: Discretised,
  options: Partitioning,
): Promise<{ decomposition: Decomposition; split: Split }> {
  const { free, size } = problem.system;
  const structure = substructure(problem.layout, options, Math.max(4, free / USUAL_UNKNOWNS));
  await ws.pause();
  const split = await splitMatrix(ws, problem, structure);
  const subdomains = await analyseSubdomains(ws, structure.subdomains, split.locals);
  const { nodes, rows } = numbered(
    subdomains.map(({ nodes, interior, shared }) => nodes.subarray(interior, interior + shared)),
    size,
  );
  const boundary = { ...cliquesOf(ws, nodes.length, rows), nodes: ws.hold(nodes) };
  return { split, decomposition: { split: { pattern: split.pattern, matrix: split.matrix }, subdomains, boundary } };
}
