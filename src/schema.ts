import { z } from "zod";
import type { FlowProblem } from "./methods/flow/index.js";
import { methodSchema } from "./methods/table.js";
import { keys } from "./problem/schema/parts.js";
import { problemShape } from "./problem/schema/problem.js";

export const problemSchema = keys({ ...problemShape, method: methodSchema.optional() });

export type Problem = z.input<typeof problemSchema> | FlowProblem;

export async function jsonSchema(): Promise<object> {
  const { flowSchema } = await import("./methods/flow/index.js");
  return {
    ...z.toJSONSchema(z.union([problemSchema, flowSchema]), { io: "input", unrepresentable: "any" }),
    title: "Loeve problem",
  };
}
