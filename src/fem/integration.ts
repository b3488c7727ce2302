// Quadrature over a patch: its points and weights, and the solution there.
import type { Workspace } from "../kernels/workspace.js";
import type { SparseMatrix } from "../linalg/sparse.js";
import { CellMap, cornerShapes } from "../mesh/geometry.js";
import { cornerCount } from "../mesh/mesh.js";
import { nodeShapes } from "./element.js";
import { quadratureRule, type Rule } from "./quadrature.js";
import type { Patch } from "./space.js";

export function ruleOn({ element }: Pick<Patch, "element">, degree: number): Rule {
  return quadratureRule(element.shape, element.dimension, degree);
}

/** Coordinates by cell, then point. */
export function pointsOn({ mesh, element, count, corners }: Omit<Patch, "nodes">, rule: Rule): Float64Array {
  const { dimension: d, points } = mesh;
  const size = cornerCount(element);
  const q = rule.weights.length;
  const shares = new Float64Array(4 * q);
  for (const [p, xi] of rule.points.entries()) shares.set(cornerShapes(element.shape, xi).values, 4 * p);
  const out = new Float64Array(count * q * d);
  for (let cell = 0, at = 0; cell < count; cell++, at += size) {
    for (let a = 0; a < d; a++) {
      const origin = points[corners[at] * d + a];
      const first = size > 1 ? points[corners[at + 1] * d + a] - origin : 0;
      const second = size > 2 ? points[corners[at + 2] * d + a] - origin : 0;
      const third = size > 3 ? points[corners[at + 3] * d + a] - origin : 0;
      for (let p = 0; p < q; p++) {
        out[(cell * q + p) * d + a] =
          origin + (shares[4 * p + 1] * first + shares[4 * p + 2] * second + shares[4 * p + 3] * third);
      }
    }
  }
  return out;
}

/** Weights by cell, then point. They sum to the measure of the patch. */
export function weightsOn({ mesh, element, count, corners }: Omit<Patch, "nodes">, rule: Rule): Float64Array {
  const size = cornerCount(element);
  const shapes = rule.points.map((xi) => cornerShapes(element.shape, xi));
  const map = new CellMap(mesh, element.dimension);
  const curved = element.shape === "quad";
  const out = new Float64Array(count * shapes.length);
  for (let cell = 0, at = 0, stretch = 0; cell < count; cell++) {
    for (let p = 0; p < shapes.length; p++) {
      if (p === 0 || curved) stretch = map.moveTo(corners, cell * size, shapes[p]).stretch;
      out[at++] = rule.weights[p] * stretch;
    }
  }
  return out;
}

/** The matrix that takes nodal values to the value, or the derivative along `axis`, at each point. */
export function probeOn(ws: Workspace, patch: Patch, points: number[][], axis?: number): SparseMatrix {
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
        columns[row * size + i] = nodes[cell * size + i];
        values[row * size + i] = value;
      }
    }
  }
  return { rows, start, columns, values };
}
