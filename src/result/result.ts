import { InputError } from "../errors.js";
import { gridOf } from "../fields/grid.js";
import type { Workspace } from "../kernels/workspace.js";
import { cellCount, type Mesh, vertexCount } from "../mesh/mesh.js";
import type { Model, RandomInput } from "../model/model.js";
import type { Ensemble } from "./ensemble.js";
import type { DataFit } from "./observed.js";
import { outputSummaries, withUnits } from "./outputs.js";
import { modesOf, type Realisations, realisationsOf } from "./realisations.js";
import type { Tail } from "./reliability.js";
import { missedWarnings } from "./series.js";
import { type Site, siteOf } from "./site.js";
import type { ErrorSummary, OutputSummary, Summary, Truncation, Units } from "./summary.js";
import type { Surrogate } from "./surrogate.js";

/** The state of a method after one of its steps. */
export interface Step {
  unknowns: number;
  solves: number;
  /** What the tolerance is compared with, in absolute terms. */
  estimate: number;
  /** The estimate at which the method would stop, if there is a tolerance. */
  target?: number;
}

/** A further quantity by vertex, such as a velocity: `components` values for each. */
export interface FieldMoments {
  components: number;
  mean: Float64Array;
  variance: Float64Array;
}

/** What a method returns. Nothing in it may point into the heap. */
export interface Solution {
  mesh: Mesh;
  /** By vertex. */
  mean: Float64Array;
  variance: Float64Array;
  fields?: Record<string, FieldMoments>;
  cellFields?: Record<string, FieldMoments>;
  maps?: Result["maps"];
  ensemble?: Ensemble;
  tails?: Tail[];
  converged: boolean;
  /** In the order of the model's outputs. */
  outputs: OutputSummary[];
  /** Equally likely values of each output: the samples, or draws from a surrogate. */
  samples?: Float64Array[];
  energyNorm?: number;
  error?: ErrorSummary;
  unknowns: number;
  solves: number;
  /** The further solves that the error budget took. */
  budgetSolves?: number;
  /** The mesh is several meshes side by side, on which no model can be solved. */
  composite?: boolean;
  /** The inputs as far as they were used, if that is not all of the model's. */
  inputs?: RandomInput[];
  surrogate?: Surrogate;
  /** Seconds by phase of the method. */
  phases?: Record<string, number>;
  history?: Step[];
  diagnostics?: Record<string, unknown>;
}

/** Plain data that survives `structuredClone`. */
export interface Result {
  summary: Summary;
  /** As it was validated. */
  problem: object;
  mesh: Mesh;
  /** By vertex. */
  mean: Float64Array;
  variance: Float64Array;
  fields: Record<string, FieldMoments>;
  /** By cell rather than vertex: `flux`, if the run was asked for it. */
  cellFields?: Record<string, FieldMoments>;
  /** Further arrays by vertex, which have no statistics: the likeliest failures, and where fields matter. */
  maps?: Record<string, Float64Array>;
  /** If the run was asked for it, and could afford it. */
  ensemble?: Ensemble;
  site?: Site;
  /** Of a forward run with observations: what the prior predicts for them. */
  fit?: DataFit;
  /** Equally likely values of each output: the samples, or draws from the surrogate. */
  samples: Record<string, Float64Array>;
  /** The scalar inputs of the first samples and of the extreme ones. Row k is of `samples[output][numbers[k] - 1]`. */
  sampleInputs?: { numbers: Int32Array; values: Record<string, Float64Array> };
  history: Step[];
  /** A few draws of the inputs, if any are random. */
  realisations?: Realisations;
  /** From the methods that build one. */
  surrogate?: Surrogate;
  /** With a surrogate: what `g.1`, `g.2`, … multiply, by field, then vertex, then mode. */
  modes?: Record<string, Float64Array>;
}

export interface Circumstances {
  ws: Workspace;
  problem: { title?: string | number; units?: Units };
  method: string;
  seconds: number;
  warnings: string[];
}

const largest = (values: Float64Array): number => values.reduce((most, value) => Math.max(most, value));

function checkFinite(value: unknown, key: string): void {
  if (typeof value === "object" && value !== null) {
    for (const [inner, item] of Object.entries(value)) checkFinite(item, key ? `${key}.${inner}` : inner);
  } else if (typeof value === "number" && !Number.isFinite(value)) {
    throw new InputError(`the result's ${key} overflows; check the size of the data and their units`);
  }
}

function truncationOf({ count, shares, field }: RandomInput): Truncation {
  const grid = gridOf(field);
  if (grid) return { modes: count, captured: 1, grid: grid.points, clipped: grid.clipped };
  if (!shares) return { modes: count };
  return {
    modes: count,
    captured: Math.min(
      1,
      shares.slice(0, count).reduce((sum, share) => sum + share, 0),
    ),
  };
}

function fieldSummary(input: RandomInput): Truncation {
  const leaveOneOut = input.transform?.leaveOneOut;
  return { ...truncationOf(input), ...(leaveOneOut && { leaveOneOut }) };
}

function mainFieldOf({ fields: [main], mesh }: Model): { name?: string } {
  if (!main || main.name === "u") return {};
  return { name: main.components > 1 ? `${main.name} along ${mesh.axes[0]}` : main.name };
}

export async function resultOf(
  model: Model,
  solution: Solution,
  { ws, problem, method, seconds, warnings }: Circumstances,
): Promise<Result> {
  const { curves: _, ...mesh } = solution.mesh;
  const { mean, variance, converged, energyNorm, error, unknowns, solves, inputs = model.inputs } = solution;
  const summary: Summary = {
    format: 1,
    ...(problem.title !== undefined && { title: String(problem.title) }),
    ...(problem.units && { units: problem.units }),
    method,
    backend: ws.variant.backend,
    converged,
    mesh: { dimension: mesh.dimension, vertices: vertexCount(mesh), cells: cellCount(mesh) },
    random: Object.fromEntries(inputs.flatMap((input) => (input.field ? [[input.name, fieldSummary(input)]] : []))),
    outputs: outputSummaries(withUnits(model, problem.units), solution.outputs, solution.samples),
    field: {
      ...mainFieldOf(model),
      maxMean: largest(mean),
      maxVariance: largest(variance),
      ...(energyNorm !== undefined && { energyNorm }),
    },
    ...(error && { error }),
    cost: {
      seconds,
      unknowns,
      solves,
      ...(solution.budgetSolves && { budgetSolves: solution.budgetSolves }),
      ...(solution.phases && { phases: solution.phases }),
    },
    diagnostics: solution.diagnostics ?? {},
    warnings,
  };
  checkFinite(summary, "");
  warnings.push(...missedWarnings(summary.outputs));
  const { surrogate } = solution;
  const site = siteOf(model);
  return {
    summary,
    problem,
    fields: solution.fields ?? {},
    ...(solution.cellFields && { cellFields: solution.cellFields }),
    ...(solution.maps && { maps: solution.maps }),
    ...(solution.ensemble && { ensemble: solution.ensemble }),
    ...(site && { site }),
    mesh,
    mean,
    variance,
    samples: Object.fromEntries(
      (solution.samples ?? []).flatMap((values, i) =>
        model.outputs[i].repeats ? [] : [[model.outputs[i].name, values]],
      ),
    ),
    history: solution.history ?? [],
    ...(inputs.length > 0 && { realisations: await realisationsOf(ws, mesh, inputs, model.seed) }),
    ...(surrogate && { surrogate, modes: await modesOf(ws, mesh, surrogate.inputs) }),
  };
}
