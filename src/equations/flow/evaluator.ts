// A flow as the methods that are not intrusive see it.

import { InputError, MemoryLimitError, shown } from "../../errors.js";
import { laneOf, moveLane } from "../../kernels/packs.js";
import type { Workspace } from "../../kernels/workspace.js";
import { sketch } from "../../linalg/sketch.js";
import { total } from "../../linalg/vectors.js";
import { range, vertexCount } from "../../mesh/mesh.js";
import {
  addCounters,
  type Counters,
  type Discretisation,
  type Evaluator,
  type Fault,
  SLOW_WORK,
} from "../../model/evaluator.js";
import { valuesOfGerms } from "../../model/joint.js";
import { componentCount, variableNames } from "../../model/model.js";
import { sampleOf } from "./chaos/chaos.js";
import { BOTH_AXES } from "./grid/grid.js";
import { flowBytes, sizeOf } from "./memory.js";
import { type FlowModel, flowUnknowns, hasTemperature, wallsOf } from "./model.js";
import { simulate } from "./simulate.js";
import type { Marched } from "./time/march.js";

/** Variation below this share of a quantity's natural size counts as none. */
const NEGLIGIBLE = 1e-6;

/** Errors are measured in the velocity and the temperature, each relative to how it varies over the first solution. */
function sketcherFor(model: FlowModel, first: Float64Array, timeStep: number): (state: Float64Array) => Float64Array {
  const { cells, spacing } = model.grid;
  const vertices = (cells[0] + 1) * (cells[1] + 1);
  const heat = hasTemperature(model) ? vertices : 0;
  const [from, to] = [heat + vertices, heat + 3 * vertices];
  const offset = first.subarray(0, heat).reduce((sum, value) => sum + value / heat, 0);
  const lengthOf = (values: Float64Array, centre: number, natural: number): number =>
    Math.sqrt(values.reduce((sum, value) => sum + (value - centre) ** 2 + (NEGLIGIBLE * natural) ** 2, 0)) || 1;
  const speed = lengthOf(first.subarray(from, to), 0, spacing[0] / timeStep);
  const warmth = lengthOf(first.subarray(0, heat), offset, offset);
  return (state) =>
    sketch(
      new Float64Array(heat + 2 * vertices).map((_, i) =>
        i < heat ? (state[i] - offset) / warmth : state[i + vertices] / speed,
      ),
    );
}

function described({ inputs }: FlowModel, germs: Float64Array): string {
  const physical = valuesOfGerms(inputs)(germs);
  const values = variableNames(inputs).map((name, v) => `${name} = ${shown(physical[v], 4)}`);
  return values.slice(0, 6).join(", ") + (values.length > 6 ? ", …" : "");
}

/** Central differences wiggle from 2 on, but thin layers usually lie along the flow, where that does no harm. */
const PECLET_ALLOWED = 60;

export function resolutionWarning({ cellPeclet }: Pick<Marched, "cellPeclet">): string | undefined {
  if (cellPeclet <= PECLET_ALLOWED) return undefined;
  return `the grid is too coarse for this flow: the cell Péclet number reaches ${Math.round(cellPeclet)}; refine it`;
}

/** The entry of the measured state for each field's value at each vertex of the mesh; the walls' entries stay as they are. */
function reportedEntries({ grid, mesh, fields }: FlowModel, size: number): Int32Array {
  const vertices = vertexCount(mesh);
  const corners = range(vertices).map((v) => {
    const [i, j] = BOTH_AXES.map((a) => Math.round((mesh.points[2 * v + a] - grid.lower[a]) / grid.spacing[a]));
    return i + j * (grid.cells[0] + 1);
  });
  const inFields = componentCount({ fields }) * vertices;
  return range(size).map((at) => (at < inFields ? at - (at % vertices) + corners[at % vertices] : at));
}

export function discretiseFlow(model: FlowModel): Discretisation<FlowModel> {
  const size = componentCount(model) * vertexCount(model.mesh) + total(wallsOf(model).map(({ length }) => length));
  const unknowns = flowUnknowns(model);
  return {
    plan: {
      kind: model.kind,
      groups: model.inputs,
      outputs: model.outputs.length,
      size,
      unknowns,
      bytes: flowBytes(sizeOf(model)),
      work: SLOW_WORK,
      // The time step shrinks with the cells.
      cost: unknowns ** 1.5,
      sequential: true,
      data: model,
    },
    reported: reportedEntries(model, size),
    weights: () => new Float64Array(size).fill(1),
    norm: () => ({
      calibrate(first, { largestTimeStep }) {
        const sketchOf = sketcherFor(model, first.state as Float64Array, largestTimeStep);
        return ({ state }) => state && sketchOf(state);
      },
    }),
    review({ largestPeclet = 0, largestSteps }, _, warn) {
      const warning = resolutionWarning({ cellPeclet: largestPeclet });
      if (warning) warn(warning);
      return largestSteps ? { steps: largestSteps } : {};
    },
  };
}

/** Writes one lane of the evaluator's outputs and solution, or returns why it cannot. */
export async function solveLane(
  ws: Workspace,
  model: FlowModel,
  evaluator: Evaluator,
  lane: number,
  counters: Counters,
): Promise<Fault | undefined> {
  const germs = laneOf(evaluator.germs, lane);
  try {
    const chaos = await sampleOf(ws, model.inputs, germs);
    const { outputs, state, steps, timeStep, cellPeclet, shortfall } = await simulate(ws, model, chaos, {
      report() {},
      expired: () => false,
    });
    if (shortfall) throw new InputError(shortfall, ["time"]);
    moveLane(
      evaluator.outputs,
      lane,
      Float64Array.from(outputs, ([value]) => value),
      true,
    );
    moveLane(evaluator.solution, lane, state, true);
    addCounters(counters, { largestTimeStep: timeStep, largestPeclet: cellPeclet, largestSteps: steps });
    return undefined;
  } catch (error) {
    if (!(error instanceof InputError) || error instanceof MemoryLimitError) throw error;
    return () => new InputError(`${error.reason} (with ${described(model, germs)})`, error.path);
  }
}
