// From germs to residuals, (predicted − measured) / noise, in eight lanes. The misfit is half their sum of squares.
import type { Fault } from "../../discrete/lanes.js";
import { LANES } from "../../kernels/interface.js";
import type { Workspace } from "../../kernels/workspace.js";
import { type Matrix, matrix, product, transposedProduct } from "../../linalg/dense.js";
import { multiply, type SparseMatrix } from "../../linalg/sparse.js";
import { BLOCK, ChaosBasis } from "../../probability/chaos.js";
import type { MultiIndex } from "../../probability/indices.js";
import { type BatchPlan, openBatch } from "../../solvers/table.js";
import type { Gaussian } from "./gaussian.js";
import { type ScoreMap, toGerms } from "./scores.js";

/** Plain data. The observations are the outputs with these numbers, then the rows of `probes`. */
export interface Exact {
  plan: BatchPlan;
  maps: ScoreMap[];
  observed: number[];
  probes: SparseMatrix;
  values: Float64Array;
  noise: Float64Array;
}

/** The residuals as Hermite polynomials in the straightened coordinates, scaled to make `region` standard. */
export interface Polynomial {
  region: Gaussian;
  indices: readonly MultiIndex[];
  /** By observation, then index. */
  coefficients: Matrix;
}

export interface Forward {
  /** After `solve`, in packs. */
  residuals: Float64Array;
  outputs: Float64Array;
  solve(scores: Float64Array, count: number): Promise<(Fault | undefined)[]>;
}

export function openExact(ws: Workspace, { plan, maps, observed, ...data }: Exact) {
  const batch = openBatch(ws, plan);
  const { probes, values, noise } = ws.hold(data);
  const [residuals, measured, spreads] = [0, 1, 2].map(() => ws.reals(LANES * values.length));
  ws.kernels.broadcast(measured, values, values.length);
  ws.kernels.broadcast(spreads, noise, values.length);
  const solveGerms = async (count: number): Promise<(Fault | undefined)[]> => {
    const faults = await batch.solve(count, {});
    for (const [i, q] of observed.entries())
      residuals.set(batch.outputs.subarray(LANES * q, LANES * (q + 1)), LANES * i);
    if (probes.rows > 0) multiply(ws, residuals.subarray(LANES * observed.length), probes, batch.solution, LANES);
    ws.kernels.arithmetic(residuals, 1, residuals, 1, measured, 1, values.length);
    ws.kernels.arithmetic(residuals, 3, residuals, 1, spreads, 1, values.length);
    return faults;
  };
  return {
    batch,
    residuals,
    outputs: batch.outputs.subarray(0, LANES * plan.system.outputs.length),
    /** At the germs in the batch. */
    solveGerms,
    solve(scores: Float64Array, count: number) {
      toGerms(maps, batch.germs, scores, LANES);
      return solveGerms(count);
    },
  };
}

export function openPolynomial(ws: Workspace, polynomial: Polynomial): Forward {
  const { directions, centre, spreads } = ws.hold(polynomial.region);
  const coefficients = ws.hold(polynomial.coefficients);
  const { rows, columns: size } = directions;
  const basis = new ChaosBasis(new Array(size).fill({ type: "normal" }), polynomial.indices);
  const [along, standard] = [matrix(ws, rows, LANES), matrix(ws, size, LANES)];
  const [terms, residuals] = [matrix(ws, coefficients.columns, LANES), matrix(ws, coefficients.rows, LANES)];
  return {
    residuals: residuals.values,
    outputs: new Float64Array(),
    async solve(scores) {
      ws.copy(standard.values, scores);
      product(ws, along, directions, standard);
      const y = along.values;
      for (let at = 0; at < y.length; at++) y[at] = (y[at] - centre[at >> 3]) / spreads[at >> 3] - y[at];
      transposedProduct(ws, standard, directions, along, 1, 1);
      basis.evaluate(LANES, (variable, lane) => standard.values[LANES * variable + lane]);
      for (let at = 0; at < terms.values.length; at++) terms.values[at] = basis.values[BLOCK * (at >> 3) + (at & 7)];
      product(ws, residuals, coefficients, terms);
      return [];
    },
  };
}
