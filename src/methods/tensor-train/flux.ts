// The probes of the flux a∇w at the quadrature points of one material.

import { chunksOf } from "../../fem/chunks.js";
import { probeOn, weightsOn } from "../../fem/integration.js";
import type { Rule } from "../../fem/quadrature.js";
import type { Patch } from "../../fem/space.js";
import { LANES } from "../../kernels/interface.js";
import type { Workspace } from "../../kernels/workspace.js";
import { type Matrix, matrix, rowsOf } from "../../linalg/dense.js";
import { multiply, type SparseMatrix } from "../../linalg/sparse.js";
import { cellCount } from "../../mesh/mesh.js";
import type { PointData } from "../galerkin/estimators/point-data.js";
import { times } from "./train.js";

const VALUES_AT_ONCE = 2 ** 17;

export interface Factors {
  patch: Patch;
  rule: Rule;
  /** By point, or in a single row for all: the coefficient's mean in the first column, and its spatial core. */
  terms: Matrix;
  spatial: Matrix;
  /** From `probedProducts`. */
  probed: Matrix;
  /** The solution's spatial core by node. */
  nodal: Matrix;
}

/** Probe p, times its fold, adds to column p mod LANES of the data. Those have the same rule, or repeat its one point. */
export interface Folding {
  data: PointData;
  folds: Float64Array;
}

/** By point, then probe: the sum over k of products[point, probe, k] · slopes[point, k]. A single row serves all. */
function fluxOf(ws: Workspace, products: Matrix, slopes: Matrix, rank: number): Matrix {
  const out = matrix(ws, slopes.rows, products.columns / rank);
  const [to, from, by] = [out.values, products.values, slopes.values];
  for (let i = 0, at = 0; i < out.rows; i++) {
    let source = products.rows > 1 ? i * products.columns : 0;
    for (let p = 0; p < out.columns; p++) {
      let sum = 0;
      for (let k = i * slopes.columns, end = k + rank; k < end; k++) sum += from[source++] * by[k];
      to[at++] = sum;
    }
  }
  return out;
}

/** Takes ∫ σ·∂φ off the residual, for one axis. */
function test(
  residual: Matrix,
  { rows, start, columns, values }: SparseMatrix,
  weights: Float64Array,
  flux: Matrix,
): void {
  const [to, from, width] = [residual.values, flux.values, flux.columns];
  for (let i = 0; i < rows; i++) {
    for (let e = start[i]; e < start[i + 1]; e++) {
      const [factor, target] = [weights[i] * values[e], columns[e] * width];
      for (let p = 0; p < width; p++) to[target + p] -= factor * from[i * width + p];
    }
  }
}

function fold({ data, folds }: Folding, axis: number, part: Patch, flux: Matrix, means: Matrix): void {
  const [cells, to] = [part.cells as Int32Array, data.flux[axis].values];
  const wanted = data.mean.length / cellCount(part.mesh);
  for (let at = 0; at < part.count * wanted; at++) {
    const cell = Math.floor(at / wanted);
    const [place, point] = [cells[cell] * wanted + (at % wanted), flux.rows === part.count ? cell : at];
    data.mean[place] = means.values[means.rows > 1 ? point * means.columns : 0];
    for (let p = 0; p < folds.length; p++)
      to[place * LANES + (p % LANES)] += folds[p] * flux.values[point * folds.length + p];
  }
}

/** The residual has a row for each node and a column for each probe. */
export async function addFlux(ws: Workspace, factors: Factors, residual: Matrix, folding?: Folding): Promise<void> {
  const { patch, rule, terms, spatial, probed, nodal } = factors;
  const q = rule.weights.length;
  for (const { part, from } of chunksOf(patch, Math.ceil(VALUES_AT_ONCE / (q * probed.columns)))) {
    const own = (table: Matrix): Matrix => (table.rows > 1 ? rowsOf(table, from * q, (from + part.count) * q) : table);
    ws.scratch((s) => {
      const [products, weights] = [times(s, own(spatial), probed), weightsOn(part, rule)];
      for (const axis of [0, 1]) {
        const [probe, slopes] = [probeOn(s, part, rule.points, axis), matrix(s, weights.length, nodal.columns)];
        multiply(s, slopes.values, probe, nodal.values, nodal.columns);
        const flux = fluxOf(s, products, slopes, probed.columns / residual.columns);
        test(residual, probe, weights, flux);
        if (folding) fold(folding, axis, part, flux, own(terms));
      }
    });
    await ws.pause();
  }
}
