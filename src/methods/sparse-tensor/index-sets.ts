// Indices by falling Π w_m^ν_m (Bieri, Andreev and Schwab 2009, section 4).
import { type MultiIndex, stepped } from "../../probability/indices.js";

/**
 * Without end, for weights below 1 that fall along `variables`. Each index has two successors: its last factor
 * repeated, or moved on to the next variable. So the work does not depend on how many variables there are.
 */
export function* byFallingWeight(
  variables: readonly number[],
  weights: readonly number[],
): Generator<[MultiIndex, number]> {
  yield [[], 1];
  // Sorted, the largest last. `last` is the place in `variables` of the latest factor.
  const frontier: { index: MultiIndex; product: number; last: number }[] = [];
  const offer = (index: MultiIndex, product: number, last: number): void => {
    if (!(weights[last] > 0)) return;
    const entry = { index: stepped(index, variables[last], 1), product: product * weights[last], last };
    let low = 0;
    for (let high = frontier.length; low < high; ) {
      const middle = (low + high) >> 1;
      if (frontier[middle].product < entry.product) low = middle + 1;
      else high = middle;
    }
    frontier.splice(low, 0, entry);
  };
  offer([], 1, 0);
  for (let best = frontier.pop(); best; best = frontier.pop()) {
    const { index, product, last } = best;
    yield [index, product];
    offer(index, product, last);
    offer(stepped(index, variables[last], -1), product / weights[last], last + 1);
  }
}
