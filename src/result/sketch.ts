// A mesh thinned for pictures by vertex clustering (Rossignac and Borrel 1993): the vertices in one box of a grid
// merge into one of them, and cells that collapse are dropped. What is kept are true vertices with true values.
import {
  boundsOf,
  cellCount,
  cornerCount,
  gatherRows,
  indicesWhere,
  type Mesh,
  range,
  vertexCount,
} from "../mesh/mesh.js";

export interface Sketch {
  /** The mesh's vertices that are kept. */
  vertices: Int32Array;
  /** Corners by cell, as places in `vertices`. */
  cells: Int32Array;
  /** The mesh's cell behind each. */
  parents: Int32Array;
  /** For each of the mesh's vertices, the place of the one it merged into. */
  places: Int32Array;
}

/** Boxes along an axis: no flat domain gets fewer, and no picture shows more. */
const BOXES = { least: 4, most: 4096 };
const SIDES = 27;

/** Σ over the cells of ∫∇φ, up to a factor: the outward normal at a boundary vertex, and rounding error inside. */
function vertexNormals(mesh: Mesh): { normals: Float64Array; sizes: Float64Array } {
  const { dimension, points: p, cells } = mesh;
  const corners = cornerCount(mesh);
  const [normals, sizes] = [new Float64Array(p.length), new Float64Array(vertexCount(mesh))];
  const n = new Float64Array(3 * corners);
  if (dimension === 1) n.set([1, 0, 0, -1]);
  for (let at = 0; at < cells.length; at += corners) {
    const first = dimension * cells[at];

    for (let k = 0; k < corners && dimension > 1; k++) {
      const a = dimension * cells[at + ((k + 1) % corners)];
      const b = dimension * cells[at + ((k + corners - 1) % corners)];
      const x = p[a] - p[b];
      const y = p[a + 1] - p[b + 1];
      if (dimension === 2) {
        n[3 * k] = y;
        n[3 * k + 1] = -x;
        continue;
      }
      const c = 3 * cells[at + ((k + 2) % 4)];
      const z = p[a + 2] - p[b + 2];
      const sign = k % 2 ? -1 : 1;
      n[3 * k] = sign * (y * (p[c + 2] - p[b + 2]) - z * (p[c + 1] - p[b + 1]));
      n[3 * k + 1] = sign * (z * (p[c] - p[b]) - x * (p[c + 2] - p[b + 2]));
      n[3 * k + 2] = sign * (x * (p[c + 1] - p[b + 1]) - y * (p[c] - p[b]));
    }
    let orientation = 0;
    for (let a = 0; a < dimension; a++) orientation += n[a] * (p[first + a] - p[dimension * cells[at + 1] + a]);
    for (let k = 0; k < corners; k++) {
      for (let a = 0; a < dimension; a++) {
        normals[dimension * cells[at + k] + a] += orientation < 0 ? -n[3 * k + a] : n[3 * k + a];
        sizes[cells[at + k]] += Math.abs(n[3 * k + a]);
      }
    }
  }
  return { normals, sizes };
}

const knownSides = new WeakMap<Int32Array, Uint8Array>();

/** Which way each vertex faces; 0 inside. Only vertices that face alike merge, which keeps corners and thin walls. */
function sidesOf(mesh: Mesh): Uint8Array {
  const known = knownSides.get(mesh.cells);
  if (known) return known;
  const { dimension } = mesh;
  const { normals, sizes } = vertexNormals(mesh);
  const sides = new Uint8Array(sizes.length);
  for (let v = 0; v < sides.length; v++) {
    let length = 0;
    for (let a = 0; a < dimension; a++) length += Math.abs(normals[dimension * v + a]);
    for (let a = 0; a < dimension && length > 1e-5 * sizes[v]; a++) {
      const share = normals[dimension * v + a] / length;
      sides[v] = 3 * sides[v] + (share > 0.05 ? 1 : share < -0.05 ? 2 : 0);
    }
  }
  knownSides.set(mesh.cells, sides);
  return sides;
}

/** Each cluster is led by its vertex nearest the box's centre. Gives up once there are far too many. */
function clusters(mesh: Mesh, along: number, limit: number): { leaders: number[]; places: Int32Array } {
  const { dimension, points } = mesh;
  const sides = sidesOf(mesh);
  const { lower, upper } = boundsOf(points, dimension);
  const extents = upper.map((value, a) => value - lower[a]);
  const counts = extents.map((extent) => Math.max(BOXES.least, Math.round((along * extent) / Math.max(...extents))));
  const numbers = new Map<number, number>();
  const [leaders, misses]: number[][] = [[], []];
  const places = new Int32Array(sides.length);
  for (let v = 0; v < places.length && leaders.length <= 8 * limit; v++) {
    let box = 0;
    let miss = 0;
    for (let a = 0; a < dimension; a++) {
      const position = ((points[dimension * v + a] - lower[a]) / extents[a]) * counts[a];
      const index = Math.min(counts[a] - 1, Math.floor(position));
      box = box * counts[a] + index;
      miss += (position - index - 0.5) ** 2;
    }
    const key = SIDES * box + sides[v];
    const place = numbers.get(key) ?? leaders.length;
    if (place === leaders.length) numbers.set(key, place);
    if (place === leaders.length || miss < misses[place]) [leaders[place], misses[place]] = [v, miss];
    places[v] = place;
  }
  return { leaders, places };
}

/** The mesh itself if it has at most `limit` vertices, else a sketch with nearly that many. */
export function sketchOf(mesh: Mesh, limit: number): Sketch {
  const { dimension, cells } = mesh;
  if (vertexCount(mesh) <= limit) {
    const vertices = range(vertexCount(mesh));
    return { vertices, cells, parents: range(cellCount(mesh)), places: vertices };
  }
  let along = Math.min(BOXES.most, 0.85 * limit ** (1 / dimension));
  let best = clusters(mesh, along, limit);
  // Flat, hollow and graded meshes fill few boxes, and can have a finer grid.
  for (let round = 0; round < 3 && best.leaders.length < 0.6 * limit && along < BOXES.most; round++) {
    along = Math.min(BOXES.most, along * ((0.85 * limit) / best.leaders.length) ** (1 / dimension));
    best = clusters(mesh, along, limit);
  }
  while (best.leaders.length > limit && along > 1) {
    along *= ((0.9 * limit) / best.leaders.length) ** (1 / dimension);
    best = clusters(mesh, along, along > 1 ? limit : Infinity);
  }
  const { leaders, places } = best;
  const corners = cornerCount(mesh);
  const parents = indicesWhere(cellCount(mesh), (cell) => {
    let equalPairs = 0;
    for (let k = 1, at = cell * corners; k < corners; k++)
      for (let j = 0; j < k; j++) if (places[cells[at + j]] === places[cells[at + k]]) equalPairs++;
    return equalPairs <= corners - dimension - 1; // a quadrilateral may lose one corner
  });
  return {
    vertices: Int32Array.from(leaders),
    cells: gatherRows(cells, corners, parents).map((vertex) => places[vertex]),
    parents,
    places,
  };
}
