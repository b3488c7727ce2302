import { z } from "zod";
import { count, either, keys, tagged } from "./parts.js";

const refine = z.number().int().nonnegative().optional();
const range = z.tuple([z.number(), z.number()]).optional();
const cells = either("a count, or a list with one for each axis", [count, z.array(count)]);

const shape = tagged("shape", "shape", [
  keys({ shape: z.literal("interval"), x: range, cells, refine }),
  keys({ shape: z.literal("rectangle"), x: range, y: range, cells, refine }),
  keys({ shape: z.literal("box"), x: range, y: range, z: range, cells, refine }),
  keys({ shape: z.enum(["l-shape", "slit"]), cells: count, refine }),
]);

const index = z.number().int().nonnegative();
const typed = z.custom<Float64Array | Float32Array | Int32Array | Uint32Array>(ArrayBuffer.isView, {
  error: "expected a list or a typed array",
});
const table = (item: z.ZodNumber) =>
  either("a list of numbers, a list of such lists, or a typed array", [z.array(item), z.array(z.array(item)), typed]);
const groups = either("a map from names to lists", [
  z.record(z.string(), table(index)),
  z.map(z.string(), table(index)),
]).optional();

/** What `readMesh` returns has this form too. */
const arrays = keys({
  points: table(z.number()),
  cells: table(index),
  dimension: count.max(3).optional(),
  shape: z.enum(["simplex", "quad"]).optional(),
  axes: z.array(z.enum(["x", "y", "z"])).optional(),
  regions: groups,
  boundaries: groups,
  refine,
});

export const mesh = either("a map with file, shape, or points and cells", [
  keys({ file: z.string(), refine }),
  shape,
  arrays,
]);

export type MeshSpec = z.infer<typeof mesh>;
export type ShapeSpec = z.infer<typeof shape>;
export type ArraysSpec = z.infer<typeof arrays>;
