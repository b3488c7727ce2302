import { LANES } from "../kernels/interface.js";
import type { Workspace } from "../kernels/workspace.js";
import { matrix, product } from "../linalg/dense.js";
import { multiply } from "../linalg/sparse.js";
import { drawGerms, type VariableGroup } from "../probability/streams.js";
import { valueAt } from "../probability/variable.js";
import { type Field, modesAt } from "./field.js";
import { gridOf, gridWeights, openGrid } from "./grid.js";

/** The field at `points` as the first Monte Carlo samples with this seed see it. */
export function realise(
  ws: Workspace,
  group: VariableGroup,
  field: Field,
  points: Float64Array,
  seed: number,
  samples: number,
): Promise<Float64Array[]> {
  return ws.scratch(async (scratch) => {
    const variables = matrix(scratch, group.count, LANES);
    const values = matrix(scratch, points.length / field.dimension, LANES);
    const expansion = gridOf(field);
    let evaluate: () => void;
    if (expansion) {
      const [grid, weights] = [openGrid(scratch, expansion), gridWeights(scratch, field, points)];
      evaluate = () => {
        grid.update(variables.values);
        multiply(scratch, values.values, weights, grid.values, LANES);
      };
    } else {
      const table = await modesAt(scratch, field, points, 0, group.count);
      evaluate = () => {
        variables.values.set(variables.values.map((xi) => valueAt(group.variable, xi)));
        product(scratch, values, table, variables);
      };
    }
    const realisations: Float64Array[] = [];
    for (let sample = 0; sample < samples; sample++) {
      if (sample % LANES === 0) {
        drawGerms(scratch, variables.values, [group], seed, sample);
        evaluate();
        await ws.pause();
      }
      const realisation = new Float64Array(values.rows);
      for (let i = 0; i < values.rows; i++) realisation[i] = field.mean + values.values[i * LANES + (sample % LANES)];
      realisations.push(realisation);
    }
    return realisations;
  });
}
