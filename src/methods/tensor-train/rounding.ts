// Orthonormal forms of a tensor train, and its truncation by singular values (Oseledets 2011).

import type { Workspace } from "../../kernels/workspace.js";
import { type Matrix, matrix, orthonormalise, rowsOf, transposed } from "../../linalg/dense.js";
import { symmetricEigen } from "../../linalg/eigen.js";
import { squared } from "../../linalg/rows.js";
import type { MultiIndex } from "../../probability/indices.js";
import { type Core, offHeap, rightRank, stacked, tall, times } from "./train.js";

/** Of a unit vector, what is only rounding. */
export const DEPENDENT = 1e-13;

/**
 * A ≈ factor·basis, where the rows of the basis are orthonormal. The Gram matrix blurs singular values below 1e-8 of the
 * largest, so its eigenvectors only turn the rows: what is dropped is decided by their true lengths.
 */
export async function split(
  ws: Workspace,
  a: Matrix,
  floor: number,
  most = Infinity,
): Promise<{ factor: Matrix; basis: Matrix }> {
  const { vectors } = await symmetricEigen(ws, times(ws, a, transposed(ws, a)));
  const turned = times(ws, ws.hold({ rows: a.rows, columns: a.rows, values: vectors }), a);
  const kept = Array.from({ length: a.rows }, (_, k) => rowsOf(turned, k, k + 1).values)
    .map((row) => ({ row, length: Math.sqrt(squared(row)) }))
    .sort((p, q) => q.length - p.length)
    .filter(({ length }, k) => k === 0 || (length > floor && k < Math.min(most, a.columns)));
  const basis = matrix(ws, kept.length, a.columns);
  for (const [k, { row }] of kept.entries()) basis.values.set(row, k * a.columns);
  await orthonormalise(ws, basis);
  return { factor: times(ws, a, transposed(ws, basis)), basis };
}

function timesRight(ws: Workspace, core: Core, factor: Matrix): Core {
  return { ...core, columns: core.size * factor.columns, values: times(ws, tall(core), factor).values };
}

/** The same train, in which the cores after the first give orthonormal functions. */
export async function rightOrthonormal(ws: Workspace, train: readonly Core[], floor = 0): Promise<Core[]> {
  const cores = [...train];
  for (let m = cores.length - 1; m > 0; m--) {
    const { factor, basis } = await split(ws, cores[m], floor);
    cores[m] = { ...cores[m], ...basis };
    cores[m - 1] = timesRight(ws, cores[m - 1], factor);
  }
  return cores;
}

/** Without the highest degrees that weigh no more than `floor`. */
function trimmed(ws: Workspace, core: Core, floor: number): Core {
  const right = rightRank(core);
  const slices = (from: number, to: number): Float64Array[] =>
    Array.from({ length: core.rows }, (_, a) => rowsOf(tall(core), a * core.size + from, a * core.size + to).values);
  let size = core.size;
  while (size > 1 && slices(size - 1, core.size).reduce((sum, part) => sum + squared(part), 0) <= floor ** 2) size--;
  if (size === core.size) return core;
  const out = { ...core, ...matrix(ws, core.rows, size * right), size };
  for (const [a, part] of slices(0, size).entries()) out.values.set(part, a * out.columns);
  return out;
}

/**
 * Drops the singular values, degrees and variables up to `floor` from a right-orthonormal train, and ranks beyond
 * `most`. All cores but the last come out with orthonormal columns in their tall form.
 */
export async function truncated(ws: Workspace, train: readonly Core[], floor: number, most?: number): Promise<Core[]> {
  const cores: Core[] = [];
  let carried: Matrix | undefined;
  for (const [m, given] of train.entries()) {
    let core = trimmed(ws, carried ? { ...given, ...times(ws, carried, given) } : given, floor);
    if (m < train.length - 1) {
      const { factor, basis } = await split(ws, transposed(ws, tall(core)), floor, most);
      core = { ...core, columns: core.size * basis.rows, values: transposed(ws, basis).values };
      carried = transposed(ws, factor);
    }
    cores.push(m > 0 && core.size === 1 ? timesRight(ws, cores.pop() as Core, core) : core);
  }
  return cores;
}

/** Orthonormal functions that span those of `cores` and these polynomials. The result is off the heap. */
export function widened(ws: Workspace, cores: readonly Core[], indices: readonly MultiIndex[]): Promise<Core[]> {
  return ws.scratch(async (s) => {
    const all = await rightOrthonormal(s, stacked(s, cores, indices), DEPENDENT);
    if (all.length > 0) all[0] = { ...all[0], ...(await split(s, all[0], DEPENDENT)).basis };
    return all.map(offHeap);
  });
}
