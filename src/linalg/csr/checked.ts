// Callers' CSR arrays, checked and copied, since kernels follow indices blindly.
import { InputError, type KeyPath, shown } from "../../errors.js";
import type { Workspace } from "../../kernels/workspace.js";
import { accumulate, type Pattern } from "../sparse.js";

/** Row i has the entries from rowPointers[i] up to rowPointers[i + 1]. Both count from 0. */
export interface CsrPattern {
  rowPointers: ArrayLike<number>;
  columns: ArrayLike<number>;
}

/** The lower triangle with its columns in order, so that each row ends with its diagonal. */
export interface Triangle extends Pattern {
  /** The caller's number of entries. */
  given: number;
  /** The caller's entry for each of these. */
  source: Int32Array;
  /** If the caller stores both triangles: the entry opposite, or −1 where there is none. */
  mirror?: Int32Array;
}

/** Entries opposite each other may differ by this share of the geometric mean of their diagonals. */
const ASYMMETRY = 1e-12;

function checkList(list: unknown, path: KeyPath, length?: number): void {
  if (!Array.isArray(list) && !(ArrayBuffer.isView(list) && "length" in list))
    throw new InputError("expected an array or a typed array of numbers", path);
  const found = (list as unknown[]).length;
  if (length !== undefined && found !== length) throw new InputError(`has ${found} entries, not ${length}`, path);
}

function indices(list: ArrayLike<number>, most: number, key: string): Int32Array {
  const copy = new Int32Array(list.length);
  for (let k = 0; k < copy.length; k++) {
    const index = list[k];
    if (!Number.isInteger(index) || index < 0 || index > most)
      throw new InputError(
        `expected a whole number from 0 to ${most}, but found ${typeof index === "number" ? index : typeof index}`,
        [key, k],
      );
    copy[k] = index;
  }
  return copy;
}

function checkedPattern(given: CsrPattern): Pattern {
  checkList(given?.rowPointers, ["rowPointers"]);
  checkList(given.columns, ["columns"]);
  const rows = given.rowPointers.length - 1;
  const entries = given.columns.length;
  if (rows < 1) throw new InputError("expected one entry more than there are rows, and at least two", ["rowPointers"]);
  const start = indices(given.rowPointers, entries, "rowPointers");
  if (start[0] !== 0 || start[rows] !== entries)
    throw new InputError(`must run from 0 to ${entries}, the length of columns`, ["rowPointers"]);
  for (let i = 1; i <= rows; i++)
    if (start[i] < start[i - 1]) throw new InputError("is less than the one before", ["rowPointers", i]);
  const columns = indices(given.columns, rows - 1, "columns");
  const lastRow = new Int32Array(rows).fill(-1);
  for (let i = 0; i < rows; i++) {
    for (let e = start[i]; e < start[i + 1]; e++) {
      if (lastRow[columns[e]] === i) throw new InputError(`row ${i} has column ${columns[e]} twice`, ["columns", e]);
      lastRow[columns[e]] = i;
    }
    if (lastRow[i] !== i) throw new InputError(`row ${i} has no diagonal entry`, ["columns"]);
  }
  return { rows, start, columns };
}

/** The entries in the order of `keys`, and otherwise as they were. */
function sortedBy(keys: Int32Array, entries: Int32Array, rows: number): Int32Array {
  const next = new Int32Array(rows + 1);
  for (let e = 0; e < keys.length; e++) next[keys[e] + 1]++;
  accumulate(next);
  const sorted = new Int32Array(entries.length);
  for (let k = 0; k < entries.length; k++) sorted[next[keys[entries[k]]]++] = entries[k];
  return sorted;
}

