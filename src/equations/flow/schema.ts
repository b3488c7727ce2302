// A flow problem without its method.
import { z } from "zod";
import { formulaForm, outputKeys } from "../../problem/schema/outputs.js";
import { count, either, keys, named, positive, tagged, value } from "../../problem/schema/parts.js";
import { problemShape } from "../../problem/schema/problem.js";
import { distribution, field, labelled, series } from "../../problem/schema/random.js";
import { QUANTITIES, SIDES } from "./model.js";

const range = z.tuple([z.number(), z.number()]);
const cells = count.min(2);
const mesh = keys({
  shape: z.literal("rectangle", { error: "a flow needs the shape rectangle" }),
  x: range.optional(),
  y: range.optional(),
  cells: either("a count, or a list with one for each axis", [cells, z.tuple([cells, cells])]),
  refine: z.number().int().nonnegative().optional(),
});

const random = z.record(
  z.string(),
  tagged(
    "type",
    "type",
    labelled([...distribution.options, keys({ ...field.shape, along: z.enum(["x", "y"]).optional() }), series]),
  ),
);

const vector = z.tuple([value, value]);

const equation = tagged("type", "equation type", [
  keys({
    type: z.literal("navier-stokes"),
    viscosity: value,
    diffusivity: value.optional(),
    force: either("a list of two values, or a map with curl", [vector, keys({ curl: value })]).optional(),
    advection: z.boolean().optional(),
  }),
  keys({
    type: z.literal("low-mach"),
    rayleigh: value,
    epsilon: value,
    prandtl: value.optional(),
    gamma: z.number().min(1).optional(),
    properties: either("constant, sutherland, or a map with viscosity and conductivity", [
      z.enum(["constant", "sutherland"]),
      keys({ viscosity: value, conductivity: value }),
    ]).optional(),
  }),
]);

const condition = keys({
  velocity: either("a list of two values, slip or outflow", [vector, z.enum(["slip", "outflow"])]).optional(),
  temperature: value.optional(),
});

const side = z.enum(SIDES);
const part = z.enum(["all", ...SIDES]);
const of = z.enum(QUANTITIES);
const output = either("a map with nusselt, pressure, point, average, min, max, outflow or formula", [
  keys({
    nusselt: side,
    take: z.enum(["average", "min", "max"]).optional(),
    scale: z.number().optional(),
    ...outputKeys,
  }),
  keys({ pressure: z.literal("thermodynamic"), ...outputKeys }),
  keys({ point: range, of, ...outputKeys }),
  keys({ average: part, of, ...outputKeys }),
  keys({ min: part, of, ...outputKeys }),
  keys({ max: part, of, ...outputKeys }),
  keys({ outflow: side, ...outputKeys }),
  formulaForm,
]);

export const flowShape = {
  $schema: problemShape.$schema,
  title: problemShape.title,
  units: problemShape.units,
  mesh,
  random: random.optional(),
  correlations: problemShape.correlations,
  data: problemShape.data,
  define: problemShape.define,
  equation,
  boundary: named("a map from side to condition", condition).optional(),
  initial: keys({ velocity: vector.optional(), temperature: value.optional() }).optional(),
  time: keys({
    end: either("a time, or steady", [positive, z.literal("steady")]).optional(),
    step: positive.optional(),
    tolerance: positive.optional(),
    accelerate: z.boolean().optional(),
  }).optional(),
  outputs: named("a map from name to output", output).optional(),
  seed: problemShape.seed,
};

export type FlowSpec = z.infer<z.ZodObject<typeof flowShape>>;
export type FlowOutputSpec = z.infer<typeof output>;
