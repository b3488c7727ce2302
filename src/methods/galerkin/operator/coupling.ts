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

/** A non-zero in a row, for affine data. */
interface Neighbour {
  /** Of the term; −1 for the mean. */
  variable: number;
  column: number;
  value: number;
}

/** Affine data link only equal indices and neighbours, which can be found without trying every pair. */
class Neighbours {
  readonly size: number;
  private readonly variables: Variables;
  private readonly data: readonly Expansion[];
  private readonly columns: IndexSet;
  /** The indices one degree below a column, and the links from each to the columns above it. */
  private readonly lower = new IndexSet();
  private readonly upwards: Neighbour[][] = [];
  private readonly present = new Map<number, boolean>();
  private readonly rows = new Map<MultiIndex, Neighbour[]>();

  constructor(variables: Variables, data: readonly Expansion[], columns: readonly MultiIndex[]) {
    this.variables = variables;
    this.data = data;
    this.columns = new IndexSet(columns);
    this.size = columns.length;
    columns.forEach((index, column) => {
      for (let at = 0; at < index.length; at += 2) {
        const below = this.lower.add(stepped(index, index[at], -1));
        this.upwards[below] ??= [];
        this.link(this.upwards[below], index[at], index[at + 1], index[at + 1] - 1, column);
      }
    });
  }

  of(index: MultiIndex): Neighbour[] {
    const known = this.rows.get(index);
    if (known) return known;
    const own = this.columns.find(index);
    const found: Neighbour[] = own >= 0 && this.has(-1) ? [{ variable: -1, column: own, value: 1 }] : [];
    for (let at = 0; at < index.length; at += 2) {
      const below = this.columns.find(stepped(index, index[at], -1));
      if (own >= 0) this.link(found, index[at], index[at + 1], index[at + 1], own);
      if (below >= 0) this.link(found, index[at], index[at + 1], index[at + 1] - 1, below);
    }
    found.push(...(this.upwards[this.lower.find(index)] ?? []));
    this.rows.set(index, found);
    return found;
  }

  private has(variable: number): boolean {
    if (!this.present.has(variable))
      this.present.set(
        variable,
        this.data.some((expansion) => expansion.has(termOf(variable))),
      );
    return this.present.get(variable) as boolean;
  }

  private link(list: Neighbour[], variable: number, i: number, j: number, column: number): void {
    const value = this.has(variable) ? this.variables.triple(variable, i, j, 1) : 0;
    if (value !== 0) list.push({ variable, column, value });
  }
}

const termOf = (variable: number): MultiIndex => (variable < 0 ? [] : [variable, 1]);

/** By data and columns. One step of a method asks for the same rows many times. */
const neighbourhoods = new WeakMap<readonly Expansion[], WeakMap<readonly MultiIndex[], Neighbours>>();

function affineLinks(
  variables: Variables,
  data: readonly Expansion[],
  rows: readonly MultiIndex[],
  columns: readonly MultiIndex[],
  terms: IndexSet,
): Link[] {
  const known = neighbourhoods.get(data) ?? new WeakMap<readonly MultiIndex[], Neighbours>();
  let neighbours = known.get(columns);
  if (neighbours?.size !== columns.length) neighbours = new Neighbours(variables, data, columns);
  neighbourhoods.set(data, known.set(columns, neighbours));
  const numbers = new Map<number, number>();
  const links: Link[] = [];
  for (let row = 0; row < rows.length; row++) {
    for (const { variable, column, value } of neighbours.of(rows[row])) {
      if (!numbers.has(variable)) numbers.set(variable, terms.add(termOf(variable)));
      links.push({ term: numbers.get(variable) as number, row, column, value });
    }
  }
  return links;
}

function* allPairs(rows: number, columns: number): Generator<[number, number]> {
  if (rows * columns > MAX_PAIRS)
    throw new InputError(`${columns} polynomials are too many for data that are not affine; lower the degree`, [
      "method",
    ]);
  for (let row = 0; row < rows; row++) for (let column = 0; column < columns; column++) yield [row, column];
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
  if (degree <= 1) return affineLinks(variables, data, rows, columns, terms);
  const used = new Set(variables.inputs.filter((input) => data.some((expansion) => expansion.uses(input))));
  const links: Link[] = [];
  for (const [row, column] of allPairs(rows.length, columns.length)) {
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
  /** By group: its first term, its first column (of eight), where its links end, and its count of terms. */
  groups: Int32Array;
  /** 64 · row + 8 · (term in the group) + (column in the group) */
  codes: Int32Array;
  weights: Float64Array;
}

/** A group has one pack of columns, and terms that follow each other within one block of eight. */
export function packLinks(ws: Workspace, links: readonly Link[]): PackedLinks {
  const sorted = links.toSorted(
    (a, b) => (a.term >> 3) - (b.term >> 3) || (a.column >> 3) - (b.column >> 3) || a.term - b.term,
  );
  const groups: number[] = [];
  const codes = ws.ints(links.length);
  const weights = ws.reals(links.length);
  for (let at = 0, last = -4; at < sorted.length; at++) {
    const { term, row, column, value } = sorted[at];
    const follows = at > 0 && groups[last] >> 3 === term >> 3 && term <= groups[last] + groups[last + 3];
    if (!follows || groups[last + 1] !== (column & ~7)) last = groups.push(term, column & ~7, 0, 0) - 4;
    groups[last + 2] = at + 1;
    groups[last + 3] = term - groups[last] + 1;
    codes[at] = LANES * (LANES * row + term - groups[last]) + (column & 7);
    weights[at] = value;
  }
  return { groups: ws.hold(Int32Array.from(groups)), codes, weights };
}
