// Incompressible and low-Mach flow in a rectangle. All but this file is loaded on demand.

import { LANES } from "../../kernels/interface.js";
import { cellCount } from "../../mesh/mesh.js";
import type { Evaluator, Fault } from "../../model/evaluator.js";
import { variableCount } from "../../probability/streams.js";
import type { Equation } from "../equation.js";
import { gridOf, meshOf } from "./grid/grid.js";
import { flowBytes, sizeOf } from "./memory.js";
import { type FlowModel, flowUnknowns, wallsOf } from "./model.js";

/** Along each axis of a coarser grid. */
const LEAST_CELLS = 2;

/** Of one solve if it takes the usual number of steps, and of one step. */
const usualSeconds = (model: FlowModel): number => 1e-3 + 4e-7 * flowUnknowns(model) ** 1.5;
const stepSeconds = (model: FlowModel): number => 1e-5 + 5e-9 * flowUnknowns(model);

/** The ranges of the Nusselt numbers along their walls. */
function wallRanges(model: FlowModel, mean: Float64Array, variance: Float64Array): Record<string, unknown> {
  const span = (values: Float64Array): number[] => [Math.min(...values), Math.max(...values)];
  let end = 0;
  const walls = wallsOf(model).map(({ name, length }) => {
    end += length;
    const [means, variances] = [mean, variance].map((values) => values.subarray(end - length, end));
    return [name, { mean: span(means), std: span(variances.map(Math.sqrt)) }];
  });
  return { alongWall: Object.fromEntries(walls) };
}

export const flow: Equation<FlowModel, FlowModel> = {
  name: "flow",
  types: ["navier-stokes", "low-mach"],
  offers: ["mesh", "flow"],
  auto: { slow: true, fewVariables: 10, fewestNetSamples: Infinity, withoutTolerance: "galerkin" },
  syntax: async () => (await import("./compile.js")).flowSyntax,
  unknowns: flowUnknowns,
  memory: (model) => flowBytes(sizeOf(model)),
  discretise: async (_, model) => (await import("./evaluator.js")).discretiseFlow(model),

  open(ws, { groups, size, outputs, data: model }) {
    const evaluator: Evaluator = {
      germs: ws.reals(LANES * variableCount(groups)),
      solution: ws.reals(LANES * size),
      outputs: ws.reals(LANES * outputs),
      async solve(count, counters) {
        const { solveLane } = await import("./evaluator.js");
        const faults: (Fault | undefined)[] = [];
        for (let lane = 0; lane < count; lane++)
          faults.push(await ws.scratch((scratch) => solveLane(scratch, model, evaluator, lane, counters)));
        return faults;
      },
    };
    return evaluator;
  },

  identity: ({ kind: _kind, mesh: _mesh, element: _element, fields: _fields, ...rest }) => rest,
  refined(model) {
    const factor = Math.sqrt(cellCount(model.mesh) / (model.grid.cells[0] * model.grid.cells[1]));
    return {
      ...model,
      grid: gridOf(
        model.grid,
        model.grid.cells.map((count) => factor * count),
      ),
    };
  },
  coarser(model) {
    const grid = gridOf(
      model.grid,
      model.grid.cells.map((count) => Math.ceil(count / 2)),
    );
    return Math.min(...grid.cells) < LEAST_CELLS ? undefined : { ...model, grid, mesh: meshOf(grid) };
  },
  effort: (model) => ({ setup: 0, sample: usualSeconds(model), batch: 1 }),
  slowness: (model, { steps = 0 }) => Math.max(1, (stepSeconds(model) * Number(steps)) / usualSeconds(model)),
  withoutLimit: async (ws, model) => (await import("./corners.js")).cornerReasons(ws, model),
  figures: wallRanges,
};