/** The caller may store the lower triangle, the upper one, or both. */
export function triangleOf(ws: Workspace, given: CsrPattern): Triangle {
  const { rows, start: from, columns: all } = checkedPattern(given);
  const [low, high, entries] = [0, 1, 2].map(() => new Int32Array(all.length));
  let [below, above] = [false, false];
  for (let i = 0; i < rows; i++) {
    for (let e = from[i]; e < from[i + 1]; e++) {
      low[e] = Math.min(i, all[e]);
      high[e] = Math.max(i, all[e]);
      entries[e] = e;
      below ||= all[e] < i;
      above ||= all[e] > i;
    }
  }
  const order = sortedBy(high, sortedBy(low, entries, rows), rows);
  const start = ws.ints(rows + 1);
  const [columns, source, mirror] = [0, 1, 2].map(() => new Int32Array(all.length));
  let count = 0;
  for (let k = 0; k < order.length; k++, count++) {
    const e = order[k];
    const paired = k + 1 < order.length && low[order[k + 1]] === low[e] && high[order[k + 1]] === high[e];
    start[high[e] + 1]++;
    columns[count] = low[e];
    source[count] = e;
    mirror[count] = paired ? order[++k] : low[e] === high[e] ? e : -1;
  }
  accumulate(start);
  return {
    rows,
    start,
    columns: ws.hold(columns.subarray(0, count)),
    given: all.length,
    source: source.slice(0, count),
    mirror: below && above ? mirror.slice(0, count) : undefined,
  };
}

const notFinite = (value: unknown, path: KeyPath): InputError =>
  new InputError(`expected a finite number, but found ${typeof value === "number" ? value : typeof value}`, path);

/** Writes the triangle's values to every `stride`th place of `out`, from `lane`. */
export function loadMatrix(
  { rows, start, columns, given, source, mirror }: Triangle,
  values: ArrayLike<number>,
  path: KeyPath,
  out: Float64Array,
  lane = 0,
  stride = 1,
): void {
  checkList(values, path, given);
  for (let e = 0; e < source.length; e++) {
    const value = values[source[e]];
    if (!Number.isFinite(value)) throw notFinite(value, [...path, source[e]]);
    out[e * stride + lane] = value;
  }
  const diagonal = (i: number): number => out[(start[i + 1] - 1) * stride + lane];
  for (let i = 0; i < rows; i++) {
    if (!(diagonal(i) > 0))
      throw new InputError(`the matrix is not positive definite: the diagonal of row ${i} is ${diagonal(i)}`, path);
    if (!mirror) continue;
    for (let e = start[i]; e < start[i + 1] - 1; e++) {
      const value = out[e * stride + lane];
      const opposite = mirror[e] < 0 ? 0 : values[mirror[e]];
      if (value === opposite) continue;
      if (!Number.isFinite(opposite)) throw notFinite(opposite, [...path, mirror[e]]);
      const j = columns[e];
      if (Math.abs(value - opposite) <= ASYMMETRY * Math.sqrt(diagonal(i)) * Math.sqrt(diagonal(j))) continue;
      const found = `${shown(value, 15)} and ${shown(opposite, 15)}`;
      throw new InputError(`the matrix is not symmetric: rows ${j} and ${i} have ${found} for each other`, path);
    }
  }
}

/** Likewise for a right-hand side, divided by the power of two that is returned so that no square overflows. */
export function loadVector(
  rows: number,
  vector: ArrayLike<number>,
  path: KeyPath,
  out: Float64Array,
  lane = 0,
  stride = 1,
): number {
  checkList(vector, path, rows);
  let largest = 0;
  for (let i = 0; i < rows; i++) {
    if (!Number.isFinite(vector[i])) throw notFinite(vector[i], [...path, i]);
    largest = Math.max(largest, Math.abs(vector[i]));
  }
  const scale = largest > 0 ? 2 ** Math.min(1023, Math.floor(Math.log2(largest))) : 1;
  for (let i = 0; i < rows; i++) out[i * stride + lane] = vector[i] / scale;
  return scale;
}

export interface CsrSystem {
  values: ArrayLike<number>;
  rightSide: ArrayLike<number>;
}

export function checkSystems(systems: readonly CsrSystem[]): void {
  if (!Array.isArray(systems) || !systems.every((system) => typeof system === "object" && system !== null))
    throw new InputError("expected an array of { values, rightSide }", ["systems"]);
}
