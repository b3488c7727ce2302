// The one way from germs to values. Every method that is not intrusive knows a model by this alone.

import type { InputError } from "../errors.js";
import type { Space } from "../fem/space.js";
import { LANES } from "../kernels/interface.js";
import { interleave } from "../kernels/interleave.js";
import type { Workspace } from "../kernels/workspace.js";
import type { SparseMatrix } from "../linalg/sparse.js";
import type { VariableGroup } from "../probability/streams.js";
import type { Formula } from "./model.js";

/** An output's statistics so far. Of a series or profile, those of its last entry, with all under `series`. */
export interface RunningOutput {
  mean: number;
  std: number;
  /** The method's own error of the mean, if it has one yet. */
  error?: number;
  series?: { times: number[]; mean: number[]; std: number[] };
}

export interface Progress {
  /** Of the work, from 0 to 1, as far as the method can tell. */
  fraction: number;
  /** Such as "4096 samples". */
  status: string;
  /** The current error estimate. */
  estimate?: number;
  /** By name, from the methods that know their outputs before they end. */
  outputs?: Record<string, RunningOutput>;
}

/** Makes the error for a lane, given words such as " in sample 7". */
export type Fault = (where: string) => InputError;

/** Figures that add up over samples, such as iterations. One whose name starts with "largest" is a maximum instead. */
export type Counters = Record<string, number>;

export function addCounters(into: Counters, part: Counters): void {
  for (const [name, value] of Object.entries(part))
    into[name] = name.startsWith("largest") ? Math.max(into[name] ?? value, value) : (into[name] ?? 0) + value;
}

/** Hears packs of derivatives by the values that a field has at some points. Those for one point add up. */
export type FieldListener = (name: string, points: Float64Array, slopes: Float64Array) => void;

/** A model opened on one thread. A pack holds one value for each lane. */
export interface Evaluator {
  /** Filled by the caller: a pack for each variable, group after group. */
  readonly germs: Float64Array;
  /** After `solve`: a pack for each of the plan's `size` entries, which for finite elements are the nodes. */
  readonly solution: Float64Array;
  /** After `solve`: a pack for each output. A model with terms adds one for the energy ∫K∇u·∇u. */
  readonly outputs: Float64Array;
  /** Solves the first `count` lanes, adds to `counters`, and returns the fault of each lane, if it has one. */
  solve(count: number, counters: Counters): Promise<(Fault | undefined)[]>;
  /**
   * After `solve`, and as often as wanted: writes a pack for each variable, of the derivatives by its germ of the sum of
   * the outputs times their packs of `weights`. It costs about one more solve. Where they are not known, they are NaN.
   */
  gradient?(weights: Float64Array, into: Float64Array, listener?: FieldListener): Promise<void>;
  /** For a caller that needs only the moments of `solution`, which `solve` then no longer forms. */
  gather?(): Gatherer;
}

export interface Gatherer {
  /** Takes in the first `count` lanes of the latest solve. */
  add(count: number): void;
  /** Writes by entry the mean and the sum of squared deviations of all that it took in, and starts anew. */
  drain(mean: Float64Array, m2: Float64Array): void;
}

/** The measured error of a solver that is not exact. */
export interface Bias {
  field: number;
  outputs: number[];
}

/** The formula of the output with the number `output`, and by name the numbers of those that it reads. */
export interface OutputFormula extends Formula {
  output: number;
  operands: Map<string, number>;
}

/** All that a thread needs to open an evaluator. Plain data, unless there is a `concurrency`. */
export interface Plan<Data = unknown> {
  /** As in the model. */
  kind: string;
  groups: VariableGroup[];
  outputs: number;
  /** Entries of the solution, and the unknowns of one solve. */
  size: number;
  unknowns: number;
  /** Roughly what each thread allocates when it opens the plan. */
  bytes: number;
  /** The nodes of a finite element problem that takes as long, by which work is cut into jobs. */
  work: number;
  /** Of one solve, beside that of the same model on another mesh. A formula, as timings would make results vary. */
  cost: number;
  /** Whether it solves one lane after another, so that a full batch gains nothing. */
  sequential?: boolean;
  /** Set if it cannot leave the calling thread: how many of its solves may be under way there. */
  concurrency?: number;
  /** The samples, a power of two up to 256, beside which one `drain` of its gatherer costs little. */
  chunk?: number;
  bias?: Bias;
  formulas?: OutputFormula[];
  /** The solver that was asked for, if time ran out while it prepared itself. */
  abandoned?: string;
  /** The equation's own. */
  data: Data;
}

/** The `work` of a model whose one solve may take seconds or minutes. */
export const SLOW_WORK = 2 ** 16;

/** The model at one point. Nothing in it points into the heap, and every value is finite. */
export interface Reading {
  /** Values beyond the model's named outputs are expanded too, but only their means are kept. */
  outputs: Float64Array;
  /** A long vector to be expanded as well, such as the solution by vertex. */
  state?: Float64Array;
  /** Linear in the state, short, and of the length of the state in its norm. Default: `sketch(state)`. */
  normSketch?: Float64Array;
}

/** The norm in which surrogates measure the error of a solution. */
export interface Norm {
  /** Takes the solution to the reading's `normSketch`, on the thread that solves. */
  matrix?: SparseMatrix;
  /** Given the first solve, which sets offsets and scales, how to complete each reading's sketch. */
  calibrate(first: Reading, counters: Counters): (reading: Reading) => Float64Array | undefined;
}

/** A model made ready to be solved, with what the calling thread needs to make sense of the solves. */
export interface Discretisation<Data = unknown> {
  plan: Plan<Data>;
  /** The entries of the solution that go into a result: each component of each field by vertex, then any others. */
  reported: Int32Array;
  /** Of each entry of the solution in its squared L² norm. */
  weights(): Float64Array;
  /** A caller that has the model's finite element space at hand may pass it. */
  norm(ws: Workspace, space?: Space): Norm;
  /** Figures for the summary's diagnostics after `solves` solves. */
  review(counters: Counters, solves: number, warn: (message: string) => void): Record<string, unknown>;
}

/** One point in each lane; spare lanes repeat the last. */
export function loadGerms(packs: Float64Array, points: Float64Array[]): void {
  const lanes = Array.from({ length: LANES }, (_, lane) => points[Math.min(lane, points.length - 1)]);
  interleave(packs, LANES, lanes);
}
