// What to refine next: the mesh or the index set (Rocchi 2019, criteria 5.1, 5.2 and 6.1 to 6.4, and section 7.2).

import { total } from "../../linalg/vectors.js";
import { closure, edgeCount } from "../../mesh/bisection.js";
import type { MultiIndex } from "../../probability/indices.js";
import { type Marking, mark, markedCount, markedTotal, markLargest } from "../adaptive/marking.js";
import type { Estimate } from "./estimators/estimate.js";
import type { MeshSystem } from "./operator/system.js";

export const CHOICES = ["totals", "reduction", "gain"] as const;
export const COMBINATIONS = ["union", "smaller", "product", "enlarged"] as const;

export interface Strategy {
  meshMarking: Marking;
  meshFraction: number;
  indexMarking: Marking;
  indexFraction: number;
  /** Whether the last refinement may mark just what the tolerance needs, instead of `meshFraction`. */
  aim: boolean;
  choice: (typeof CHOICES)[number];
  combine: (typeof COMBINATIONS)[number];
}

/** Either the closed set of edges to halve or the indices to add, and the unknowns there will then be, roughly. */
export type Move = ({ edges: Uint8Array; reduction: number } | { indices: MultiIndex[] }) & { unknowns: number };

const union = (a: Uint8Array, b: Uint8Array): Uint8Array => a.map((flag, i) => flag | b[i]);

/** Marks for one solution, or for a primal and a dual one (Bespalov, Rocchi and Silvester 2019, section 3.2). */
function marksOf(
  [primal, dual]: Float64Array[],
  product: Float64Array,
  marking: Marking,
  theta: number,
  combine: Strategy["combine"],
): Uint8Array {
  if (!dual || combine === "product" || total(primal) === 0 || total(dual) === 0) return mark(product, marking, theta);
  const [first, second] = [primal, dual].map((squares) => mark(squares, marking, theta));
  if (combine === "union") return union(first, second);
  const [smaller, other] = markedCount(first) <= markedCount(second) ? [first, dual] : [second, primal];
  return combine === "smaller" ? smaller : union(smaller, markLargest(other, markedCount(smaller)));
}

function markedEdges(marks: Uint8Array, edges: Int32Array, count: number): Uint8Array {
  const marked = new Uint8Array(count);
  for (let i = 0; i < marks.length; i++) marked[edges[i]] |= marks[i];
  return marked;
}

function totalOnEdges(squares: Float64Array, edges: Int32Array, closed: Uint8Array): number {
  let sum = 0;
  for (let i = 0; i < squares.length; i++) if (closed[edges[i]]) sum += squares[i];
  return sum;
}

/** What a last refinement may mark, beside the usual: more if that saves a step, but too little would waste one. */
const AIMED = { least: 0.2, most: 1.2 };

/** Undefined if no indicator is left to act on. Halving edges whose indicators sum to `enough` would end the run. */
export function nextMove(
  system: MeshSystem,
  unknownsWith: (free: number, added?: number) => number,
  { indicators, edges, candidates }: Estimate,
  strategy: Strategy,
  enough = Infinity,
): Move | undefined {
  const { mesh, element } = system.layout.space;
  const [primal, dual] = indicators;
  // With a goal, an indicator's part of (τζ)² is τ(z)²ζ² + ζ(z)²τ².
  const weighted = (part: "spatial" | "parametric"): Float64Array =>
    dual
      ? primal[part].map((square, i) => square * dual.estimate ** 2 + dual[part][i] * primal.estimate ** 2)
      : primal[part];
  const [spatial, parametric] = [weighted("spatial"), weighted("parametric")];
  if (!(total(spatial) + total(parametric) > 0)) return undefined;

  const chosen = marksOf(
    indicators.map((each) => each.parametric),
    parametric,
    strategy.indexMarking,
    strategy.indexFraction,
    strategy.combine,
  );
  const enrich = {
    indices: candidates.filter((_, at) => chosen[at]),
    unknowns: unknownsWith(system.free, markedCount(chosen)),
  };
  if (total(spatial) === 0) return enrich;

  const halving = (theta: number): Extract<Move, { edges: Uint8Array }> => {
    const marks = marksOf(
      indicators.map((each) => each.spatial),
      spatial,
      strategy.meshMarking,
      theta,
      strategy.combine,
    );
    const closed = closure(mesh, markedEdges(marks, edges, edgeCount(mesh)));
    const reduction = totalOnEdges(spatial, edges, closed);
    const added = markedCount(closed) * element.order ** mesh.dimension;
    return { edges: closed, reduction, unknowns: unknownsWith(system.free + added) };
  };
  const refine = halving(strategy.meshFraction);
  const [meshCost, indexCost] =
    strategy.choice === "gain" ? [refine, enrich].map(({ unknowns }) => unknowns - unknownsWith(system.free)) : [1, 1];
  const meshFirst =
    strategy.choice === "totals"
      ? total(spatial) >= total(parametric)
      : refine.reduction * indexCost >= markedTotal(parametric, chosen) * meshCost;
  if (!meshFirst) return enrich;
  const share = enough / refine.reduction;
  return strategy.aim && share <= AIMED.most ? halving(Math.max(share, AIMED.least) * strategy.meshFraction) : refine;
}
