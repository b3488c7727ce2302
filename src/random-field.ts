import { z } from "zod";
import { modesAt } from "./fields/field.js";
import { LANES } from "./kernels/interface.js";
import { matrix, product } from "./linalg/dense.js";
import type { Mesh } from "./mesh/mesh.js";
import { drawGerms } from "./probability/streams.js";
import { valueAt } from "./probability/variable.js";
import { compileMesh } from "./problem/domain.js";
import { compileInputs } from "./problem/inputs.js";
import { mesh } from "./problem/schema/mesh.js";
import { count, keys } from "./problem/schema/parts.js";
import { problemShape } from "./problem/schema/problem.js";
import { field } from "./problem/schema/random.js";
import { validate } from "./problem/schema/validate.js";
import { Scope } from "./problem/scope.js";
import { type RunOptions, withRun } from "./session.js";

const schema = keys({
  mesh,
  field: keys({ ...field.shape, type: z.literal("field").optional() }),
  /** With the same name and seed, the realisations are those that a problem's samples see. */
  name: z.string().optional(),
  samples: count.optional(),
  seed: problemShape.seed,
});

export type RandomFieldRequest = z.input<typeof schema>;

export interface RandomField {
  mesh: Mesh;
  modes: number;
  /** The modes' share of the variance. */
  captured: number;
  /** By vertex. */
  realisations: Float64Array[];
  warnings: string[];
}

/** Realisations of a random field at the vertices of a mesh. */
export async function randomField(request: RandomFieldRequest, options: RunOptions = {}): Promise<RandomField> {
  const { name = "field", samples = 1, seed = 0, ...spec } = validate(schema, request);
  return withRun(options, async ({ ws, warn }, warnings) => {
    const domain = await compileMesh(spec.mesh, "P1", options.directory);
    const context = { ws, mesh: domain, order: 1, scope: new Scope({ axes: domain.axes }, []), warn };
    const inputs = await compileInputs(context, { [name]: { ...spec.field, type: "field" } });
    const [{ count: modes, shares, variable, field: made }] = inputs as Required<(typeof inputs)[0]>[];
    const table = await modesAt(ws, made, domain.points, 0, modes);
    const [variables, values] = [matrix(ws, modes, LANES), matrix(ws, table.rows, LANES)];
    const realisations: Float64Array[] = [];
    for (let sample = 0; sample < samples; sample++) {
      if (sample % LANES === 0) {
        drawGerms(ws, variables.values, inputs, seed, sample);
        variables.values.set(variables.values.map((xi) => valueAt(variable, xi)));
        product(ws, values, table, variables);
        await ws.pause();
      }
      realisations.push(
        new Float64Array(table.rows).map((_, v) => made.mean + values.values[v * LANES + (sample % LANES)]),
      );
    }
    return {
      mesh: domain,
      modes,
      captured: Math.min(
        1,
        shares.reduce((sum, share) => sum + share, 0),
      ),
      realisations,
      warnings,
    };
  });
}
