// Conjugate gradients, or BiCGStab for transport, with an algebraic multigrid preconditioner. Samples of a symmetric
// scalar problem share their coarse spaces, and are solved together. Any other system has a hierarchy of its own.

import { MemoryLimitError } from "../errors.js";
import { LANES, padded } from "../kernels/interface.js";
import { lanesOf } from "../kernels/packs.js";
import type { Workspace } from "../kernels/workspace.js";
import { BlockMultigrid } from "../linalg/multigrid/block-hierarchy.js";
import { type Blocked, blocked } from "../linalg/multigrid/block-ordering.js";
import { Multigrid } from "../linalg/multigrid/hierarchy.js";
import { type LanePlan, planLanes } from "../linalg/multigrid/lane-plan.js";
import { LaneIteration, laneBytes } from "../linalg/multigrid/lane-solve.js";
import { type Renumbered, renumbered } from "../linalg/multigrid/ordering.js";
import { type Hierarchy, type Iteration, solveByMultigrid } from "../linalg/multigrid/solve.js";
import { type Vertices, verticesOf } from "../linalg/multigrid/vertices.js";
import type { Counters } from "../model/evaluator.js";
import { directSolver, planDirect } from "./direct.js";
import type { LaneSolver, LinearSolver, Unknowns } from "./solver.js";

export interface MultigridOptions extends Partial<Iteration> {
  /** Whether a lane that does not converge goes to the direct solver, if that fits. */
  fallBack?: boolean;
}

/** What the hierarchy of a single system needs beside its values. */
type SinglePlan = (Renumbered & { vertices?: Vertices }) | Blocked;

interface MultigridPlan extends Required<MultigridOptions> {
  structure: SinglePlan | LanePlan;
}

/** Bytes for each entry and row of a single matrix: its copy, the hierarchy while it is built, and the vectors. */
const [ENTRY_BYTES, ROW_BYTES] = [12, 260];

function planSingle(ws: Workspace, { pattern, free, nodes, parents, symmetric }: Unknowns): SinglePlan {
  if (nodes) return blocked(ws, pattern, nodes);
  const rows = renumbered(ws, pattern, free, symmetric ? 0 : pattern.columns.length);
  return { ...rows, vertices: parents && verticesOf(ws, parents, rows.order) };
}

/** Whether its samples are solved together, provided that there is a nominal matrix. */
export const sharesLevels = ({ nodes, symmetric, sampled, nominal }: Unknowns): boolean =>
  !nodes && symmetric && sampled && nominal !== undefined;

function planShared(ws: Workspace, unknowns: Unknowns): LanePlan | undefined {
  const { pattern, free, parents } = unknowns;
  if (!sharesLevels(unknowns) || free === 0) return undefined;
  const plan = ws.scratch((scratch) => {
    const values = unknowns.nominal?.(scratch);
    return values && planLanes(scratch, { ...pattern, values }, free, parents);
  });
  return ws.hold(plan);
}

function count(counters: Counters, name: string, amount = 1): void {
  counters[name] = (counters[name] ?? 0) + amount;
}

/** Undefined if the factor does not fit. */
function openDirect(ws: Workspace, unknowns: Unknowns): LaneSolver | undefined {
  const own = ws.child();
  try {
    return directSolver(own, unknowns, planDirect(own, unknowns, "blocked"), true);
  } catch (error) {
    own.release();
    if (error instanceof MemoryLimitError) return undefined;
    throw error;
  }
}

function failure({ nodes }: Unknowns, { fallBack, maxIterations }: MultigridPlan, iterations: number): string {
  const hindrance = nodes
    ? "the body is too slender or too nearly incompressible for it; use fewer cells"
    : "let the mesh follow the jumps of the conductivity";
  const limit = iterations >= maxIterations ? "raise its maxIterations, or " : "";
  return `multigrid did not converge in ${iterations} iterations (${limit}${fallBack ? hindrance : "choose the solver direct"})`;
}

