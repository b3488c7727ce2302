// Cell matrices between detail functions ψ and the element's own functions φ, a chunk of cells at a time.
import type { Workspace } from "../kernels/workspace.js";
import { type Matrix, matrix, product } from "../linalg/dense.js";
import { cornerShapes } from "../mesh/geometry.js";
import { cornerCount, fillProgression } from "../mesh/mesh.js";
import { localFacets } from "../mesh/topology.js";
import { inOrder } from "../mesh/tuples.js";
import { detailFunctions, referenceCorners } from "./detail.js";
import { type Element, lagrangeElement, nodeShapes } from "./element.js";
import type { Form } from "./forms.js";
import type { Rule } from "./quadrature.js";
import type { Patch } from "./space.js";

/** A rule, and at each of its points the reference vector that stands for ∇ψ, by function and then axis. */
export interface DetailRule extends Rule {
  slopes: number[][];
}

const interiorRules = new Map<string, DetailRule>();

/** For ∫ c ∇φ·∇ψ. */
export function interiorRule(element: Element, degree: number): DetailRule {
  const key = `${element.shape} ${element.dimension} ${element.order} ${degree}`;
  const known = interiorRules.get(key);
  if (known) return known;
  const functions = detailFunctions(element);
  const rule = functions.rule(degree);
  const sloped = { ...rule, slopes: rule.points.map((xi) => functions.shapes(xi).slopes) };
  interiorRules.set(key, sloped);
  return sloped;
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

/** What the forms of all cells share. The functions are the φ, then the ψ. */
interface Reference {
  /** The pairs of functions that a form has. The kernel for quadrilaterals makes all; on simplices only those wanted. */
  pairs: number[][];
  /** By point, function and axis. */
  slopes: Float64Array;
  /** On a simplex: the weights per entry of the metric |det J| J⁻¹EJ⁻ᵀ, by point and summed. */
  perMetric: Matrix[];
}

const references = new WeakMap<DetailRule, Map<boolean, Reference>>();

function referenceOf(element: Element, rule: DetailRule, diagonal: boolean): Reference {
  const known = references.get(rule) ?? new Map<boolean, Reference>();
  references.set(rule, known);
  if (known.has(diagonal)) return known.get(diagonal) as Reference;
  const { dimension: d, shape } = element;
  const nodes = element.nodes.length;
  const size = nodes + detailFunctions(element).size;
  const pairs = lowerPairs(size).filter(([i, j]) => shape === "quad" || isWanted(i - nodes, j - nodes, diagonal));
  const slopes = Float64Array.from(
    rule.points.flatMap((xi, p) => [...nodeShapes(element, xi).slopes, ...rule.slopes[p]]),
  );
  const entries = lowerPairs(d);
  const q = rule.weights.length;
  const perMetric = [q, 1].map((terms) => ({
    rows: entries.length,
    columns: terms * pairs.length,
    values: new Float64Array(entries.length * terms * pairs.length),
  }));
  entries.forEach(([a, b], entry) => {
    for (let p = 0; p < q; p++) {
      for (let pair = 0; pair < pairs.length; pair++) {
        const i = d * (p * size + pairs[pair][0]);
        const j = d * (p * size + pairs[pair][1]);
        const weight =
          rule.weights[p] * (slopes[i + a] * slopes[j + b] + (a === b ? 0 : slopes[i + b] * slopes[j + a]));
        perMetric[0].values[(entry * q + p) * pairs.length + pair] = weight;
        perMetric[1].values[entry * pairs.length + pair] += weight;
      }
    }
  });
  known.set(diagonal, { pairs, slopes, perMetric });
  return { pairs, slopes, perMetric };
}

/** Here the φ have negative numbers. */
const isWanted = (i: number, j: number, diagonal: boolean): boolean => i >= 0 && (j < 0 || !diagonal || i === j);

/**
 * Forms whose slots are: ψᵢ with φⱼ at [cell, i, j]; then, from `ownStart`, ψᵢ with ψⱼ at [cell, i, j] for j ≤ i, or
 * if `diagonal` ψᵢ with itself at [cell, i].
 */
export class DetailForms {
  readonly ownStart: number;
  readonly slotCount: number;
  private readonly ws: Workspace;
  private readonly element: Element;
  private readonly rule: DetailRule;
  private readonly reference: Omit<Reference, "pairs">;
  private readonly width: number;
  private readonly points: Float64Array;
  private readonly slots: Int32Array;
  private readonly weights: Float64Array;
  private readonly corners: Int32Array;
  private readonly metrics: Matrix;

  /** For up to `capacity` cells at a time. */
  constructor(
    ws: Workspace,
    { mesh, element }: Pick<Patch, "mesh" | "element">,
    rule: DetailRule,
    capacity: number,
    diagonal: boolean,
  ) {
    const nodes = element.nodes.length;
    const details = detailFunctions(element).size;
    const own = diagonal ? 1 : details;
    const { pairs, ...reference } = referenceOf(element, rule, diagonal);
    this.ws = ws;
    this.element = element;
    this.rule = rule;
    this.reference = ws.hold(reference);
    this.width = pairs.length;
    this.ownStart = capacity * details * nodes;
    this.slotCount = this.ownStart + capacity * details * own;
    this.points = ws.hold(mesh.points);
    this.slots = ws.ints(capacity * pairs.length);
    for (let pair = 0; pair < pairs.length; pair++) {
      const i = pairs[pair][0] - nodes;
      const j = pairs[pair][1] - nodes;
      const slots = this.slots.subarray(pair);
      if (!isWanted(i, j, diagonal)) fillProgression(slots, pairs.length, -1, 0);
      else if (j < 0) fillProgression(slots, pairs.length, (i + 1) * nodes + j, details * nodes);
      else fillProgression(slots, pairs.length, this.ownStart + i * own + (j % own), details * own);
    }
    this.weights = ws.reals(this.slots.length * rule.weights.length);
    this.corners = ws.ints(capacity * cornerCount(element));
    this.metrics = matrix(ws, capacity, reference.perMetric[0].rows);
  }

  /** As `MatrixForms.stiffness`, on the cells with these corners. It holds until the next call. */
  stiffness(corners: Int32Array, summed: boolean, [axisA, axisB]: readonly number[] = [-1, -1]): Form {
    const { ws, weights, slots, element, rule, reference, metrics } = this;
    const { dimension: d, shape } = element;
    const cells = corners.length / cornerCount(element);
    const q = rule.weights.length;
    this.corners.set(corners);
    if (shape === "quad") {
      ws.scratch((scratch) =>
        ws.kernels.stiffnessWeights(
          weights,
          this.points,
          d,
          this.corners,
          cells,
          cornerCount(element),
          scratch.hold(Float64Array.from(rule.points.flatMap((xi) => cornerShapes(shape, xi).slopes))),
          reference.slopes.length / (q * d),
          reference.slopes,
          scratch.hold(Float64Array.from(rule.weights)),
          q,
          axisA,
          axisB,
          summed,
        ),
      );
    } else {
      const table = reference.perMetric[Number(summed)];
      ws.kernels.simplexMetrics(metrics.values, this.points, d, this.corners, cells, axisA, axisB);
      product(ws, { rows: cells, columns: table.columns, values: weights }, metrics, table);
    }
    return { cells, terms: summed ? 1 : q, width: this.width, weights, slots };
  }
}

/** (i, j ≤ i) row by row. */
function lowerPairs(size: number): number[][] {
  return inOrder(size).flatMap((i) => inOrder(i + 1).map((j) => [i, j]));
}
