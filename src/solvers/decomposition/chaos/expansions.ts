// Goes through the subdomains, finds the local variables of each, and expands what a solver asks for.
import { InputError } from "../../../errors.js";
import type { Workspace } from "../../../kernels/workspace.js";
import { matrix } from "../../../linalg/dense.js";
import { type IndexFamily, indexFamily } from "../../../probability/index-families.js";
import type { MultiIndex } from "../../../probability/indices.js";
import { variableCount } from "../../../probability/streams.js";
import type { Discretised } from "../../solver.js";
import { optionPath, refuseUnused } from "../options.js";
import type { Localising } from "../schema.js";
import type { Split } from "../split.js";
import type { Basis, LocalChaos } from "./evaluate.js";
import { Localiser, type LocalModel } from "./local-model.js";
import type { Truncation } from "./local-modes.js";

const MAX_TERMS = 2000;

export function truncationOf(options: Localising, usual: Truncation): Truncation {
  const { localModes: modes, localCaptured: captured } = options;
  if (modes) refuseUnused(options, ["localCaptured"], "give localModes or localCaptured, not both");
  return modes ? { modes } : captured ? { captured } : usual;
}

/** Nothing if there are more than `limit`. */
export function indicesWithin(
  family: IndexFamily,
  variables: number,
  degree: number,
  limit: number,
): MultiIndex[] | undefined {
  try {
    return indexFamily(family, variables, degree, limit);
  } catch (error) {
    if (error instanceof InputError) return undefined;
    throw error;
  }
}

export function basisOf(germs: Basis["germs"], family: IndexFamily, degree: number): Basis {
  const indices = indicesWithin(family, germs.length, degree, MAX_TERMS);
  if (indices) return { germs, indices };
  throw new InputError(
    `a subdomain has ${germs.length} local variables, which need over ${MAX_TERMS} polynomials; lower the degree or ` +
      "localModes, use more subdomains, or use the solver direct",
    optionPath("degree"),
  );
}

/** Makes a value once for each distinct key. */
export function memo<T>(): (key: unknown, make: () => T) => T {
  const known = new Map<string, T>();
  return (key, make) => {
    const text = JSON.stringify(key);
    if (!known.has(text)) known.set(text, make());
    return known.get(text) as T;
  };
}

/** `visit` may change the variables' rows, and returns the basis that it used. Its workspace lasts for the visit. */
export async function visitSubdomains(
  ws: Workspace,
  problem: Discretised,
  split: Split,
  truncation: Truncation,
  visit: (scratch: Workspace, local: LocalModel, d: number) => Promise<Basis>,
): Promise<LocalChaos> {
  const localiser = new Localiser(problem, split, truncation);
  const rows: Float64Array[] = [];
  const parts: LocalChaos["parts"] = [];
  let captured = 1;
  for (let d = 0; d < split.locals.length; d++) {
    await ws.scratch(async (scratch) => {
      const local = await localiser.localise(scratch, d);
      parts.push({ basis: await visit(scratch, local, d), first: rows.length });
      rows.push(...local.variables.map(({ row }) => row));
      captured = Math.min(captured, local.captured);
    });
  }
  const projection = matrix(ws, rows.length, variableCount(problem.system.groups) + 1);
  for (const [i, row] of rows.entries()) projection.values.set(row, i * projection.columns);
  return { projection, parts, captured };
}

export function describeChaos({ projection, parts, captured }: LocalChaos): Record<string, number> {
  return {
    meanLocalVariables: projection.rows / parts.length,
    meanLocalTerms: parts.reduce((sum, { basis }) => sum + basis.indices.length, 0) / parts.length,
    leastLocalCaptured: captured,
  };
}
