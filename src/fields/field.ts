import { InputError } from "../errors.js";
import { evaluateAt } from "../expression/evaluate.js";
import { type Expr, substitute } from "../expression/tree.js";
import { remembered } from "../kernels/memo.js";
import type { Workspace } from "../kernels/workspace.js";
import { type Matrix, matrix, rowsOf } from "../linalg/dense.js";
import type { Correlation } from "./correlation.js";
import { type MultilevelExpansion, multilevelModes } from "./multilevel.js";
import { type NystromExpansion, nystromModes } from "./nystrom.js";
import { type ProductExpansion, productModes } from "./product.js";
import { type FourierExpansion, fourierModes } from "./series.js";

/** Variable v has the weight amplitudes[v] on the cosine or sine at places[v] of the half spectrum. */
export interface GridExpansion {
  kind: "grid";
  correlation: Correlation;
  origin: number[];
  spacing: number[];
  /** Grid points by axis: those that cover the mesh, and those of one period. */
  points: number[];
  periods: number[];
  places: Int32Array;
  amplitudes: Float64Array;
  /** The negative eigenvalues that were dropped, as a share of the variance. */
  clipped: number;
  /** With 2, only every other grid point is read: the field of the next coarser level, from the same variables. */
  stride: number;
}

/** Term m is an expression in m and the coordinates. */
export interface FormulaExpansion {
  kind: "formula";
  term: Expr;
  axes: string[];
}

export type Expansion =
  ProductExpansion | NystromExpansion | FourierExpansion | MultilevelExpansion | FormulaExpansion | GridExpansion;

/** mean + amplitude · Σ mode_m(x) y_m. Plain data that can be evaluated anywhere, so it outlives the mesh it was made on. */
export interface Field {
  dimension: number;
  mean: number;
  amplitude: number;
  expansion: Expansion;
  /** The field varies along this axis only, and its expansion is one-dimensional. */
  along?: number;
  /** Of a field that is not truncated: what it takes to find all its modes, or to sample it on a grid. */
  whole?: { correlation: Correlation; fourier: boolean; spacing?: number[] };
}

function formulaModes(
  ws: Workspace,
  { term, axes }: FormulaExpansion,
  out: Matrix,
  points: Float64Array,
  from: number,
): void {
  const column = new Float64Array(out.rows);
  for (let m = 0; m < out.columns; m++) {
    evaluateAt(
      ws,
      substitute(term, (name) => (name === "m" ? from + m + 1 : undefined)),
      { points, axes },
      column,
    );
    for (let i = 0; i < out.rows; i++) out.values[i * out.columns + m] = column[i];
  }
}

async function unscaledModes(
  ws: Workspace,
  expansion: Exclude<Expansion, GridExpansion>,
  dimension: number,
  points: Float64Array,
  from: number,
  to: number,
): Promise<Matrix> {
  const all = matrix(ws, points.length / dimension, to - from);
  const block = expansion.kind === "nystrom" ? all.rows : Math.ceil(2 ** 18 / Math.max(1, all.columns));
  for (let first = 0; first < all.rows; first += block) {
    const out = rowsOf(all, first, Math.min(all.rows, first + block));
    const part = points.subarray(first * dimension, (first + out.rows) * dimension);
    if (expansion.kind === "nystrom") await nystromModes(ws, expansion, out, part, from);
    else if (expansion.kind === "product") productModes(expansion, out, part, from);
    else if (expansion.kind === "fourier") fourierModes(ws, expansion, out, part, from);
    else if (expansion.kind === "formula") formulaModes(ws, expansion, out, part, from);
    else multilevelModes(expansion, out, part, from);
    await ws.pause();
  }
  return all;
}

/** Modes from..to (counted from 0) with their amplitude, one row for each point. */
export async function modesAt(
  ws: Workspace,
  field: Field,
  points: Float64Array,
  from: number,
  to: number,
): Promise<Matrix> {
  const { dimension, expansion, amplitude, along } = field;
  if (along !== undefined) {
    const coordinates = points.filter((_, at) => at % dimension === along);
    return modesAt(ws, { ...field, dimension: 1, along: undefined }, coordinates, from, to);
  }
  if (expansion.kind === "grid")
    throw new InputError("this needs a field's modes: give the field modes, or a captured below 1", ["method"]);
  const tabulate = (): Promise<Matrix> => unscaledModes(ws, expansion, dimension, points, from, to);
  const all = await (expansion.kind === "nystrom"
    ? remembered(ws, ["modes at", expansion, points, from, to], tabulate)
    : tabulate());
  if (amplitude !== 1) ws.kernels.scaleReals(all.values, amplitude, all.values.length);
  return all;
}
