// Quadrature over a patch: its points and weights, and the solution there.
import type { Workspace } from "../kernels/workspace.js";
import type { SparseMatrix } from "../linalg/sparse.js";
import { CellMap, cornerShapes } from "../mesh/geometry.js";
import { cornerCount, type Mesh, range } from "../mesh/mesh.js";
import { nodeShapes } from "./element.js";
import { quadratureRule, type Rule } from "./quadrature.js";
import { nodesPerCell, type Patch } from "./space.js";

export type Allocator = Pick<Workspace, "ints" | "reals">;
export const OFF_HEAP: Allocator = {
  ints: (length) => new Int32Array(length),
  reals: (length) => new Float64Array(length),
};

export function ruleOn({ element }: Pick<Patch, "element">, degree: number): Rule {
  return quadratureRule(element.shape, element.dimension, degree);
}

/** One coordinate of every point. `shares` has those of corners 1 to 3 by point. */
function placePoints(
  out: Float64Array,
  { points, dimension: d }: Mesh,
  corners: Int32Array,
  size: number,
  shares: Float64Array,
  a: number,
): void {
  for (let at = 0, to = a; to < out.length; at += size) {
    const origin = points[corners[at] * d + a];
    const first = size > 1 ? points[corners[at + 1] * d + a] - origin : 0;
    const second = size > 2 ? points[corners[at + 2] * d + a] - origin : 0;
    const third = size > 3 ? points[corners[at + 3] * d + a] - origin : 0;
    for (let p = 0; p < shares.length; p += 3, to += d)
      out[to] = origin + (shares[p] * first + shares[p + 1] * second + shares[p + 2] * third);
  }
}

/** Coordinates by cell, then point. */
export function pointsOn(
  { mesh, element, count, corners }: Omit<Patch, "nodes">,
  rule: Rule,
  allocator = OFF_HEAP,
): Float64Array {
  const q = rule.weights.length;
  const shares = new Float64Array(3 * q);
  for (let p = 0; p < q; p++) shares.set(cornerShapes(element.shape, rule.points[p]).values.slice(1), 3 * p);
  const out = allocator.reals(count * q * mesh.dimension);
  for (let a = 0; a < mesh.dimension; a++) placePoints(out, mesh, corners, cornerCount(element), shares, a);
  return out;
}

/** 2πx by cell, then point: the factor of every integral over an axisymmetric mesh. */
export function circumferences(patch: Omit<Patch, "nodes">, rule: Rule): Float64Array {
  const [points, d] = [pointsOn(patch, rule), patch.mesh.dimension];
  return new Float64Array(points.length / d).map((_, at) => 2 * Math.PI * Math.max(0, points[at * d]));
}

/** What the measure adds to the degree of an integrand. */
export const measureDegree = ({ mesh }: Pick<Patch, "mesh">): number => (mesh.axisymmetric ? 1 : 0);

function weighTriangles(out: Float64Array, points: Float64Array, corners: Int32Array, weights: Float64Array): void {
  for (let at = 0, to = 0; to < out.length; at += 3) {
    const o = 2 * corners[at];
    const a = 2 * corners[at + 1];
    const b = 2 * corners[at + 2];
    const stretch = Math.abs(
      (points[a] - points[o]) * (points[b + 1] - points[o + 1]) -
        (points[b] - points[o]) * (points[a + 1] - points[o + 1]),
    );
    for (let p = 0; p < weights.length; p++) out[to++] = weights[p] * stretch;
  }
}

function weighTetrahedra(out: Float64Array, points: Float64Array, corners: Int32Array, weights: Float64Array): void {
  for (let at = 0, to = 0; to < out.length; at += 4) {
    const o = 3 * corners[at];
    const a = 3 * corners[at + 1];
    const b = 3 * corners[at + 2];
    const c = 3 * corners[at + 3];
    const ay = points[a + 1] - points[o + 1];
    const by = points[b + 1] - points[o + 1];
    const cy = points[c + 1] - points[o + 1];
    const az = points[a + 2] - points[o + 2];
    const bz = points[b + 2] - points[o + 2];
    const cz = points[c + 2] - points[o + 2];
    const stretch = Math.abs(
      (points[a] - points[o]) * (by * cz - cy * bz) -
        (points[b] - points[o]) * (ay * cz - cy * az) +
        (points[c] - points[o]) * (ay * bz - by * az),
    );
    for (let p = 0; p < weights.length; p++) out[to++] = weights[p] * stretch;
  }
}

