import { z } from "zod";
import { keys } from "../../problem/schema/parts.js";
import { solverSchema } from "../../solvers/schema.js";
import type { Method } from "../method.js";
import { regression } from "../regression/method.js";
import { PdeResponse } from "../surrogate/pde-response.js";
import { collocate, collocationRefusal } from "./collocate.js";
import { collocationSchema } from "./options.js";

const schema = keys({
  ...collocationSchema.shape,
  refineMesh: z.boolean().optional(),
  meshes: z.enum(["shared"]).optional(),
  solver: solverSchema.optional(),
});

export const collocation: Method<typeof schema> = {
  schema,
  refusal: collocationRefusal,
  async run(model, options, run) {
    const response = new PdeResponse(model, options.solver, run);
    return response.solutionOf(await collocate(response, options, run));
  },
};

export const COLLOCATION_METHODS = [collocation, regression] as const;
