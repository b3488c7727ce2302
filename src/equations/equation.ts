// What an equation is. With a line in the table it has every method that needs no more than it offers.

import type { z } from "zod";
import type { KeyPath } from "../errors.js";
import type { Workspace } from "../kernels/workspace.js";
import type { Discretisation, Evaluator, Plan } from "../model/evaluator.js";
import type { Model } from "../model/model.js";
import type { Effort } from "./effort.js";
import type { SolverChoice } from "./solver-schema.js";

/**
 * `mesh`: its solution lives on a mesh that can be refined. `terms`: it has a weak form. `flow`: it is a flow.
 * `endless`: it takes fields and series that are not truncated.
 */
export type Capability = "mesh" | "terms" | "flow" | "endless";

export interface Settings {
  solver?: SolverChoice;
  /** A solver that is still preparing itself when this holds gives way to `auto`. */
  isLate?(): boolean;
  /** The solves are the steps of Markov chains, for which the cheapest quadrature of full order is wanted. */
  forChains?: boolean;
  /** A call of the caller's function that fails is a fault of its lane, and does not end the run. */
  tolerant?: boolean;
}

/** What the rule behind `auto` must know of the equation's costs. */
export interface Tuning {
  /** Variables up to which a sparse grid beats sampling. */
  fewVariables: number;
  /** With fewer samples, plain Monte Carlo is taken rather than scrambled nets. */
  fewestNetSamples: number;
  /** The limits within which a sparse grid must converge, or give way to sampling. Without them it never gives way. */
  trial?(tolerance: number): { maxSolves: number; trial?: boolean };
  /** Set if its solves are too slow for the thousands of a rare event to be taken unasked. */
  slow?: true;
  /** The method for few variables when no tolerance is asked for, if not a sparse grid to the default one. */
  withoutTolerance?: "galerkin";
}

/** A place at which the solution was measured. `of` names the quantity, if not the main one. */
export interface Probe {
  name: string;
  path: KeyPath;
  point: number[];
  of?: string;
  /** Default: the end. */
  t?: number;
}

/** How problems for an equation are written. */
export interface Syntax<M extends Model = Model, Shape extends z.ZodRawShape = z.ZodRawShape> {
  /** The keys of a problem, apart from `method` and `observations`. */
  shape: Shape;
  /** Files are looked for in `directory`. */
  compile(
    ws: Workspace,
    spec: z.output<z.ZodObject<Shape>>,
    warn: (message: string) => void,
    directory?: string,
  ): Promise<M>;
  /** The output that reads what a probe measures. */
  outputAt(model: M, probe: Probe): M["outputs"][number];
  /** In words, for `loeve check`. */
  describe(model: M): { equation: string; element: string };
}

/** One way in which a model approximates its continuous problem. A level halves the step, in space or in time. */
export interface Refinable<M extends Model = Model> {
  part: "mesh" | "time";
  /** At best, the error falls like this power of the step. */
  order: number;
  /** By what a level multiplies the effort. */
  growth: number;
  /** `coarse` is the given model in terms of the germs of `fine`. */
  finer(ws: Workspace, model: M): { fine: M; coarse: M };
  /** For a model too large to refine. `ratio` is that of the steps. */
  coarser?(ws: Workspace, model: M): { model: M; ratio: number } | undefined;
}

export interface Equation<M extends Model = Model, Data = unknown> {
  /** The `kind` of its models and plans. */
  name: string;
  /** The values of `equation.type` that mean it. */
  types: string[];
  offers: Capability[];
  auto: Tuning;
  /** Loaded on demand, so that workers need no schema, and no problem the code of another equation. */
  syntax?(): Promise<Syntax<M>>;
  /** Of one solve. */
  unknowns(model: M): number;
  /** Roughly the least bytes that a thread takes for its solves, known from the sizes alone. */
  memory?(model: M): number;
  /** The work that is done once for all samples. No input may be endless. */
  discretise(ws: Workspace, model: M, settings: Settings): Promise<Discretisation<Data>>;
  open(ws: Workspace, plan: Plan<Data>): Evaluator;
  /**
   * Plain data that decide the values of the samples. A checkpoint is known by their fingerprint, so for a problem that
   * a release could pose they must never change, not even in the order of their keys.
   */
  identity(model: M, settings: Settings): unknown;
  /** Brings the rest of a model in line with its mesh, after that was exchanged for a finer or coarser one. */
  refined?(model: M): M;
  /** The model with cells about twice as large, if that takes more than merging them. */
  coarser?(model: M): M | undefined;
  /** The ways, other than by its mesh, in which a model can be made finer. */
  refinements?(model: M): Refinable<M>[];
  /** Without it, the error budget makes no solves of its own. */
  effort?(model: M): Effort;
  /** By what factor a run's diagnostics show `effort` to be too low, as for a flow that settles slowly. */
  slowness?(model: M, diagnostics: Record<string, unknown>): number;
  /** By output: why it has no limit on finer meshes, where the equation knows that without solving. */
  withoutLimit?(ws: Workspace, model: M): Promise<(string | undefined)[]>;
  /** Diagnostics from the moments of the reported entries that follow those of the fields. */
  figures?(model: M, mean: Float64Array, variance: Float64Array): Record<string, unknown>;
}
