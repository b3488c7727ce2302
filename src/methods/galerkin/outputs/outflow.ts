// An outflow is K∇u, so it has terms that the solution lacks: with flow along layers u is not random at all, yet the
// discharge is. Its coefficient for any P_μ is zᵀ(F − A·w)_μ plus its boundary integrals, where z solves the mean
// problem for the outflow's dual data. The z of all boundaries sum to 1, so the outflows balance in every term.

import { functionalOf } from "../../../discrete/functionals.js";
import { unlessOutOfMemory } from "../../../errors.js";
import { LANES } from "../../../kernels/interface.js";
import type { Workspace } from "../../../kernels/workspace.js";
import { type Matrix, matrix, transposedProduct } from "../../../linalg/dense.js";
import { dot } from "../../../linalg/vectors.js";
import { cellCount } from "../../../mesh/mesh.js";
import type { Output } from "../../../model/terms.js";
import { IndexSet, type MultiIndex, stepped } from "../../../probability/indices.js";
import { mark, markLargest } from "../../adaptive/marking.js";
import { candidatesOf, usedInputs } from "../estimators/candidates.js";
import { dualData } from "../goal.js";
import { packLinks } from "../operator/coupling.js";
import { modeMatrix } from "../operator/modes.js";
import { applyOperator } from "../operator/product.js";
import type { MeshSystem } from "../operator/system.js";
import { solveModes } from "../solve.js";
import { integralModes } from "./linear.js";

/** The terms beyond the solution's are the fewest that hold this share of their sum of squares, up to a number. */
const KEPT = { share: 1 - 1e-8, terms: 5000 };
/** Modes times cells that may be integrated. */
const MAX_WORK = 1e9;
/** A series without end is followed this far beyond twice the variables that the solution has. */
const FURTHER_MODES = 64;

export const followedModes = (reach: number): number => 2 * reach + FURTHER_MODES;

/** Coefficients by output, then index. The solution's own indices come first. */
export interface Outflows {
  indices: MultiIndex[];
  coefficients: Map<string, Float64Array>;
}

function* runsOf<T>(items: readonly T[], size: number): Generator<T[]> {
  for (let from = 0; from < items.length; from += size) yield items.slice(from, from + size);
}

/** Flags for the entries that matter to some output. */
function significant(byOutput: Float64Array[]): Uint8Array {
  const marks = byOutput.map((values) => {
    const squares = values.map((value) => value * value);
    const few = markLargest(squares, KEPT.terms);
    return mark(squares, "dorfler", KEPT.share).map((flag, at) => flag & few[at]);
  });
  return marks.reduce((all, flags) => all.map((flag, at) => flag | flags[at]));
}

/** zᵀK_α w_ν for any term α. */
class Fluxes {
  private readonly system: MeshSystem;
  private readonly z: Matrix;
  private readonly outputs: number;
  private readonly w: Matrix;
  /** By term: by output, then ν. */
  private readonly known = new Map<string, Float64Array>();

  constructor(system: MeshSystem, z: Matrix, outputs: number, w: Matrix) {
    this.system = system;
    this.z = z;
    this.outputs = outputs;
    this.w = w;
  }

  async of(terms: readonly MultiIndex[]): Promise<Float64Array[]> {
    const { system, z, outputs, w, known } = this;
    const missing = terms.filter((term) => !known.has(term.join()));
    const packs = Math.min(8, Math.ceil(2 ** 20 / system.matrices.blockSize));
    for (const batch of runsOf(missing, LANES * packs)) {
      await system.ws.scratch(async (ws) => {
        const links = batch.flatMap((_, term) =>
          Array.from({ length: outputs }, (_, column) => ({ term, row: term * outputs + column, column, value: 1 })),
        );
        const images = modeMatrix(ws, system.size, links.length);
        applyOperator(ws, images, await system.assemble(ws, batch), packLinks(ws, links), z, 1);
        const { values } = transposedProduct(ws, matrix(ws, images.columns, w.columns), images, w);
        const size = outputs * w.columns;
        for (const [at, term] of batch.entries()) known.set(term.join(), values.slice(at * size, (at + 1) * size));
      });
    }
    return terms.map((term) => known.get(term.join()) as Float64Array);
  }
}

async function dualsOf(ws: Workspace, system: MeshSystem, outflows: Output[]): Promise<Matrix> {
  const [z, one] = [modeMatrix(ws, system.size, outflows.length), modeMatrix(ws, system.size, 1)];
  for (const [q, output] of outflows.entries()) {
    ws.clear(one.values);
    await solveModes(system, dualData(system, output), one, [[]], { preconditioner: "mean", error: 0 });
    for (let node = 0; node < system.size; node++) z.values[node * z.columns + q] = one.values[node * one.columns];
  }
  return z;
}

function variablesFor(
  { equation, model }: MeshSystem,
  indices: readonly MultiIndex[],
  warn: (message: string) => void,
): number[] {
  const { variables } = equation;
  const reach = variables.reach(indices);
  const most = Math.max(FURTHER_MODES, Math.floor(MAX_WORK / cellCount(model.mesh)));
  return usedInputs(equation).flatMap((input) => {
    const followed = input.endless && !input.shares ? followedModes(reach[variables.inputs.indexOf(input)]) : Infinity;
    const wanted = Math.min(input.count, followed);
    if (wanted > most)
      warn(`the outflows' spread may be low: it lacks the direct effect of ${input.name} beyond mode ${most}`);
    return Array.from({ length: Math.min(wanted, most) }, (_, m) => variables.first(input) + m);
  });
}

