// A mesh, an index set and the solutions on them, with the moves that enlarge them.

import { prolongation } from "../../fem/prolongation.js";
import type { Space } from "../../fem/space.js";
import type { Workspace } from "../../kernels/workspace.js";
import type { Matrix } from "../../linalg/dense.js";
import type { Refinement } from "../../mesh/bisection.js";
import type { Mesh } from "../../mesh/mesh.js";
import type { MultiIndex } from "../../probability/indices.js";
import type { Core } from "../tensor-train/train.js";
import { type Basis, basisOf, type Couplings } from "./operator/basis.js";
import { modeMatrix, widened } from "./operator/modes.js";
import { probed } from "./operator/pointwise.js";
import type { MeshSystem } from "./operator/system.js";

/** It outlives the matrices it was solved with, so a step that runs out of memory can fall back on it. */
export interface Approximation {
  ws: Workspace;
  mesh: Mesh;
  indices: MultiIndex[];
  /** If the columns belong to the functions of a tensor train, of which the `indices` are the first. */
  train?: TrainFunctions;
  /** The solution less `offset`, then the dual one. */
  solutions: Matrix[];
  offset: number;
}

export interface TrainFunctions {
  /** Off the heap. */
  cores: Core[];
  couplings: Couplings;
  /** How often the cores were solved for. */
  round: number;
  /** Of the last time: the parametric estimate before it, and the share of the usual floor to which it rounded. */
  before?: number;
  caution: number;
}

export const functionsOf = ({ indices, train }: Approximation): Basis => basisOf(indices, train?.couplings);

export function blank(parent: Workspace, system: MeshSystem, indices: MultiIndex[], count: number): Approximation {
  const ws = parent.child();
  const solutions = Array.from({ length: count }, () => modeMatrix(ws, system.size, indices.length));
  return { ws, mesh: system.model.mesh, indices, solutions, offset: system.offset };
}

export function enriched(parent: Workspace, before: Approximation, added: MultiIndex[]): Approximation {
  const ws = parent.child();
  const indices = [...before.indices, ...added];
  return { ...before, ws, indices, solutions: before.solutions.map((w) => widened(ws, w, indices.length)) };
}

/** The same functions on the refined mesh. `coarse` is their space before. */
export function refined(
  parent: Workspace,
  before: Approximation,
  coarse: Space,
  system: MeshSystem,
  hierarchy: Refinement,
): Approximation {
  const ws = parent.child();
  const solutions = parent.scratch((scratch) => {
    const matrix = prolongation(scratch, coarse, system.layout.space, hierarchy);
    return before.solutions.map((w) => probed(ws, matrix, w));
  });
  const [{ values, columns }] = solutions;
  for (let at = 0; at < values.length; at += columns) values[at] += before.offset - system.offset;
  return { ...before, ws, mesh: hierarchy.mesh, solutions, offset: system.offset };
}
