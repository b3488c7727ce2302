// Where a field matters for an output: the map s with δ(output) = ∫ s δ(field), at the medians of the inputs.

import { openEvaluator, planModel } from "../equations/table.js";
import { InputError, unknownName } from "../errors.js";
import { LANES } from "../kernels/interface.js";
import { cornerShapes, lumpedMass } from "../mesh/geometry.js";
import { locate } from "../mesh/locate.js";
import { cornerCount, type Mesh, vertexCount } from "../mesh/mesh.js";
import { loadGerms } from "../model/evaluator.js";
import { type Model, withEnds } from "../model/model.js";
import { variableCount } from "../probability/streams.js";
import { onGrids } from "../problem/whole-fields.js";
import type { Solution } from "../result/result.js";
import type { Run } from "./method.js";
import { germsAtScores, scoreMaps } from "./scores.js";

const KEY = ["sensitivityMaps"];

/** Takes derivatives by a field's values at points to the corners of their cells. */
function spread(mesh: Mesh, points: number[], slopes: number[]): Float64Array {
  const sums = new Float64Array(vertexCount(mesh));
  const corners = cornerCount(mesh);
  for (const [i, location] of locate(mesh, Float64Array.from(points)).entries()) {
    if (!location) continue;
    for (const [k, share] of cornerShapes(mesh.shape, location.xi).values.entries())
      sums[mesh.cells[location.cell * corners + k]] += share * slopes[i];
  }
  return sums;
}

/** The outputs that are named, which must be there; as must a field. */
export function mappedOutputs({ outputs, inputs }: Model, given: string | string[]): number[] {
  if (!inputs.some(({ field }) => field)) throw new InputError("there is no random field or series to map", KEY);
  const names = outputs.map(({ name }) => name);
  return [given].flat().map((name) => {
    if (names.includes(name)) return names.indexOf(name);
    throw new InputError(unknownName("output", name, names), KEY);
  });
}

/** By names such as `flow_per_g`. */
export function sensitivityMaps(
  given: Model,
  solution: Solution,
  wanted: number[],
  run: Run,
): Promise<Record<string, Float64Array>> {
  return run.ws.scratch(async (ws) => {
    const { mesh } = solution;
    // At the medians a whole field is at its mean however it is drawn, and a grid costs least.
    const model = withEnds(await onGrids(ws, { ...given, mesh }, () => {}), 1);
    const { plan } = await planModel(ws, model);
    const evaluator = openEvaluator(ws, plan);
    loadGerms(evaluator.germs, [germsAtScores(scoreMaps(plan.groups), new Float64Array(variableCount(plan.groups)))]);
    const [fault] = await evaluator.solve(1, {});
    if (fault) throw fault(" at the medians of the inputs");
    const [into, mass] = [ws.reals(evaluator.germs.length), lumpedMass(mesh)];
    const maps: Record<string, Float64Array> = {};
    for (const q of wanted) {
      const { name: output } = model.outputs[q];
      // A transient model tells of the same points at every step.
      const heard = new Map<string, Map<number, { points: Float64Array; sums: Float64Array }>>();
      await evaluator.gradient?.(
        new Float64Array(LANES * plan.outputs).fill(1, LANES * q, LANES * q + 1),
        into,
        (name, points, slopes) => {
          const chunks = heard.get(name) ?? new Map();
          const chunk = chunks.get(points.byteOffset) ?? {
            points,
            sums: new Float64Array(points.length / mesh.dimension),
          };
          for (let i = 0; i < chunk.sums.length; i++) chunk.sums[i] += slopes[LANES * i];
          heard.set(name, chunks.set(points.byteOffset, chunk));
        },
      );
      if (!evaluator.gradient || !Number.isFinite(into[0])) {
        run.warn(`sensitivityMaps: ${output} has no adjoint in this problem, and so no map`);
        continue;
      }
      for (const { name } of model.inputs.filter(({ field }) => field)) {
        const chunks = [...(heard.get(name)?.values() ?? [])];
        const sums = spread(
          mesh,
          chunks.flatMap(({ points }) => [...points]),
          chunks.flatMap((chunk) => [...chunk.sums]),
        );
        maps[`${output}_per_${name}`] = sums.map((sum, v) => sum / mass[v]);
      }
    }
    return maps;
  });
}
