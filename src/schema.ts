import { z } from "zod";
import { methodSchema } from "./methods/table.js";
import { keys } from "./problem/schema/parts.js";
import { problemShape } from "./problem/schema/problem.js";

export const problemSchema = keys({ ...problemShape, method: methodSchema.optional() });

export type Problem = z.input<typeof problemSchema>;

export function jsonSchema(): object {
  return { ...z.toJSONSchema(problemSchema, { io: "input", unrepresentable: "any" }), title: "Loeve problem" };
}
