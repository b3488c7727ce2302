// Cell matrices between detail functions ψ and the element's own functions φ, a chunk of cells at a time.
import type { Workspace } from "../kernels/workspace.js";
import { cornerShapes } from "../mesh/geometry.js";
import { cornerCount } from "../mesh/mesh.js";
import { localFacets } from "../mesh/topology.js";
import { detailFunctions, referenceCorners } from "./detail.js";
import { type Element, lagrangeElement, nodeShapes } from "./element.js";
import type { Form } from "./forms.js";
import type { Rule } from "./quadrature.js";
import type { Patch } from "./space.js";

/** A rule, and at each of its points the reference vector that stands for ∇ψ, by function and then axis. */
export interface DetailRule extends Rule {
  slopes: number[][];
}

/** For ∫ c ∇φ·∇ψ. */
export function interiorRule(element: Element, degree: number): DetailRule {
  const functions = detailFunctions(element);
  const rule = functions.rule(degree);
  return { ...rule, slopes: rule.points.map((xi) => functions.shapes(xi).slopes) };
}

/** For ∮ c (∇φ·n) ψ round a two-dimensional cell: ψ times the reference normal takes the place of ∇ψ. */
export function fluxRule(element: Element, degree: number): DetailRule {
  const corners = referenceCorners(element);
  const along = detailFunctions(lagrangeElement("simplex", 1, element.order)).rule(degree);
  const rule: DetailRule = { points: [], weights: [], slopes: [] };
  for (const [a, b] of localFacets(element)) {
    const [x, y, dx, dy] = [
      corners[2 * a],
      corners[2 * a + 1],
      corners[2 * b] - corners[2 * a],
      corners[2 * b + 1] - corners[2 * a + 1],
    ];
    const outward = Math.sign(dy * (x - 0.3) - dx * (y - 0.3));
    along.points.forEach(([t], p) => {
      const xi = [x + t * dx, y + t * dy];
      // A hair inside, so that a coefficient that jumps here is read on this cell's side.
      rule.points.push(xi.map((value) => value + 1e-7 * (0.3 - value)));
      rule.weights.push(along.weights[p]);
      rule.slopes.push(
        detailFunctions(element)
          .shapes(xi)
          .values.flatMap((psi) => [outward * dy * psi, -outward * dx * psi]),
      );
    });
  }
  return rule;
}

/**
 * Forms whose slots are: ψᵢ with φⱼ at [cell, i, j]; then, from `ownStart`, ψᵢ with ψⱼ at [cell, i, j] for j ≤ i
 * (only for j = i if `diagonal`).
 */
export class DetailForms {
  readonly ownStart: number;
  readonly slotCount: number;
  private readonly ws: Workspace;
  private readonly element: Element;
  private readonly functions: number;
  private readonly points: Float64Array;
  private readonly tables: Float64Array[];
  private readonly slots: Int32Array;
  private readonly weights: Float64Array;
  private readonly corners: Int32Array;

  /** For up to `capacity` cells at a time. */
  constructor(
    ws: Workspace,
    { mesh, element }: Pick<Patch, "mesh" | "element">,
    rule: DetailRule,
    capacity: number,
    diagonal: boolean,
  ) {
    const [nodes, details] = [element.nodes.length, detailFunctions(element).size];
    this.ws = ws;
    this.element = element;
    this.functions = nodes + details;
    this.ownStart = capacity * details * nodes;
    this.slotCount = this.ownStart + capacity * details * details;
    this.points = ws.hold(mesh.points);
    this.tables = [
      rule.points.flatMap((xi) => cornerShapes(element.shape, xi).slopes),
      rule.points.flatMap((xi, p) => [...nodeShapes(element, xi).slopes, ...rule.slopes[p]]),
      rule.weights,
    ].map((table) => ws.hold(Float64Array.from(table)));
    this.slots = ws.ints((capacity * this.functions * (this.functions + 1)) / 2).fill(-1);
    for (let cell = 0, at = 0; cell < capacity; cell++) {
      for (let i = -nodes; i < details; i++) {
        for (let j = -nodes; j <= i; j++, at++) {
          if (i >= 0 && j < 0) this.slots[at] = (cell * details + i) * nodes + nodes + j;
          else if (i >= 0 && (i === j || !diagonal))
            this.slots[at] = this.ownStart + (cell * details + i) * details + j;
        }
      }
    }
    this.weights = ws.reals(this.slots.length * rule.weights.length);
    this.corners = ws.ints(capacity * cornerCount(element));
  }

  /** As `MatrixForms.stiffness`, on the cells with these corners. It holds until the next call. */
  stiffness(corners: Int32Array, summed: boolean, [axisA, axisB]: readonly number[] = [-1, -1]): Form {
    const { weights, slots, functions, element } = this;
    const [cornerSlopes, slopes, rule] = this.tables;
    const size = cornerCount(element);
    const cells = corners.length / size;
    this.corners.set(corners);
    this.ws.kernels.stiffnessWeights(
      weights,
      this.points,
      element.dimension,
      this.corners,
      cells,
      size,
      cornerSlopes,
      functions,
      slopes,
      rule,
      rule.length,
      axisA,
      axisB,
      summed,
    );
    return { cells, terms: summed ? 1 : rule.length, width: (functions * (functions + 1)) / 2, weights, slots };
  }
}
