// What a kernel needs to integrate over cells by itself, where the integrand is not linear in its data.
import type { Workspace } from "../kernels/workspace.js";
import { invertInPlace } from "../linalg/inverse.js";
import { CellMap, cornerShapes } from "../mesh/geometry.js";
import { cornerCount } from "../mesh/mesh.js";
import { nodeShapes } from "./element.js";
import { weightsOn } from "./integration.js";
import type { Rule } from "./quadrature.js";
import type { Patch } from "./space.js";

export interface CellTables {
  /** By cell and point. */
  weights: Float64Array;
  /** ∂ξ_b/∂x_a by [cell, b, a]; for quadrilaterals by [cell, point, b, a]. */
  inverses: Float64Array;
  /** By [point, node], and the reference gradients by [point, node, axis]. */
  shapes: Float64Array;
  slopes: Float64Array;
  /** By [point, other point, axis]: the reference gradient of the L² projection of values at the points. */
  recovery: Float64Array;
}

function inversesOn(ws: Workspace, { mesh, element, count, corners }: Patch, rule: Rule): Float64Array {
  const { dimension: d, shape } = element;
  const places = rule.points.slice(0, shape === "quad" ? undefined : 1).map((xi) => cornerShapes(shape, xi));
  const [map, out] = [new CellMap(mesh), ws.reals(count * places.length * d * d)];
  for (let cell = 0, at = 0; cell < count; cell++) {
    for (const place of places) {
      map.moveTo(corners, cell * cornerCount(element), place);
      for (let b = 0; b < d; b++) for (let a = 0; a < d; a++) out[at++] = map.inverse(b, a);
    }
  }
  return out;
}

/** The projection is M⁻¹ΦᵀW, where the rule integrates the mass matrix M = ΦᵀWΦ exactly. */
function recoveryOf({ weights }: Rule, shapes: number[][], slopes: number[][], d: number): number[] {
  const n = shapes[0].length;
  const mass = shapes[0].flatMap((_, i) =>
    shapes[0].map((__, j) => weights.reduce((sum, weight, p) => sum + weight * shapes[p][i] * shapes[p][j], 0)),
  );
  const inverse = invertInPlace(Float64Array.from(mass), n);
  const nodal = shapes.map((values, p) =>
    values.map((_, i) => weights[p] * values.reduce((sum, value, j) => sum + inverse[i * n + j] * value, 0)),
  );
  return slopes.flatMap((slope) =>
    nodal.flatMap((values) =>
      Array.from({ length: d }, (_, a) => values.reduce((sum, value, i) => sum + value * slope[i * d + a], 0)),
    ),
  );
}

/** Derivatives are tabulated only if `sloped`, and recovered only beyond the first order. */
export function cellTables(ws: Workspace, patch: Patch, rule: Rule, sloped: boolean): CellTables {
  const { element } = patch;
  const basis = rule.points.map((xi) => nodeShapes(element, xi));
  const [shapes, slopes] = [basis.map((at) => at.values), basis.map((at) => at.slopes)];
  const recovery = sloped && element.order > 1 ? recoveryOf(rule, shapes, slopes, element.dimension) : [];
  return ws.hold({
    weights: weightsOn(patch, rule),
    inverses: sloped ? inversesOn(ws, patch, rule) : new Float64Array(),
    shapes: Float64Array.from(shapes.flat()),
    slopes: Float64Array.from(slopes.flat()),
    recovery: Float64Array.from(recovery),
  });
}