/** For any cells or facets. */
function weighMapped(out: Float64Array, { mesh, element, count, corners }: Omit<Patch, "nodes">, rule: Rule): void {
  const size = cornerCount(element);
  const shapes = rule.points.map((xi) => cornerShapes(element.shape, xi));
  const map = new CellMap(mesh, element.dimension);
  const curved = element.shape === "quad";
  for (let cell = 0, at = 0, stretch = 0; cell < count; cell++) {
    for (let p = 0; p < shapes.length; p++) {
      if (p === 0 || curved) stretch = map.moveTo(corners, cell * size, shapes[p]).stretch;
      out[at++] = rule.weights[p] * stretch;
    }
  }
}

/** Weights by cell, then point. They sum to the measure of the patch, over the whole turn if the mesh is axisymmetric. */
export function weightsOn(patch: Omit<Patch, "nodes">, rule: Rule, allocator = OFF_HEAP): Float64Array {
  const { mesh, element, count, corners } = patch;
  const out = allocator.reals(count * rule.weights.length);
  if (element.shape === "quad" || element.dimension < Math.max(2, mesh.dimension)) weighMapped(out, patch, rule);
  else
    (mesh.dimension === 2 ? weighTriangles : weighTetrahedra)(
      out,
      mesh.points,
      corners,
      Float64Array.from(rule.weights),
    );
  if (mesh.axisymmetric) {
    const lengths = circumferences(patch, rule);
    for (let at = 0; at < out.length; at++) out[at] *= lengths[at];
  }
  return out;
}

/** Of each cell or facet, as `weightsOn` measures it. */
export function measuresOn(patch: Omit<Patch, "nodes">): Float64Array {
  const rule = ruleOn(patch, 1 + measureDegree(patch));
  const [weights, measures] = [weightsOn(patch, rule), new Float64Array(patch.count)];
  for (let at = 0; at < weights.length; at++) measures[Math.floor(at / rule.weights.length)] += weights[at];
  return measures;
}

/** Facets as cells of a mesh of their own dimension, each in an orthonormal frame. Their derivatives are tangential. */
export function laidFlat(patch: Patch): Patch {
  const { mesh, element, count, corners } = patch;
  const { dimension } = element;
  if (dimension === mesh.dimension) return patch;
  const map = new CellMap(mesh, dimension);
  const shapes = cornerShapes("simplex", new Array<number>(dimension).fill(0));
  const points = new Float64Array(corners.length * dimension);
  for (let facet = 0; facet < count; facet++) {
    const { jacobian: j, stretch } = map.moveTo(corners, facet * (dimension + 1), shapes);
    const length = Math.hypot(j[0], j[3], j[6]);
    const along = (j[0] * j[1] + j[3] * j[4] + j[6] * j[7]) / length;
    if (dimension === 1) points[2 * facet + 1] = length;
    else points.set([length, 0, along, stretch / length], 6 * facet + 2);
  }
  return { ...patch, mesh: { ...mesh, dimension, points }, corners: range(corners.length) };
}

/** The matrix that takes nodal values to the value, or the derivative along `axis`, at each point. */
export function probeOn(ws: Allocator, patch: Patch, points: number[][], axis?: number): SparseMatrix {
  const { mesh, element, count, corners, nodes } = patch;
  const { dimension: d } = element;
  const size = element.nodes.length;
  const geometry = points.map((xi) => cornerShapes(element.shape, xi));
  const basis = points.map((xi) => nodeShapes(element, xi));
  const rows = count * points.length;
  const [start, columns, values] = [ws.ints(rows + 1), ws.ints(rows * size), ws.reals(rows * size)];
  const map = new CellMap(mesh);
  const direction = new Float64Array(d);
  const plain = Float64Array.from(basis.flatMap((shapes) => shapes.values));
  for (let cell = 0, row = 0; cell < count; cell++) {
    for (let p = 0; p < points.length; p++, row++) {
      if (axis !== undefined && (p === 0 || element.shape === "quad")) {
        map.moveTo(corners, cell * cornerCount(element), geometry[p]);
        for (let b = 0; b < d; b++) direction[b] = map.inverse(b, axis);
      }
      start[row + 1] = (row + 1) * size;
      for (let i = 0; i < size; i++) {
        let value = axis === undefined ? plain[p * size + i] : 0;
        if (axis !== undefined) for (let b = 0; b < d; b++) value += direction[b] * basis[p].slopes[i * d + b];
        columns[row * size + i] = nodes[cell * nodesPerCell(patch) + i];
        values[row * size + i] = value;
      }
    }
  }
  return { rows, start, columns, values };
}
