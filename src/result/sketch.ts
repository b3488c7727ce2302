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

/** By vertex, Σ over the cells of ∫∇φ, up to a factor: the outward normal at a boundary vertex, and rounding error inside. */
interface Normals {
  normals: Float64Array;
  /** The sum of the magnitudes of the terms. */
  sizes: Float64Array;
}

function addOfPlaneCells({ points: p, cells }: Mesh, corners: number, { normals, sizes }: Normals): void {
  for (let at = 0; at < cells.length; at += corners) {
    const [a, b, c] = [2 * cells[at], 2 * cells[at + 1], 2 * cells[at + 2]];
    const sign = (p[b] - p[a]) * (p[c + 1] - p[a + 1]) > (p[b + 1] - p[a + 1]) * (p[c] - p[a]) ? 1 : -1;
    for (let k = 0; k < corners; k++) {
      const next = 2 * cells[at + ((k + 1) % corners)];
      const last = 2 * cells[at + ((k + corners - 1) % corners)];
      const x = sign * (p[next + 1] - p[last + 1]);
      const y = sign * (p[last] - p[next]);
      normals[2 * cells[at + k]] += x;
      normals[2 * cells[at + k] + 1] += y;
      sizes[cells[at + k]] += Math.abs(x) + Math.abs(y);
    }
  }
}

function addOfTetrahedra({ points: p, cells }: Mesh, { normals, sizes }: Normals): void {
  const add = (vertex: number, x: number, y: number, z: number): void => {
    normals[3 * vertex] += x;
    normals[3 * vertex + 1] += y;
    normals[3 * vertex + 2] += z;
    sizes[vertex] += Math.abs(x) + Math.abs(y) + Math.abs(z);
  };
  for (let at = 0; at < cells.length; at += 4) {
    // The edges a, b, c from the first corner; the others' gradients are along b × c, c × a and a × b.
    const o = 3 * cells[at];
    const ax = p[3 * cells[at + 1]] - p[o];
    const ay = p[3 * cells[at + 1] + 1] - p[o + 1];
    const az = p[3 * cells[at + 1] + 2] - p[o + 2];
    const bx = p[3 * cells[at + 2]] - p[o];
    const by = p[3 * cells[at + 2] + 1] - p[o + 1];
    const bz = p[3 * cells[at + 2] + 2] - p[o + 2];
    const cx = p[3 * cells[at + 3]] - p[o];
    const cy = p[3 * cells[at + 3] + 1] - p[o + 1];
    const cz = p[3 * cells[at + 3] + 2] - p[o + 2];
    const x1 = by * cz - bz * cy;
    const y1 = bz * cx - bx * cz;
    const z1 = bx * cy - by * cx;
    const x2 = cy * az - cz * ay;
    const y2 = cz * ax - cx * az;
    const z2 = cx * ay - cy * ax;
    const x3 = ay * bz - az * by;
    const y3 = az * bx - ax * bz;
    const z3 = ax * by - ay * bx;
    const sign = ax * x1 + ay * y1 + az * z1 > 0 ? 1 : -1;
    add(cells[at], -sign * (x1 + x2 + x3), -sign * (y1 + y2 + y3), -sign * (z1 + z2 + z3));
    add(cells[at + 1], sign * x1, sign * y1, sign * z1);
    add(cells[at + 2], sign * x2, sign * y2, sign * z2);
    add(cells[at + 3], sign * x3, sign * y3, sign * z3);
  }
}

function vertexNormals(mesh: Mesh): Normals {
  const { dimension, points, cells } = mesh;
  const sums = { normals: new Float64Array(points.length), sizes: new Float64Array(vertexCount(mesh)) };
  if (dimension === 3) addOfTetrahedra(mesh, sums);
  else if (dimension === 2) addOfPlaneCells(mesh, cornerCount(mesh), sums);
  else
    for (let at = 0; at < cells.length; at++)
      sums.normals[cells[at]] += Math.sign(points[cells[at]] - points[cells[at ^ 1]]);
  return sums;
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
