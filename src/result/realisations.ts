// What the random inputs look like: a few draws for the report, and the modes that a surrogate's variables multiply.
import { type Field, modesAt } from "../fields/field.js";
import { LANES } from "../kernels/interface.js";
import type { Workspace } from "../kernels/workspace.js";
import { type Matrix, matrix, product } from "../linalg/dense.js";
import { gatherRows, type Mesh, vertexCount } from "../mesh/mesh.js";
import { drawGerms } from "../probability/streams.js";
import { valueAt } from "../probability/variable.js";
import type { RandomInput } from "../problem/model.js";
import { sketchOf } from "./sketch.js";

/** The inputs of Monte Carlo's first samples with the problem's seed. */
export interface Realisations {
  /** A value for each draw. */
  scalars: Record<string, Float64Array>;
  /** For each draw, the values at `vertices`. */
  fields: Record<string, Float64Array[]>;
  /** All of a small mesh's vertices, some of a large one's, and none if there is no field. */
  vertices: Int32Array;
  /** Corners of the cells between them, as places in `vertices`. */
  cells: Int32Array;
}

const DRAWS = 3;
/** Vertices at which fields are drawn: fewer for many modes, so that the work stays near `MODE_VALUES`. */
const VERTICES = { least: 1500, most: 6000 };
const MODE_VALUES = 2 ** 20;
/** Of a series without end, a picture needs only the start. */
const ENDLESS_MODES = 1024;
const MAX_STORED_VALUES = 2 ** 24;

/** Calls `use` with the modes at one block of points after another, so that the heap never holds them all. */
async function eachBlock(
  ws: Workspace,
  field: Field,
  count: number,
  points: Float64Array,
  use: (scratch: Workspace, modes: Matrix, first: number) => void,
): Promise<void> {
  const rows = Math.ceil(2 ** 21 / count);
  for (let first = 0; first * field.dimension < points.length; first += rows) {
    const block = points.subarray(first * field.dimension, (first + rows) * field.dimension);
    await ws.scratch(async (scratch) => use(scratch, await modesAt(scratch, field, block, 0, count), first));
  }
}

/** A pack for each variable. */
function drawValues(ws: Workspace, input: RandomInput, seed: number): Float64Array {
  return ws.scratch((scratch) => {
    const germs = scratch.reals(LANES * input.count);
    drawGerms(scratch, germs, [input], seed, 0);
    return germs.map((xi) => valueAt(input.variable, xi));
  });
}

export async function realisationsOf(
  ws: Workspace,
  mesh: Mesh,
  all: readonly RandomInput[],
  seed: number,
): Promise<Realisations> {
  const inputs = all.map((input) =>
    input.endless ? { ...input, count: Math.min(input.count, ENDLESS_MODES) } : input,
  );
  const modes = inputs.reduce((sum, { field, count }) => sum + (field ? count : 0), 0);
  const { vertices, cells } =
    modes > 0
      ? sketchOf(mesh, Math.min(VERTICES.most, Math.max(VERTICES.least, MODE_VALUES / modes)))
      : { vertices: new Int32Array(), cells: new Int32Array() };
  const points = gatherRows(mesh.points, mesh.dimension, vertices);
  const scalars = new Map<string, Float64Array>();
  const fields = new Map<string, Float64Array[]>();
  for (const input of inputs.filter(({ count }) => count > 0)) {
    const { name, field, count } = input;
    const values = drawValues(ws, input, seed);
    if (!field) {
      scalars.set(name, values.slice(0, DRAWS));
      continue;
    }
    const draws = Array.from({ length: DRAWS }, () => new Float64Array(vertices.length));
    await eachBlock(ws, field, count, points, (scratch, table, first) => {
      const variables = { rows: count, columns: LANES, values: scratch.hold(values) };
      const sums = product(scratch, matrix(scratch, table.rows, LANES), table, variables).values;
      draws.forEach((draw, lane) => {
        for (let i = 0; i < table.rows; i++) draw[first + i] = field.mean + sums[LANES * i + lane];
      });
    });
    fields.set(name, draws);
  }
  return { scalars: Object.fromEntries(scalars), fields: Object.fromEntries(fields), vertices, cells };
}

/** By field, then vertex, then mode. A field whose table would be very large is left out. */
export async function modesOf(
  ws: Workspace,
  mesh: Mesh,
  inputs: readonly RandomInput[],
): Promise<Record<string, Float64Array>> {
  const tables = new Map<string, Float64Array>();
  for (const { name, field, count } of inputs) {
    if (!field || count === 0 || count * vertexCount(mesh) > MAX_STORED_VALUES) continue;
    const table = new Float64Array(count * vertexCount(mesh));
    await eachBlock(ws, field, count, mesh.points, (_, { values }, first) => table.set(values, first * count));
    tables.set(name, table);
  }
  return Object.fromEntries(tables);
}
