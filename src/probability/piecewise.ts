// Gauss rules for a bounded germ on equal cells of its range.
import { type Germ, supportOf } from "./germ.js";
import { discretised, type GaussRule, ruleOf, stieltjes } from "./polynomials.js";
import { betaTails } from "./special.js";

/** Up to a constant. */
function densityOf(germ: Germ): (xi: number) => number {
  if (germ.type === "beta") return (xi) => (1 + xi) ** (germ.alpha - 1) * (1 - xi) ** (germ.beta - 1);
  if (germ.type === "triangular")
    return (xi) => (xi < germ.mode ? (1 + xi) / (1 + germ.mode) : (1 - xi) / (1 - germ.mode));
  return germ.type === "uniform" ? () => 1 : (xi) => Math.exp((-xi * xi) / 2);
}

/** A beta density may be singular at its ends: pieces shrink towards them, and a point there takes the mass that is left. */
function betaMeasure(germ: Extract<Germ, { type: "beta" }>, edges: number[], points: number): GaussRule {
  const offsets = Array.from({ length: 16 }, (_, k) => (edges[1] - edges[0]) / 4 ** (k + 1));
  const gap = offsets[offsets.length - 1] / 2;
  const breaks = [...offsets.flatMap((offset) => [offset - 1, 1 - offset]), ...edges.slice(1, -1)].sort(
    (a, b) => a - b,
  );
  const { nodes, weights } = discretised(breaks, densityOf(germ), points);
  const [low, high] = [betaTails(germ.alpha, germ.beta, gap).below, betaTails(germ.beta, germ.alpha, gap).below];
  return {
    nodes: Float64Array.of(gap - 1, ...nodes, 1 - gap),
    weights: Float64Array.of(low, ...weights.map((weight) => weight * (1 - low - high)), high),
  };
}

/** For each cell: its Gauss rule, and a `fine` rule that is exact up to twice `finePoints`. Weights sum to the cell's probability. */
export function cellRules(
  germ: Germ,
  cells: number,
  points: number,
  finePoints: number,
): { rule: GaussRule; fine: GaussRule }[] {
  const [lower, upper] = supportOf(germ);
  const edges = Array.from({ length: cells + 1 }, (_, k) => lower + ((upper - lower) * k) / cells);
  const breaks = germ.type === "triangular" ? [...edges, germ.mode].sort((a, b) => a - b) : edges;
  const whole =
    germ.type === "beta"
      ? betaMeasure(germ, edges, finePoints + 24)
      : discretised(breaks, densityOf(germ), finePoints + 40);
  return edges.slice(1).map((to, cell) => {
    const inside = (_: number, q: number): boolean => whole.nodes[q] > edges[cell] && whole.nodes[q] < to;
    const fine = { nodes: whole.nodes.filter(inside), weights: whole.weights.filter(inside) };
    const probability = fine.weights.reduce((sum, weight) => sum + weight);
    const { nodes, weights } = ruleOf(
      stieltjes({ ...fine, weights: fine.weights.map((weight) => weight / probability) }, points),
      points,
    );
    return { fine, rule: { nodes, weights: weights.map((weight) => weight * probability) } };
  });
}
