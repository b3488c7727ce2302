// The matrices (G_α)_{μν} = E[P_α P_μ P_ν] between two lists of indices.
import { InputError } from "../../../errors.js";
import { LANES } from "../../../kernels/interface.js";
import type { Workspace } from "../../../kernels/workspace.js";
import { degreeIn, IndexSet, type MultiIndex, stepped, variablesOf } from "../../../probability/indices.js";
import type { Expansion } from "../data/expansion.js";
import type { Variables } from "../data/variables.js";

/** One non-zero. */
export interface Link {
  term: number;
  row: number;
  column: number;
  value: number;
}

/** More would take minutes to list. */
export const MAX_PAIRS = 4e6;

/** Affine data link only equal indices and neighbours, which can be found without trying every pair. */
function* candidatePairs(
  rows: readonly MultiIndex[],
  columns: readonly MultiIndex[],
  degree: number,
): Generator<[number, number]> {
  if (degree > 1) {
    if (rows.length * columns.length > MAX_PAIRS)
      throw new InputError(
        `${columns.length} polynomials are too many for data that are not affine; lower the degree`,
        ["method"],
      );
    for (let row = 0; row < rows.length; row++)
      for (let column = 0; column < columns.length; column++) yield [row, column];
    return;
  }
  const [rowSet, columnSet] = [new IndexSet(rows), new IndexSet(columns)];
  const below = (index: MultiIndex): MultiIndex[] => variablesOf(index).map((variable) => stepped(index, variable, -1));
  for (const [row, index] of rows.entries()) {
    for (const other of [index, ...below(index)]) if (columnSet.find(other) >= 0) yield [row, columnSet.find(other)];
  }
  for (const [column, index] of columns.entries()) {
    for (const other of below(index)) if (rowSet.find(other) >= 0) yield [rowSet.find(other), column];
  }
}

/** Lists the non-zeros for the terms that some of the `data` have, and adds those terms to `terms`. */
export function couple(
  variables: Variables,
  data: readonly Expansion[],
  rows: readonly MultiIndex[],
  columns: readonly MultiIndex[],
  terms: IndexSet,
): Link[] {
  const degree = Math.max(0, ...data.map((expansion) => expansion.degree));
  const used = new Set(variables.inputs.filter((input) => data.some((expansion) => expansion.uses(input))));
  const links: Link[] = [];
  for (const [row, column] of candidatePairs(rows, columns, degree)) {
    const [mu, nu] = [rows[row], columns[column]];
    const present = [...new Set([...variablesOf(mu), ...variablesOf(nu)])].sort((a, b) => a - b);
    const extend = (at: number, term: MultiIndex, value: number, budget: number): void => {
      if (at === present.length) {
        if (data.some((expansion) => expansion.has(term))) links.push({ term: terms.add(term), row, column, value });
        return;
      }
      const variable = present[at];
      const [i, j] = [degreeIn(mu, variable), degreeIn(nu, variable)];
      const most = used.has(variables.owner(variable)) ? Math.min(i + j, budget) : 0;
      for (let k = Math.abs(i - j); k <= most; k++) {
        const triple = variables.triple(variable, i, j, k);
        if (triple !== 0) extend(at + 1, k > 0 ? [...term, variable, k] : term, value * triple, budget - k);
      }
    };
    extend(0, [], 1, degree);
  }
  return links;
}

/** Links as the kernel reads them. */
export interface PackedLinks {
  /** By group: its first term (of four), its first column (of eight), where its links end, and a bit for each term used. */
  groups: Int32Array;
  /** 32 · row + 8 · (term in the group) + (column in the group) */
  codes: Int32Array;
  weights: Float64Array;
}

export function packLinks(ws: Workspace, links: readonly Link[]): PackedLinks {
  const sorted = links.toSorted(
    (a, b) => (a.term >> 2) - (b.term >> 2) || (a.column >> 3) - (b.column >> 3) || a.term - b.term,
  );
  const groups: number[] = [];
  const [codes, weights] = [ws.ints(links.length), ws.reals(links.length)];
  sorted.forEach(({ term, row, column, value }, at) => {
    if (groups.at(-4) !== (term & ~3) || groups.at(-3) !== (column & ~7)) groups.push(term & ~3, column & ~7, 0, 0);
    groups[groups.length - 2] = at + 1;
    groups[groups.length - 1] |= 1 << (term & 3);
    codes[at] = 32 * row + LANES * (term & 3) + (column & 7);
    weights[at] = value;
  });
  return { groups: ws.hold(Int32Array.from(groups)), codes, weights };
}
