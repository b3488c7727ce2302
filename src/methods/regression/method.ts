import { z } from "zod";
import { keys } from "../../problem/schema/parts.js";
import { solverSchema } from "../../solvers/schema.js";
import type { Method } from "../method.js";
import { PdeResponse } from "../surrogate/pde-response.js";
import { regressionSchema } from "./options.js";
import { regress, regressionRefusal } from "./regress.js";

const schema = keys({
  ...regressionSchema.shape,
  refineMesh: z.literal(false, "regression keeps the given mesh; collocation and galerkin can refine it").optional(),
  solver: solverSchema.optional(),
});

export const regression: Method<typeof schema> = {
  schema,
  refusal: regressionRefusal,
  async run(model, options, run) {
    const response = new PdeResponse(model, options.solver, run);
    return response.solutionOf(await regress(response, options, run));
  },
};