function laneByLane(ws: Workspace, unknowns: Unknowns, plan: MultigridPlan, single: SinglePlan): LaneSolver {
  const { order, source } = single;
  const rows = order.length;
  const entries = ws.reals(source.length);
  const [x, b] = [ws.reals(padded(rows)), ws.reals(padded(rows))];
  /** The last hierarchy, which serves all lanes if their matrices are equal. */
  let held: { lane: number; heap: Workspace; hierarchy: Hierarchy } | undefined;
  const drop = (): void => {
    held?.heap.release();
    held = undefined;
  };
  const hierarchyOf = (values: Float64Array, lane: number): Hierarchy => {
    if (held && (held.lane === lane || !unknowns.varies)) return held.hierarchy;
    drop();
    ws.kernels.gatherStrided(entries, values.subarray(lane), LANES, source, source.length);
    const heap = ws.child();
    const hierarchy =
      "next" in single
        ? new BlockMultigrid(heap, { ...single, values: entries }, single.next, single.mirror)
        : new Multigrid(heap, { ...single, values: entries }, unknowns.symmetric, single.vertices);
    held = { lane, heap, hierarchy };
    return hierarchy;
  };
  let direct: { solver?: LaneSolver } | undefined = plan.fallBack ? undefined : {};

  return async (values, packs, wanted, counters, explain, use) => {
    if (!use?.same && (unknowns.varies || unknowns.stepped)) drop();
    let failed = 0;
    for (const lane of lanesOf(wanted)) {
      const hierarchy = hierarchyOf(values, lane);
      ws.kernels.gatherStrided(b, packs.subarray(lane), LANES, order, rows);
      const { converged, iterations } = await ws.scratch((scratch) => solveByMultigrid(scratch, hierarchy, x, b, plan));
      count(counters, "iterations", iterations);
      count(counters, "systems");
      if (converged) {
        for (let i = 0; i < rows; i++) if (order[i] >= 0) packs[order[i] * LANES + lane] = x[i];
        continue;
      }
      drop();
      direct ??= { solver: openDirect(ws, unknowns) };
      if (direct.solver) {
        count(counters, "fallbacks");
        failed |= await direct.solver(values, packs, 1 << lane, counters);
        continue;
      }
      failed |= 1 << lane;
      explain?.(lane, failure(unknowns, plan, iterations));
    }
    return failed;
  };
}

/** A lane that the shared coarse spaces do not suit is solved anew, by itself. */
function allLanes(ws: Workspace, unknowns: Unknowns, plan: MultigridPlan, shared: LanePlan): LaneSolver {
  const iteration = new LaneIteration(ws, unknowns.pattern, shared, plan);
  let updated = false;
  let singly: LaneSolver | undefined;
  let singlyUpdated = false;
  return async (values, packs, wanted, counters, explain, use) => {
    if (!use?.same && (unknowns.varies || unknowns.stepped)) [updated, singlyUpdated] = [false, false];
    if (!wanted) return 0;
    if (!updated) iteration.update(values);
    updated = true;
    const { solved, iterations } = await iteration.solve(values, packs, wanted);
    for (const lane of lanesOf(wanted)) count(counters, "iterations", iterations[lane]);
    count(counters, "systems", lanesOf(solved).length);
    const left = wanted & ~solved;
    if (!left) return 0;
    count(counters, "ownHierarchies", lanesOf(left).length);
    singly ??= laneByLane(ws, unknowns, plan, planSingle(ws, unknowns));
    const failed = await singly(values, packs, left, counters, explain, { same: singlyUpdated });
    singlyUpdated = true;
    return failed;
  };
}

export const multigrid: LinearSolver<MultigridOptions, MultigridPlan> = {
  name: "multigrid",
  plan(ws, unknowns, { tolerance = 1e-10, maxIterations = 1000, fallBack = false }) {
    const structure = planShared(ws, unknowns) ?? planSingle(ws, unknowns);
    const plain = unknowns.symmetric && !unknowns.nodes;
    const bytes =
      "levels" in structure
        ? laneBytes(structure)
        : (plain ? 1 : 1.6) * (ENTRY_BYTES * structure.source.length + ROW_BYTES * structure.order.length);
    return { plan: { structure, tolerance, maxIterations, fallBack }, bytes };
  },
  open(ws, unknowns, plan) {
    const { structure } = plan;
    return "levels" in structure ? allLanes(ws, unknowns, plan, structure) : laneByLane(ws, unknowns, plan, structure);
  },
  review: ({ iterations = 0, systems = 1, ownHierarchies, fallbacks }) => ({
    diagnostics: {
      meanIterations: iterations / systems,
      ...(ownHierarchies && { ownHierarchies }),
      ...(fallbacks && { fallbacks }),
    },
  }),
};
