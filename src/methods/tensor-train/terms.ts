// The large coefficients of a train, found without visiting the others.

import type { Workspace } from "../../kernels/workspace.js";
import { type Matrix, transposed } from "../../linalg/dense.js";
import { listed } from "../../linalg/rows.js";
import { total } from "../../linalg/vectors.js";
import { indicesWhere } from "../../mesh/mesh.js";
import { IndexSet, type MultiIndex, variablesOf, withDegree } from "../../probability/indices.js";
import type { Train } from "./spatial.js";
import { atIndices, type Core, offHeap, ones, tall, times, valuesOf } from "./train.js";

/**
 * The polynomials whose coefficients exceed `floor` in a left-orthonormal train, largest first after the zero index,
 * and the norm of the rest. The product of the last cores has the norm of all terms that end in those degrees.
 */
export function largeTerms(
  ws: Workspace,
  train: readonly Core[],
  floor: number,
  most: number,
): { indices: MultiIndex[]; loss: number } {
  let [indices, tails, lost]: [MultiIndex[], Matrix, number] = [[[]], offHeap(ones(ws, 1)), 0];
  for (const core of train.toReversed()) {
    ws.scratch((s) => {
      const { size, rows: rank } = core;
      const { values } = times(s, s.hold(tails), transposed(s, tall(core)));
      // Entry k · size + degree is that of tail k with this degree in front.
      const squares = new Float64Array(tails.rows * size);
      for (let k = 0, at = 0; k < squares.length; k += size)
        for (let a = 0; a < rank; a++) for (let j = k; j < k + size; j++, at++) squares[j] += values[at] * values[at];
      squares[0] = Number.MAX_VALUE;
      const kept = indicesWhere(squares.length, (j) => j === 0 || squares[j] > floor ** 2)
        .sort((a, b) => squares[b] - squares[a] || a - b)
        .subarray(0, Math.max(1, Math.ceil(most)));
      tails = { rows: kept.length, columns: rank, values: new Float64Array(kept.length * rank) };
      indices = Array.from(kept, (j, row) => {
        const k = Math.floor(j / size);
        for (let a = 0; a < rank; a++) tails.values[row * rank + a] = values[(k * rank + a) * size + (j % size)];
        squares[j] = 0;
        return withDegree(indices[k], core.variable, j % size);
      });
      lost += total(squares);
    });
  }
  return { indices, loss: Math.sqrt(lost) };
}

/** By index: the coefficients of that polynomial in the functions of the cores. */
export function coordinatesOf(ws: Workspace, cores: readonly Core[], indices: readonly MultiIndex[]): Matrix {
  const values = valuesOf(ws, cores, atIndices(indices), indices.length);
  const known = new Set(cores.map(({ variable }) => variable));
  for (const [k, row] of listed(values).entries()) if (!variablesOf(indices[k]).every((v) => known.has(v))) row.fill(0);
  return values;
}

/** By index: the brief part of the train's coefficient. */
export function coefficientRows(ws: Workspace, { cores, spatial }: Train, indices: readonly MultiIndex[]): Matrix {
  return ws.scratch((s) => offHeap(times(s, coordinatesOf(s, cores, indices), s.hold(spatial))));
}

export function downwardClosed(indices: readonly MultiIndex[]): MultiIndex[] {
  const set = new IndexSet(indices);
  for (const index of set.members)
    for (let at = 0; at < index.length; at += 2) set.add(withDegree(index, index[at], index[at + 1] - 1));
  return set.members;
}
