// The energy norm gives no weight to a zone that hardly conducts, though the solution may be largest there. So the
// parametric error is also measured node by node and output by output, as e_μ = K₀⁻¹R_μ.

import { shown, unlessOutOfMemory } from "../../../errors.js";
import type { Matrix } from "../../../linalg/dense.js";
import { largestMagnitude } from "../../../linalg/vectors.js";
import type { MultiIndex } from "../../../probability/indices.js";
import type { Run } from "../../method.js";
import { rowSquares } from "../operator/modes.js";
import type { MeshSystem } from "../operator/system.js";
import { energyNorm } from "../outputs/linear.js";
import { candidatesOf } from "./candidates.js";
import { type MissedOutput, OutputErrors, warnOfOutputs } from "./output-errors.js";
import { batchesOf } from "./parametric.js";

/** The relative error at a node may be this many times that in energy, as it is in ordinary problems. */
export const NODAL_SLACK = 3;
/** Of the solution's largest value. */
const ROUNDING = 1e-9;
/** The least relative error that is worth a warning, and how many indices are looked at for it. */
const WARNING = { error: 0.01, indices: 256 };

export interface NodalError {
  /** The largest root mean square of the error over that of w; 0 if it is rounding. */
  relative: number;
  /** By row: the largest e_μ². */
  squares: Float64Array;
  /** The outputs whose errors are too large for the `tolerance`, each with its squared error by row. */
  missed: MissedOutput[];
}

export async function nodalError(
  system: MeshSystem,
  w: Matrix,
  indices: readonly MultiIndex[],
  rows: readonly MultiIndex[],
  tolerance = Infinity,
): Promise<NodalError> {
  const outputs = await OutputErrors.of(system, w, indices, rows.length);
  const squares = new Float64Array(rows.length);
  const largest = await system.ws.scratch(async (outer) => {
    const byNode = outer.reals(system.free);
    for (const [from, part] of batchesOf(w, rows)) {
      await outer.scratch(async (ws) => {
        const error = await system.residual(ws, system.primal, w, indices, part);
        const byColumn = ws.reals(error.columns);
        system.meanOperator.factor.solve(error.values, error.columns);
        ws.kernels.gatherSquares(byNode, byColumn, error.values, system.free, error.columns);
        squares.set(byColumn.subarray(0, part.length), from);
        outputs.measure(error, from, part.length);
      });
      await outer.pause();
    }
    return largestMagnitude(byNode);
  });
  const relative = Math.sqrt(largest / largestMagnitude(rowSquares(system.ws, w)));
  return { relative: relative > ROUNDING ? relative : 0, squares, missed: outputs.missed(NODAL_SLACK * tolerance) };
}

/** For a method that cannot act on it. The lowest indices and their neighbours show most of the error. */
export async function warnOfNodalError(
  system: MeshSystem,
  w: Matrix,
  indices: readonly MultiIndex[],
  estimate: number,
  run: Run,
): Promise<void> {
  const own = indices.slice(0, WARNING.indices);
  const rows = [...own, ...candidatesOf(system.equation, own).near.slice(0, WARNING.indices)];
  if (!system.affords(rows.length, indices.length)) return;
  const { relative = 0, missed = [] } = (await nodalError(system, w, indices, rows).catch(unlessOutOfMemory)) ?? {};
  warnOfOutputs(missed, run);
  if (relative > WARNING.error && relative * (await energyNorm(system, w, indices)) > NODAL_SLACK * estimate) {
    run.warn(
      `the solution is off by about ${shown(100 * relative, 2)}% where the conductivity is low, which the estimate in ` +
        "the energy norm does not show; galerkin with a tolerance, or collocation, controls that",
    );
  }
}
