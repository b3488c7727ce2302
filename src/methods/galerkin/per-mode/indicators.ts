// Indicators form trees: a vertex hangs on one that must come before it, and a first vertex on the activation of its
// polynomial. Marking coarsens these trees to the cheapest part that still holds the bulk, as in Bachmayr, Eigel,
// Eisenmann and Voulis (2024, section 3.2).
import type { Workspace } from "../../../kernels/workspace.js";
import { total } from "../../../linalg/vectors.js";

/** Halvings of the range of prices, which starts at 2^RANGE. */
const HALVINGS = 10;
const RANGE = 44;

/** Parents come before their children. */
export class Indicators {
  count = 0;
  squares: Float64Array;
  /** In unknowns. */
  costs: Int32Array;
  /** Negative for none. */
  parents: Int32Array;
  rows: Int32Array;
  /** A vertex of the forest (0 only activates the row), or ~(3 · cell + side) for one of a cell's subcells. */
  targets: Int32Array;
  private readonly ws: Workspace;

  constructor(ws: Workspace, expected: number) {
    this.ws = ws;
    this.squares = ws.reals(expected + 1);
    [this.costs, this.parents, this.rows, this.targets] = [0, 1, 2, 3].map(() => ws.ints(expected + 1));
  }

  add(row: number, target: number, square: number, parent: number, cost = 1): number {
    const at = this.count++;
    if (at === this.squares.length) this.grow();
    this.squares[at] = square;
    this.costs[at] = cost;
    this.parents[at] = parent;
    this.rows[at] = row;
    this.targets[at] = target;
    return at;
  }

  private grow(): void {
    const { ws, squares } = this;
    this.squares = ws.reals(2 * squares.length);
    ws.copy(this.squares, squares);
    for (const key of ["costs", "parents", "rows", "targets"] as const) {
      const larger = ws.ints(this.squares.length);
      ws.kernels.copy(larger, this[key], this[key].byteLength);
      this[key] = larger;
    }
  }
}

/**
 * The subtrees that hold the share θ of the squares at least cost. At a price per unknown, one pass from the leaves
 * prunes every branch that does not pay (Breiman, Friedman, Olshen and Stone 1984); no tree of the same cost holds
 * more than what is left. The price is found by halving.
 */
export function markTrees(
  ws: Workspace,
  { count, squares, costs, parents }: Pick<Indicators, "count" | "squares" | "costs" | "parents">,
  theta: number,
): Uint8Array {
  const [profits, held] = [ws.reals(count), ws.reals(count)];
  const marked = new Uint8Array(count);
  // What one price prunes, every higher price prunes too.
  const alive = ws.ints(count);
  let length = count;
  for (let i = 0; i < count; i++) alive[i] = count - 1 - i;
  const prune = (price: number): number => {
    let sum = 0;
    for (let at = 0; at < length; at++) {
      const i = alive[at];
      const profit = profits[i] + squares[i] - price * costs[i];
      const gain = held[i] + squares[i];
      profits[i] = held[i] = 0;
      marked[i] = profit > 0 ? 1 : 0;
      if (!(profit > 0)) continue;
      if (parents[i] < 0) sum += gain;
      else {
        profits[parents[i]] += profit;
        held[parents[i]] += gain;
      }
    }
    return sum;
  };
  const dropPruned = (): void => {
    for (let at = length - 1; at >= 0; at--)
      if (parents[alive[at]] >= 0) marked[alive[at]] &= marked[parents[alive[at]]];
    let kept = 0;
    for (let at = 0; at < length; at++) if (marked[alive[at]]) alive[kept++] = alive[at];
    length = kept;
  };
  const all = total(squares.subarray(0, count));
  // Prices are powers of 2 on a fixed grid, so that rounding does not tell the back ends apart.
  let low = Math.ceil(Math.log2(all)) - RANGE;
  for (let k = 1; k <= HALVINGS; k++) {
    if (prune(2 ** (low + RANGE / 2 ** k)) < theta * all) continue;
    low += RANGE / 2 ** k;
    dropPruned();
  }
  prune(2 ** low);
  dropPruned();
  return marked;
}
