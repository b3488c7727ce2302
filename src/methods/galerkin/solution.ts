// From chaos coefficients by node to statistics and a surrogate.

import { isLinear } from "../../discrete/functionals.js";
import { shown } from "../../errors.js";
import type { Space } from "../../fem/space.js";
import type { Matrix } from "../../linalg/dense.js";
import { joined } from "../../mesh/mesh.js";
import type { FemModel } from "../../model/terms.js";
import { IndexSet, type MultiIndex } from "../../probability/indices.js";
import type { Solution } from "../../result/result.js";
import type { Surrogate } from "../../result/surrogate.js";
import { fieldStatistics, outputStatistics } from "../../result/surrogate-statistics.js";
import type { Run } from "../method.js";
import type { Variables } from "./data/variables.js";
import type { MeshSystem } from "./operator/system.js";
import { energyNorm, linearOutput } from "./outputs/linear.js";
import { fitNonlinearOutputs } from "./outputs/nonlinear.js";
import { type Outflows, outflowsOf } from "./outputs/outflow.js";

/** The fit of a nonlinear output aims at this share of the solution's own relative error, within these bounds. */
const FIT = { share: 0.03, least: 1e-7, most: 1e-3 };
/** The same for the fields of stress, which cost far more. */
const STRESS_FIT = { share: 0.3, least: 1e-4, most: 1e-2 };

/** A solution in chaos form on one space. */
export interface NodalExpansion {
  model: FemModel;
  space: Space;
  variables: Variables;
  indices: readonly MultiIndex[];
  /** The solution less `offset`, for the first `kept` indices. */
  w: Matrix;
  kept: number;
  offset: number;
  energy: number;
  /** The coefficients of the outputs that are linear. */
  linear: Map<string, Float64Array>;
  /** Where `linear` has the same output, these give only the terms that it lacks. */
  outflows?: Outflows;
}

type Statistics = Omit<Solution, "converged" | "solves">;

/** `error` is the solution's estimated error in energy. `outputs` replaces the model's. */
export async function chaosSolution(
  system: MeshSystem,
  w: Matrix,
  indices: readonly MultiIndex[],
  error: number,
  run: Run,
  outputs = system.model.outputs,
): Promise<Statistics> {
  const {
    offset,
    layout: { space },
    equation: { variables },
  } = system;
  const model = { ...system.model, outputs };
  const outflows = await outflowsOf(system, outputs, w, indices, run.warn);
  const linear = new Map<string, Float64Array>();
  for (const output of outputs) {
    if (isLinear(model, output) && !outflows?.coefficients.has(output.name))
      linear.set(output.name, await linearOutput(system, output, w, indices));
  }
  const energy = await energyNorm(system, w, indices);
  return expansionSolution(
    { model, space, variables, indices, w, kept: indices.length, offset, energy, linear, outflows },
    error,
    run,
  );
}

/** The first `terms` columns in these rows, off the heap and with the offset put back. */
export function atNodes({ values, columns }: Matrix, nodes: Int32Array, terms: number, offset: number): Float64Array {
  const out = new Float64Array(nodes.length * terms);
  for (let i = 0, to = 0; i < nodes.length; i++) {
    const from = nodes[i] * columns;
    out[to++] = values[from] + offset;
    for (let c = 1; c < terms; c++) out[to++] = values[from + c];
  }
  return out;
}

export async function expansionSolution(expansion: NodalExpansion, error: number, run: Run): Promise<Statistics> {
  const { model, space, w, kept, offset, energy, linear, outflows } = expansion;
  const { outputs } = model;
  const both = expansion.variables.compacted([...expansion.indices, ...(outflows?.indices ?? [])]);
  const { inputs } = both;
  const [indices, ofOutflows] = [
    both.indices.slice(0, expansion.indices.length),
    both.indices.slice(expansion.indices.length),
  ];
  // Of two coefficients for one index the later holds.
  const expansions = new Map<string, { indices: readonly MultiIndex[]; coefficients: ArrayLike<number> }>();
  for (const [name, coefficients] of outflows?.coefficients ?? [])
    expansions.set(name, { indices: ofOutflows, coefficients });
  for (const [name, own] of linear) {
    const further = outflows?.coefficients.get(name);
    expansions.set(
      name,
      further
        ? { indices: [...ofOutflows, ...indices], coefficients: [...further, ...own] }
        : { indices, coefficients: own },
    );
  }
  const toleranceOf = ({ share, least, most }: typeof FIT): number =>
    Math.min(most, Math.max(least, (share * error) / energy || 0));
  const solved = { w, offset, indices: indices.slice(0, kept) };
  const others = outputs.filter(({ name }) => !expansions.has(name));
  if (others.length > 0) {
    const tolerance = toleranceOf(FIT);
    const fit = await fitNonlinearOutputs({ ...model, inputs, outputs: others }, solved, tolerance, run);
    fit.surrogate.outputs.forEach(({ name, coefficients }, q) => {
      expansions.set(name, { indices: fit.surrogate.indices, coefficients });
      const { error: misfit = 0, std, mean } = fit.outputs[q];
      if (misfit > 0.1 * std && misfit > 1e-9 * Math.abs(mean)) {
        run.warn(
          `${name} is no polynomial of the inputs: its surrogate is off by about ${shown(misfit, 2)}; monte-carlo would give its distribution`,
        );
      }
    });
  }

  const all = new IndexSet([...indices, ...[...expansions.values()].flatMap((own) => own.indices)]);
  const field = { terms: kept, coefficients: atNodes(w, space.vertexNodes, kept, offset) };
  const surrogate: Surrogate = {
    kind: "chaos",
    inputs,
    indices: all.members,
    field,
    outputs: outputs.map(({ name }) => {
      const coefficients = new Float64Array(all.size);
      const own = expansions.get(name);
      for (const [term, index] of own?.indices.entries() ?? [])
        coefficients[all.find(index)] = own?.coefficients[term] ?? 0;
      return { name, coefficients };
    }),
  };
  const moments = [fieldStatistics(field)];
  if (space.components > 1) {
    const tolerance = toleranceOf(STRESS_FIT);
    const fit = await fitNonlinearOutputs({ ...model, inputs, outputs: [] }, solved, tolerance, run, true);
    moments.push(fieldStatistics(fit.surrogate.field as typeof field));
  }
  return {
    mesh: model.mesh,
    mean: joined(
      moments.map(({ mean }) => mean),
      Float64Array,
    ),
    variance: joined(
      moments.map(({ variance }) => variance),
      Float64Array,
    ),
    ...(await outputStatistics(
      run.ws,
      surrogate,
      outputs.map(({ exceeds }) => exceeds),
      model.seed,
    )),
    energyNorm: energy,
    unknowns: space.free * indices.length,
    inputs,
    surrogate,
  };
}
