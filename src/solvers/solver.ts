// What a linear solver is: matrices in, vectors out. It knows no physics.

import type { Workspace } from "../kernels/workspace.js";
import type { Nodes } from "../linalg/nodes.js";
import type { Pattern } from "../linalg/sparse.js";
import type { Counters } from "../model/evaluator.js";

/** The linear systems that a solver is to expect. */
export interface Unknowns {
  /** Of the mesh. */
  dimension: number;
  /** Rows in all, and the free ones, which come first and alone are solved for. */
  size: number;
  free: number;
  /** Where the unknowns lie, if they are the components of a vector. */
  nodes?: Nodes;
  /**
   * Of a scalar element whose order is above 1: each free node is the mean of `order` vertices, which this lists with
   * repeats side by side. A vertex lists itself.
   */
  parents?: Int32Array;
  /** The lower triangle of a typical matrix, on the heap, if one is known. It depends on no sample. */
  nominal?(ws: Workspace): Float64Array | undefined;
  /** How many times its usual iterations multigrid will take, where that is foreseen. */
  slowdown?: number;
  /** The lower triangle. */
  pattern: Pattern;
  symmetric: boolean;
  /** Whether a symmetric matrix must be positive definite. */
  definite: boolean;
  /** Whether the matrix differs from one solve to the next, and whether there will be many solves. */
  varies: boolean;
  sampled: boolean;
  /** Whether the solves are steps in time. Then the matrix may change at any call, and `varies` is of the lanes alone. */
  stepped?: boolean;
}

/**
 * Overwrites the free rows of x with the solution in the lanes that `wanted` has a bit for. `values` is the lower
 * triangle of the system, in packs, followed by the upper one unless it is symmetric. Returns a bit for each lane
 * whose matrix is not positive definite, or that failed for a reason given to `explain`. `same` promises that the
 * matrix is that of the last call.
 */
export type LaneSolver = (
  values: Float64Array,
  x: Float64Array,
  wanted: number,
  counters: Counters,
  explain?: (lane: number, reason: string) => void,
  use?: { same?: boolean },
) => Promise<number>;

/** Figures for the summary's diagnostics, and anything the user must be warned of. */
export interface Review {
  diagnostics: Record<string, unknown>;
  warnings?: string[];
}

export interface LinearSolver<Options = never, Plan = unknown> {
  name: string;
  /** The work done once. The plan is plain data; `bytes` is roughly what each thread allocates when it opens that. */
  plan(ws: Workspace, unknowns: Unknowns, options: Options): { plan: Plan; bytes: number };
  /** Pattern and plan are on the heap. */
  open(ws: Workspace, unknowns: Unknowns, plan: Plan): LaneSolver;
  review?(counters: Counters): Review;
}
