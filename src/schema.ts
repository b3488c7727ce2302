// The schema of a whole problem: the keys of its equation, and those of what is to be done with it.

import { z } from "zod";
import type { Equation } from "./equations/equation.js";
import { EQUATIONS, equationFor, syntaxOf } from "./equations/table.js";
import { rememberedWithWarnings } from "./kernels/memo.js";
import { accuracyShape } from "./methods/accuracy/options.js";
import type { Run } from "./methods/method.js";
import { methodSchema, validMethodName } from "./methods/table.js";
import type { Model } from "./model/model.js";
import { withSiteData } from "./problem/data/compile.js";
import { withBareMesh } from "./problem/domain/review.js";
import { either, keys } from "./problem/schema/parts.js";
import { validate } from "./problem/schema/validate.js";

export type { InversionProblem, Problem } from "./problem-types.js";

/** What every validated problem has, whatever its equation. */
interface Common {
  title?: string | number;
  element?: string;
}

/** The keys that say what is to be done with a problem. */
type Task<Shape extends z.ZodRawShape> = (equation: Equation, method?: string) => Shape | Promise<Shape>;

const sensitivityMaps = either("the name of an output, or a list of them", [
  z.string(),
  z.array(z.string()),
]).optional();

export const solutionShape = async (equation: Equation, method?: string) => ({
  method: (await methodSchema(equation, method)).optional(),
  ...accuracyShape,
  sensitivityMaps,
});

const schemas = new Map<Task<z.ZodRawShape>, Map<string, z.ZodObject>>();

/** Making a schema takes longer than solving a small problem, so each is kept. */
async function schemaOf(equation: Equation, task: Task<z.ZodRawShape>, method?: string): Promise<z.ZodObject> {
  const known = schemas.get(task) ?? new Map<string, z.ZodObject>();
  const key = `${equation.name} ${method}`;
  const schema = known.get(key) ?? keys({ ...(await syntaxOf(equation)).shape, ...(await task(equation, method)) });
  schemas.set(task, known.set(key, schema));
  return schema;
}

/** Validates a problem by the schema of its equation. `compile` then makes its model. */
export async function parseProblem<Shape extends z.ZodRawShape>(
  problem: unknown,
  task: Task<Shape>,
  directory?: string,
) {
  const equation = equationFor(problem);
  const syntax = await syntaxOf(equation);
  const spec = validate(await schemaOf(equation, task, await validMethodName(equation, problem)), problem);
  return {
    spec: spec as Common & z.output<z.ZodObject<Shape>>,
    /** With `whole`, the mesh keeps what its file has and the model does not need. `replaced` has keys to use instead. */
    async compile({ ws, warn }: Pick<Run, "ws" | "warn">, whole = false, replaced?: object): Promise<Model> {
      const { seed = 0, ...posed } = { ...spec, ...replaced } as Record<string, unknown>;
      // A model depends on the keys of its equation alone, and only carries the seed.
      const own = Object.entries(posed).filter(([key]) => key in syntax.shape);
      const model = await rememberedWithWarnings(ws, ["model", own, directory], warn, (warn) =>
        withSiteData(posed, (filled) => syntax.compile(ws, filled, warn, directory), { ws, warn, directory }),
      );
      return { ...(whole ? model : withBareMesh(model)), seed: seed as number };
    },
  };
}

export async function jsonSchema(): Promise<object> {
  const { inversionShape } = await import("./methods/inversion/schema.js");
  const equations = EQUATIONS.filter(({ syntax }) => syntax);
  const forms = await Promise.all(
    [solutionShape, inversionShape].flatMap((task) => equations.map((equation) => schemaOf(equation, task))),
  );
  return { ...z.toJSONSchema(z.union(forms), { io: "input", unrepresentable: "any" }), title: "Loeve problem" };
}
