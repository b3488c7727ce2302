// The error budget of each output, for any method and equation. docs/accuracy.md explains it.
import { onMesh, refinementsOf } from "../../equations/finer.js";
import { equationOf } from "../../equations/table.js";
import { gridOf } from "../../fields/grid.js";
import type { Workspace } from "../../kernels/workspace.js";
import { largestMagnitude } from "../../linalg/vectors.js";
import { cellCount } from "../../mesh/mesh.js";
import type { Model, RandomInput } from "../../model/model.js";
import { BUDGET_PARTS, type Budget, type BudgetPart } from "../../result/budget.js";
import type { Solution } from "../../result/result.js";
import type { OutputSummary } from "../../result/summary.js";
import { outputScales } from "../method.js";
import { Levels } from "./levels.js";
import { type MeshErrors, meshError } from "./mesh-error.js";
import { type Conditioning, posteriorProbes } from "./posterior.js";
import { type ProbedOutput, Probes, type Probing } from "./probes.js";
import { addEstimates, type Estimate, errorOfMean, isKnown, NO_SHIFT } from "./shift.js";
import { statisticErrors, type TailError } from "./statistics.js";
import { canCheck, surrogateError, uncheckedError } from "./surrogate-error.js";
import { type Reexpand, truncationError } from "./truncation.js";

/** Seconds of effort: this share of the run's own, within the bounds. */
const ALLOWANCE = { share: 0.25, least: 0.6, most: 60 };
/** What each part may take of that. Few runs need all of them in full. */
export const SHARES: Record<BudgetPart, number> = { method: 0.25, mesh: 0.85, truncation: 0.3, time: 0.4 };
/** Beside the errors that are known already, and beside the output. */
const NEGLIGIBLE = { share: 0.2, relative: 1e-6 };
/** Relative to the output. */
const PRECISION = 1e-4;
/** An output this far below the solution or its flows may be rounding. */
const VANISHING = 1e-8;
/** Terms of an endless input that probes have beyond twice those of the surrogate. */
const FURTHER_TERMS = 16;

export interface Solved {
  model: Model;
  solution: Solution;
  /** Of an inversion. */
  conditioning?: Conditioning;
}

export interface Assessment extends Pick<MeshErrors, "rates" | "unresolved"> {
  /** By output. */
  outputs: ProbedOutput[];
  parts: Record<BudgetPart, Estimate[]>;
  tails: TailError[];
  solves: number;
}

function sizesOf({ outputs }: Model, { outputs: summaries, mean, fields = {}, energyNorm }: Solution): number[] {
  const ofSolution = Math.max(largestMagnitude(mean), ...Object.values(fields).map((f) => largestMagnitude(f.mean)));
  const span = mean.reduce((most, value) => Math.max(most, Math.abs(value - mean[0])), 0);
  const ofFlows = energyNorm && span ? Math.min(ofSolution, energyNorm ** 2 / span) : ofSolution;
  const scales = outputScales(
    outputs,
    summaries.map((summary) => Math.hypot(summary.mean, summary.std)),
  );
  return outputs.map((output, q) => Math.max(scales[q], VANISHING * ("point" in output ? ofSolution : ofFlows)));
}

/** The model on the mesh and grids where the method left it, with an end to every input. */
function asSolved({ model, solution }: Solved): Model {
  const inputs = model.inputs.map((input): RandomInput => {
    const used = (solution.inputs ?? model.inputs).find(({ name }) => name === input.name);
    if (used && gridOf(used.field)) return used;
    if (!input.endless) return input;
    return { ...input, endless: false, count: Math.min(input.count, 2 * (used?.count ?? 0) + FURTHER_TERMS) };
  });
  return onMesh({ ...model, inputs }, solution.composite ? model.mesh : solution.mesh);
}

function allowanceOf(given: Model, { model, slowness = 1 }: Probing, { solves, surrogate, outputs }: Solution): number {
  const effortOf = equationOf(model).effort;
  if (!effortOf) return 0;
  const [last, first] = [effortOf(model), effortOf({ ...given, inputs: model.inputs })];
  const refined = cellCount(model.mesh) > cellCount(given.mesh);
  // Intrusive methods take about a solve for each term, and one that refines does most of its solves on coarser meshes.
  const terms = outputs.length > 0 ? (surrogate?.field?.terms ?? 0) : 0;
  const own = (refined ? 3 : 1) * (last.setup + terms * last.sample) + solves * first.sample;
  return Math.min(ALLOWANCE.most, Math.max(ALLOWANCE.least, ALLOWANCE.share * slowness * own));
}

/** The standard error of a mean that comes from samples. That of a multilevel run is published with the mesh's in it. */
function samplingError(
  { surrogate, error: covered }: Solution,
  { error, bias = 0 }: OutputSummary,
): number | undefined {
  if (surrogate || error === undefined) return undefined;
  return covered?.covers.includes("mesh") ? Math.sqrt(Math.max(0, error ** 2 - bias ** 2)) : error;
}

function withKnown(outputs: ProbedOutput[], estimates: Estimate[]): void {
  for (const [q, estimate] of estimates.entries())
    if (isKnown(estimate))
      outputs[q].negligible = Math.hypot(outputs[q].negligible, NEGLIGIBLE.share * errorOfMean(estimate));
}

