// Where two sides prescribe different velocities at their corner, the pressure grows like 1/r toward it. Its extremes
// then have no limit, nor has its average over either side. Coarse grids cannot tell that from slow convergence.

import { evaluateAt } from "../../expression/evaluate.js";
import { mentions, substitute } from "../../expression/tree.js";
import type { Workspace } from "../../kernels/workspace.js";
import { largestMagnitude } from "../../linalg/vectors.js";
import { outputName } from "../../model/formula-outputs.js";
import type { FlowModel, FlowOutput } from "./model.js";

/** Relative to the largest speed on the two sides. */
const JUMP = 1e-3;
/** Stands for the time and for every random input, since a jump in the data seldom depends on them. */
const ORDINARY = 0.7;
const SAMPLES = 8;

interface Corner {
  sides: number[];
  point: number[];
}

/** By component: the prescribed velocity from the corner along the side. */
function velocityFrom(ws: Workspace, { grid, mesh, sides }: FlowModel, side: number, { point }: Corner) {
  const { velocity } = sides[side];
  if (typeof velocity === "string") return undefined;
  const along = 1 - (side >> 1);
  const span = grid.lower[along] + grid.upper[along] - 2 * point[along];
  const points = new Float64Array(2 * SAMPLES).map(
    (_, at) => point[at & 1] + ((at & 1) === along ? (span * (at >> 1)) / SAMPLES : 0),
  );
  const fixed = (name: string): number | undefined => (mesh.axes.some((axis) => axis === name) ? undefined : ORDINARY);
  return velocity.map(({ expr }) => evaluateAt(ws, substitute(expr, fixed), { points, axes: mesh.axes }));
}

function singularCorners(ws: Workspace, model: FlowModel): Corner[] {
  const ends = [model.grid.lower, model.grid.upper];
  const corners = [0, 1].flatMap((i) => [0, 1].map((j) => ({ sides: [i, 2 + j], point: [ends[i][0], ends[j][1]] })));
  return corners.filter((corner) => {
    const [first, second] = corner.sides.map((side) => velocityFrom(ws, model, side, corner));
    if (!first || !second) return false;
    const speed = Math.max(...[...first, ...second].map(largestMagnitude));
    return first.some((component, a) => Math.abs(component[0] - second[a][0]) > JUMP * speed);
  });
}

function reads(output: FlowOutput, { sides, point }: Corner): boolean {
  if (!("of" in output) || output.of !== "pressure") return false;
  if (output.kind === "point") return output.point.every((x, a) => x === point[a]);
  return output.side === undefined ? output.kind !== "average" : sides.includes(output.side);
}

/** By output: why it has no limit, if it reads the pressure at such a corner. */
export function cornerReasons(ws: Workspace, model: FlowModel): (string | undefined)[] {
  const corners = singularCorners(ws, model);
  const reasons = new Map<string, string | undefined>();
  for (const output of model.outputs) {
    const corner = corners.find((candidate) => reads(output, candidate));
    const reason =
      corner &&
      `the velocity jumps at the corner (${corner.point.join(", ")}), where the pressure has no limit; ` +
        "measure it at a point away from there, or let the velocities of the two sides meet";
    const inherited = [...reasons].find(
      ([name, why]) =>
        why && output.kind === "formula" && mentions(output.formula.expr, (read) => read === outputName(name)),
    );
    reasons.set(output.name, reason ?? inherited?.[1]);
  }
  return [...reasons.values()];
}
