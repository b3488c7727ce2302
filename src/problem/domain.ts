// The `mesh` section.
import { atKey, InputError } from "../errors.js";
import type { ElementName } from "../fem/element.js";
import { readMesh } from "../formats/mesh.js";
import {
  buildMesh,
  CELL_TYPES,
  type CellBlock,
  type CellType,
  firstDegenerateCell,
  placeOfCell,
  triangulated,
} from "../mesh/build.js";
import { AXES, type CellShape, cellCount, gatherRows, MAX_CELLS, type Mesh } from "../mesh/mesh.js";
import { refineUniformly } from "../mesh/refine.js";
import { boxMesh, lShapeMesh, slitMesh } from "../mesh/shapes.js";
import type { ArraysSpec, MeshSpec, ShapeSpec } from "./schema/mesh.js";

const SIMPLEX_TYPES: CellType[] = ["point", "line", "triangle", "tetrahedron"];

function checkSize(cells: number, key: string): void {
  if (cells > MAX_CELLS) throw new InputError(`that makes ${cells} cells; the limit is ${MAX_CELLS}`, ["mesh", key]);
}

function shapeMesh(spec: ShapeSpec, shape: CellShape): Mesh {
  if (spec.shape !== "interval" && spec.shape !== "rectangle" && spec.shape !== "box") {
    checkSize(8 * spec.cells ** 2, "cells");
    return (spec.shape === "slit" ? slitMesh : lShapeMesh)(spec.cells, shape);
  }
  const axes = AXES.slice(0, { interval: 1, rectangle: 2, box: 3 }[spec.shape]);
  const counts = Array.isArray(spec.cells) ? spec.cells : axes.map(() => spec.cells as number);
  if (counts.length !== axes.length)
    throw new InputError(`expected one count or ${axes.length}, but found ${counts.length}`, ["mesh", "cells"]);
  checkSize(
    counts.reduce((product, count, a) => product * count * (a + 1), 1),
    "cells",
  );
  const ranges = axes.map((axis, a) => {
    const [low, high] = (spec as Extract<ShapeSpec, { shape: "box" }>)[axis] ?? [0, 1];
    if (!((high - low) / counts[a] > 1e3 * Number.EPSILON * Math.max(-low, high))) {
      throw new InputError(`expected a range from low to high with room for its cells, but found [${low}, ${high}]`, [
        "mesh",
        axis,
      ]);
    }
    return [low, high];
  });
  const box = { lower: ranges.map(([low]) => low), upper: ranges.map(([, high]) => high) };
  return boxMesh(box, counts, axes.length === 2 ? shape : "simplex");
}

type Table = ArraysSpec["points"];

const rowLength = (table: Table): number | undefined => (Array.isArray(table[0]) ? table[0].length : undefined);

function flat(table: Table, width: number, ...path: string[]): ArrayLike<number> {
  const values = Array.isArray(table) ? table.flat() : table;
  const ragged = Array.isArray(table) && table.some((row) => Array.isArray(row) && row.length !== width);
  if (ragged || values.length % width !== 0)
    throw new InputError(`expected ${width} numbers for each entry`, ["mesh", ...path]);
  return values;
}

function arraysMesh(spec: ArraysSpec): Mesh {
  const width = rowLength(spec.points) ?? spec.dimension;
  if (width === undefined)
    throw new InputError("is missing; a flat list of coordinates needs it", ["mesh", "dimension"]);
  if (width < 1 || width > 3) throw new InputError("expected 1 to 3 coordinates for each point", ["mesh", "points"]);
  const size = rowLength(spec.cells) ?? (spec.shape === "quad" ? 4 : width + 1);
  const type = size === 4 && (spec.shape === "quad" || width === 2) ? "quad" : SIMPLEX_TYPES[size - 1];
  if (size < 2 || !type) throw new InputError("expected 2 to 4 corners for each cell", ["mesh", "cells"]);
  const { dimension } = CELL_TYPES[type];
  const corners = Int32Array.from(flat(spec.cells, size, "cells"));
  const blocks: CellBlock[] = [{ type, corners, groups: [] }];
  const entries = (groups: ArraysSpec["regions"]): [string, Table][] =>
    groups instanceof Map ? [...groups] : Object.entries(groups ?? {});
  for (const [name, table] of entries(spec.regions)) {
    const cells = Int32Array.from(flat(table, 1, "regions", name));
    if (cells.some((cell) => cell < 0 || cell * size >= corners.length)) {
      throw new InputError(`cells are numbered from 0 to ${corners.length / size - 1}`, ["mesh", "regions", name]);
    }
    blocks.push({ type, corners: gatherRows(corners, size, cells), groups: [name] });
  }
  for (const [name, table] of entries(spec.boundaries)) {
    blocks.push({
      type: SIMPLEX_TYPES[dimension - 1],
      corners: Int32Array.from(flat(table, dimension, "boundaries", name)),
      groups: [name],
    });
  }
  const mesh = atKey(["mesh"], () =>
    buildMesh({ points: Float64Array.from(flat(spec.points, width, "points")), width, blocks }),
  );
  const axes = spec.axes ?? mesh.axes;
  if (axes.length !== dimension || axes.some((axis, a) => a > 0 && axis <= axes[a - 1])) {
    throw new InputError(`expected ${dimension} of x, y and z, in that order`, ["mesh", "axes"]);
  }
  return { ...mesh, axes };
}

function fitted(mesh: Mesh, element: ElementName): Mesh {
  if (element !== "Q1") return triangulated(mesh);
  if (mesh.shape !== "quad")
    throw new InputError("Q1 needs a two-dimensional mesh of quadrilaterals only; use P1 or P2", ["element"]);
  const bent = firstDegenerateCell(mesh);
  if (bent >= 0)
    throw new InputError(`the quadrilateral at ${placeOfCell(mesh, bent)} is not convex; use P1 or P2`, ["element"]);
  return mesh;
}

/** The mesh in the cells that the element needs. A file is looked for in `directory`. */
export async function compileMesh(spec: MeshSpec, element: ElementName, directory?: string): Promise<Mesh> {
  let mesh: Mesh;
  if ("file" in spec) {
    mesh = await readMesh(spec.file, directory).catch((error) => {
      throw error instanceof InputError ? new InputError(error.reason, ["mesh", "file"]) : error;
    });
  } else mesh = "points" in spec ? arraysMesh(spec) : shapeMesh(spec, element === "Q1" ? "quad" : "simplex");
  mesh = fitted(mesh, element);
  const { refine = 0 } = spec;
  checkSize(cellCount(mesh) * 2 ** (mesh.dimension * refine), "refine");
  for (let level = 0; level < refine; level++) mesh = refineUniformly(mesh);
  return mesh;
}