/** The probes for a solution, which live as long as `ws`. Their usual allowance is brought within the bounds. */
export async function probesFor(
  solved: Solved,
  ws: Workspace,
  { least, most, ...setting }: { least: number; most: number } & Pick<Probing, "timed" | "journal">,
): Promise<Probes> {
  const { solution } = solved;
  const [model, sizes] = [asSolved(solved), sizesOf(solved.model, solution)];
  const outputs = solution.outputs.map((summary, q) => ({
    mean: summary.mean,
    std: summary.std,
    size: sizes[q],
    precision: PRECISION * sizes[q],
    negligible: Math.max(NEGLIGIBLE.share * (samplingError(solution, summary) ?? 0), NEGLIGIBLE.relative * sizes[q]),
  }));
  const slowness = equationOf(model).slowness?.(model, solution.diagnostics ?? {});
  const probing: Probing = { model, outputs, slowness, ...setting };
  const probes = new Probes(ws, probing, Math.min(most, Math.max(least, allowanceOf(solved.model, probing, solution))));
  return solved.conditioning ? posteriorProbes(probes, solved.conditioning) : probes;
}

/** A rare failure may happen where the mesh is worse than at ordinary probes, so it is measured at the failures too. */
async function tailErrors({ tails = [], inputs }: Solution, probes: Probes): Promise<TailError[]> {
  const { model, outputs, slowness } = probes.probing;
  const refinement = refinementsOf(model).find(({ part }) => part === "mesh");
  const errors: TailError[] = [];
  for (const { germs, ...tail } of tails) {
    const states = { inputs: inputs ?? model.inputs, germs };
    const probing = { model, slowness, states, outputs: outputs.map((output) => ({ ...output, std: 0 })) };
    const failures = new Probes(probes.ws, probing, probes.allowance);
    const found =
      refinement &&
      germs.length > 0 &&
      (await meshError(failures, refinement, (SHARES.mesh * probes.allowance) / tails.length));
    const estimate = found ? found.estimates[tail.output] : NO_SHIFT;
    probes.solves += failures.solves;
    errors.push({ ...tail, ofMesh: isKnown(estimate) ? errorOfMean(estimate) : 0 });
  }
  return errors;
}

export async function assess(solved: Solved, probes: Probes, reexpand: Reexpand): Promise<Assessment> {
  const { solution } = solved;
  const { surrogate, composite } = solution;
  const { model, outputs } = probes.probing;
  const share = (part: BudgetPart): number => SHARES[part] * probes.allowance;
  const none = (): Estimate[] => outputs.map(() => NO_SHIFT);
  const parts = { method: none(), mesh: none(), truncation: none(), time: none() };

  const checked =
    surrogate && canCheck(probes, share("method")) && (await surrogateError(probes, surrogate, share("method")));
  parts.method = solution.outputs.map(({ error, bias = 0 }, q) => {
    if (checked && !composite) return checked[q];
    if (surrogate) return uncheckedError(surrogate, q, error);
    return solution.error?.covers.includes("mesh") ? NO_SHIFT : { ...NO_SHIFT, mean: bias };
  });
  withKnown(outputs, parts.method);
  parts.truncation = await truncationError(probes, reexpand, share("truncation"));

  const certain = model.inputs.length === 0 && !surrogate;
  const values = certain ? solution.outputs.map(({ mean }) => Float64Array.of(mean)) : undefined;
  let ofMesh: MeshErrors = { estimates: none(), rates: [], unresolved: [] };
  for (const refinement of refinementsOf(model)) {
    const { part } = refinement;
    if (part === "mesh") ofMesh = await meshError(probes, refinement, share(part), values);
    parts[part] = (
      part === "mesh" ? ofMesh : await new Levels(probes, refinement, model, share(part)).estimate(values)
    ).estimates;
  }
  // A method that solves on several meshes at once has made up for some of the given mesh's error, as the check shows.
  if (checked && composite) parts.mesh = parts.mesh.map((estimate, q) => addEstimates(estimate, checked[q]));
  const reasons = (await equationOf(model).withoutLimit?.(probes.ws, model)) ?? [];
  parts.mesh = parts.mesh.map((estimate, q) => (reasons[q] ? { unknown: reasons[q] } : estimate));
  const tails = await tailErrors(solution, probes);
  return { outputs, parts, rates: ofMesh.rates, unresolved: ofMesh.unresolved, tails, solves: probes.solves };
}

/** The solution with every output's budget, and the errors of its other statistics. */
export function withBudgets({ model, solution }: Solved, { parts, rates, tails, solves }: Assessment): Solution {
  const { scramblings, logarithmic = {} } = (solution.diagnostics ?? {}) as {
    scramblings?: number;
    logarithmic?: Record<string, number>;
  };
  const outputs = solution.outputs.map((summary, q): OutputSummary => {
    const error = samplingError(solution, summary);
    const budget: Budget = {};
    for (const part of BUDGET_PARTS) {
      const estimate = parts[part][q];
      if (isKnown(estimate)) budget[part] = Math.hypot(errorOfMean(estimate), part === "method" ? (error ?? 0) : 0);
    }
    const shifts = BUDGET_PARTS.map((part) => parts[part][q]);
    if (!shifts.every(isKnown)) return { ...summary, budget };
    budget.total = Math.hypot(...Object.values(budget));
    // A series keeps only the total.
    if (model.outputs[q].repeats) return { ...summary, budget };
    const sample = {
      values: solution.samples?.[q] ?? Float64Array.of(summary.mean),
      error,
      scramblings,
      tails: tails.filter(({ output }) => output === q),
      logError: new Map(Object.entries(logarithmic)).get(model.outputs[q].name),
    };
    const { mesh = 0 } = budget;
    const meshRate = mesh > NEGLIGIBLE.relative * Math.hypot(summary.mean, summary.std) ? rates[q] : undefined;
    return {
      ...summary,
      budget,
      ...(meshRate && { meshRate }),
      ...statisticErrors(model.outputs[q], summary, sample, shifts),
    };
  });
  return { ...solution, outputs, budgetSolves: solves };
}
