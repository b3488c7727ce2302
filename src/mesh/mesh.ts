import type { Simplices } from "../expression/table.js";

export type CellShape = "simplex" | "quad";
export type Axis = "x" | "y" | "z";
export const AXES: readonly Axis[] = ["x", "y", "z"];

/** No mesh may have more cells: beyond this not even its index arrays fit beside a solve. */
export const MAX_CELLS = 20_000_000;

/** How a mesh's straight sides map onto curves. It goes by coordinates, so it holds for any numbering, part or refinement. */
export interface Curves {
  /** The corners of the simplices that move, by simplex, corner and axis; and how far each corner moves. */
  corners: Float64Array;
  shifts: Float64Array;
  /** By simplex, edge and axis: from the middle of the moved edge to the middle of its curve. */
  bulges: Float64Array;
  /** The curves are arcs of circles, or else parabolas. */
  circular: boolean;
  /** How many cells are too thin to follow their curves, and stay as they are. */
  unresolved: number;
  /** If the mesh's points have been moved onto the curves: where they were before. */
  straight?: Float64Array;
}

/** What a file has beside its cells. It goes by coordinates, so it holds however the mesh is changed. */
export interface Extras {
  /** The coordinates of each group of points. */
  namedPoints: Map<string, Float64Array>;
  pointArrays: Map<string, Simplices>;
  /** The values that cell arrays have on listed facets. */
  facetArrays: Map<string, Simplices>;
  /** Groups of inner facets that were cells with values in these `arrays`, or else with a material. */
  embedded: { boundary: string; place: number[]; arrays?: string[] }[];
  /** Groups that a model keeps only if it names them, so that they change nothing for one that does not. */
  inferred: string[];
  warnings: string[];
}

/** Plain data. Every point is a corner of some cell; cells may have either orientation. */
export interface Mesh {
  dimension: number;
  shape: CellShape;
  /** The names of the coordinates: x and z for a section drawn in the xz plane. */
  axes: Axis[];
  points: Float64Array;
  /** Corners by cell. Those of a quadrilateral go round it. */
  cells: Int32Array;
  /** Cell numbers by group. Groups may overlap, and may be empty. */
  regions: Map<string, Int32Array>;
  /** Corners of facets by group, `dimension` for each. Facets may lie inside the domain. */
  boundaries: Map<string, Int32Array>;
  /** Values by cell, which formulas over cells may use by name. */
  cellData?: Map<string, Float64Array>;
  /** The circles or curved sides that its straight sides stand for. */
  curves?: Curves;
  /** The first coordinate is a radius, and integrals go over the whole turn. */
  axisymmetric?: true;
  /** @internal Only until the problem is compiled. */
  extras?: Extras;
}

export function cornerCount({ shape, dimension }: Pick<Mesh, "shape" | "dimension">): number {
  return shape === "quad" ? 4 : dimension + 1;
}

export const cellCount = (mesh: Mesh): number => mesh.cells.length / cornerCount(mesh);
export const vertexCount = (mesh: Mesh): number => mesh.points.length / mesh.dimension;

export function pointAt(points: Float64Array, dimension: number, index: number): Float64Array {
  return points.subarray(index * dimension, (index + 1) * dimension);
}

export interface Box {
  lower: number[];
  upper: number[];
}

export function boundsOf(points: Float64Array, dimension: number): Box {
  const lower = new Array<number>(dimension).fill(Infinity);
  const upper = new Array<number>(dimension).fill(-Infinity);
  for (let axis = 0; axis < dimension; axis++) {
    for (let i = axis; i < points.length; i += dimension) {
      if (points[i] < lower[axis]) lower[axis] = points[i];
      if (points[i] > upper[axis]) upper[axis] = points[i];
    }
  }
  return { lower, upper };
}

/** 0, 1, …, count − 1 */
export function range(count: number): Int32Array {
  const numbers = new Int32Array(count);
  for (let i = 0; i < count; i++) numbers[i] = i;
  return numbers;
}

/** Every `stride`th entry, from `first` on in steps of `step`. */
export function fillProgression(out: Int32Array, stride: number, first: number, step: number): Int32Array {
  for (let at = 0, value = first; at < out.length; at += stride, value += step) out[at] = value;
  return out;
}

/** The numbers below `count` that pass `test`. */
export function indicesWhere(count: number, test: (index: number) => boolean): Int32Array {
  const found = new Int32Array(count);
  let length = 0;
  for (let i = 0; i < count; i++) if (test(i)) found[length++] = i;
  return found.slice(0, length);
}

/** The chosen rows of a table with `width` columns. */
export function gatherRows<T extends Int32Array | Float64Array>(table: T, width: number, rows: Int32Array): T {
  const out = new (table.constructor as new (length: number) => T)(rows.length * width);
  for (let i = 0; i < rows.length; i++) {
    for (let k = 0; k < width; k++) out[i * width + k] = table[rows[i] * width + k];
  }
  return out;
}

/** The regions and cell data of a mesh whose cell i is part of cell parents[i] of this one. */
export function inherited(
  { regions, cellData, ...mesh }: Mesh,
  parents: Int32Array,
): Pick<Mesh, "regions" | "cellData"> {
  // The children of cell c are first[c], next[first[c]], and so on to −1.
  const first = new Int32Array(regions.size > 0 ? mesh.cells.length / cornerCount(mesh) : 0).fill(-1);
  const next = new Int32Array(regions.size > 0 ? parents.length : 0);
  for (let child = next.length - 1; child >= 0; child--) {
    next[child] = first[parents[child]];
    first[parents[child]] = child;
  }
  const found = new Int32Array(next.length);
  const childrenOf = (cells: Int32Array): Int32Array => {
    let length = 0;
    let rising = true;
    for (let i = 0; i < cells.length; i++) {
      for (let child = first[cells[i]]; child >= 0; child = next[child]) {
        rising &&= length === 0 || child > found[length - 1];
        found[length++] = child;
      }
    }
    return rising ? found.slice(0, length) : found.slice(0, length).sort();
  };
  return {
    regions: new Map([...regions].map(([name, cells]) => [name, childrenOf(cells)])),
    ...(cellData && {
      cellData: new Map([...cellData].map(([name, values]) => [name, gatherRows(values, 1, parents)])),
    }),
  };
}

export function concatenated(parts: readonly Int32Array[]): Int32Array {
  return joined(parts, Int32Array);
}

export function joined<T extends Int32Array | Float64Array | Uint8Array>(
  parts: readonly T[],
  Kind: new (length: number) => T,
): T {
  if (parts.length === 1) return parts[0];
  const out = new Kind(parts.reduce((sum, part) => sum + part.length, 0));
  let at = 0;
  for (const part of parts) {
    out.set(part, at);
    at += part.length;
  }
  return out;
}