/** The neighbours of the indices, every variable alone, and its products with those modes of w that carry a flux. */
async function marginOf(
  system: MeshSystem,
  fluxes: Fluxes,
  width: number,
  indices: readonly MultiIndex[],
  variables: number[],
): Promise<MultiIndex[]> {
  const { equation } = system;
  const acting = variables.filter((variable) =>
    equation.coefficients.some((expansion) => expansion.has([variable, 1])),
  );
  const tables = await fluxes.of(acting.map((variable) => [variable, 1]));
  const byOutput = Array.from({ length: (tables[0]?.length ?? width) / width }, (_, q) =>
    new Float64Array(acting.length * indices.length).map(
      (_, at) => tables[Math.floor(at / indices.length)][q * width + (at % indices.length)],
    ),
  );
  const all = new IndexSet([...indices, ...variables.map((variable) => [variable, 1])]);
  const alone = all.members.slice(indices.length);
  significant(byOutput).forEach((flag, at) => {
    if (flag) all.add(stepped(indices[at % indices.length], acting[Math.floor(at / indices.length)], 1));
  });
  if (equation.coefficients.some(({ degree }) => degree > 1) && indices.length * variables.length < KEPT.terms)
    for (const index of candidatesOf(equation, indices).near) all.add(index);
  const margin = all.members.slice(indices.length);
  return [margin, alone].find((rows) => system.affords(rows.length, indices.length)) ?? [];
}

async function expand(
  system: MeshSystem,
  outflows: Output[],
  w: Matrix,
  indices: readonly MultiIndex[],
  warn: (message: string) => void,
): Promise<Outflows> {
  await system.prepare([[]], [[]]);
  return system.ws.scratch(async (ws) => {
    const { equation, model, layout, degrees, primal } = system;
    const z = await dualsOf(ws, system, outflows);
    const fluxes = new Fluxes(system, z, outflows.length, w);
    const margin = await marginOf(system, fluxes, w.columns, indices, variablesFor(system, indices, warn));
    const all = new IndexSet([...indices, ...margin]);
    const coefficients = outflows.map(() => new Float64Array(all.size));
    const addTested = (rows: readonly MultiIndex[], make: (scratch: Workspace) => Promise<Matrix>): Promise<void> =>
      ws.scratch(async (scratch) => {
        const vectors = await make(scratch);
        const { values, columns } = transposedProduct(ws, matrix(scratch, z.columns, vectors.columns), z, vectors);
        for (const [c, row] of rows.entries())
          for (const [q, sums] of coefficients.entries()) sums[all.find(row)] += values[q * columns + c];
      });

    await addTested(indices, (scratch) => system.residual(scratch, primal, w, indices));
    const loaded = margin.filter((row) => primal.loads.some(({ formula }) => equation.expand(formula).has(row)));
    for (const rows of runsOf(loaded, 4 * LANES))
      await addTested(rows, (scratch) => system.load(scratch, primal, rows));
    const { links, terms } = equation.links(margin, indices, new IndexSet());
    const tables = await fluxes.of(terms.members);
    for (const [q, sums] of coefficients.entries()) {
      for (const { term, row, column, value } of links)
        sums[indices.length + row] -= value * tables[term][q * w.columns + column];
      const { integrals } = functionalOf(ws, model, layout, outflows[q], degrees.data);
      for (const rows of integrals.length > 0 ? runsOf(all.members, 32 * LANES) : []) {
        for (const [c, value] of (await integralModes(system, integrals, w, indices, rows)).entries())
          sums[all.find(rows[c])] += value;
      }
    }

    // Terms of rounding size would only lengthen the surrogate.
    const noise = 1e-12 * Math.max(...coefficients.map((sums) => Math.sqrt(dot(sums, sums))));
    const flags = significant(
      coefficients.map((sums) => sums.slice(indices.length).map((c) => (Math.abs(c) > noise ? c : 0))),
    );
    const isKept = (_: unknown, at: number): boolean => at < indices.length || flags[at - indices.length] > 0;
    return {
      indices: all.members.filter(isKept),
      coefficients: new Map(outflows.map(({ name }, q) => [name, coefficients[q].filter(isKept)])),
    };
  });
}

/** Undefined if no output is an outflow, or there is no room. */
export async function outflowsOf(
  system: MeshSystem,
  outputs: Output[],
  w: Matrix,
  indices: readonly MultiIndex[],
  warn: (message: string) => void,
): Promise<Outflows | undefined> {
  const outflows = outputs.filter(({ kind }) => kind === "outflow");
  if (outflows.length === 0) return undefined;
  const expanded = await expand(system, outflows, w, indices, warn).catch(unlessOutOfMemory);
  if (!expanded)
    warn("the outflows' spread may be low: the memory limit left no room for their terms beyond the solution's");
  return expanded;
}
