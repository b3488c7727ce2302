// Alternating linear steps for the cores of the germs (Eigel and Merdon 2025, section 3.4), once the spatial core is
// fixed. Each core is solved for with the others held, and then widened by probes of its residual, which lets the ranks
// grow (as in AMEn: Dolgov and Savostyanov 2014).
//
// The spatial functions are orthonormal in the mean operator and the cores on either side are orthonormal too, so the
// mean operator, which preconditions each step, is the identity.
import { padded } from "../../../kernels/interface.js";
import type { Workspace } from "../../../kernels/workspace.js";
import { type Matrix, matrix, product, transposed, transposedProduct } from "../../../linalg/dense.js";
import { type Operator, pcg } from "../../../linalg/pcg.js";
import type { MultiIndex } from "../../../probability/indices.js";
import { split } from "../../tensor-train/rounding.js";
import { atIndices, type Core, contract, ones, spread, tall, times } from "../../tensor-train/train.js";
import type { Variables } from "../data/variables.js";
import { atEnd, type Expectations, extended, timesVariable } from "./couplings.js";

/** Of the rounding's floor: the algebraic error of a core, and the least singular value that a widened core keeps. */
const SHARES = { algebraic: 0.3, kept: 0.5 };
const MAX_ITERATIONS = 200;

/** The equation in the functions to the left of a core. */
export interface LeftSide {
  /** The mean operator, plus the terms of the variables that are passed. */
  passed: Matrix;
  /** The terms of the others. */
  byVariable: Map<number, Matrix>;
  /** By polynomial of the load, then function. */
  loads: Matrix;
}

/** The test functions to the right of a core. `loads` has their coefficients by polynomial of the load. */
interface RightSide extends Expectations {
  loads: Matrix;
}

export interface Sweep {
  variables: Variables;
  /** The polynomials of the load. */
  indices: readonly MultiIndex[];
  /** A train of probes. */
  probes: readonly Core[];
  /** The energy of what may be rounded away. */
  floor: number;
}

export function identity(ws: Workspace, size: number): Matrix {
  const out = matrix(ws, size, size);
  for (let i = 0; i < size; i++) out.values[i * (size + 1)] = 1;
  return out;
}

/** For each core. */
async function rightSides(
  ws: Workspace,
  { variables, indices }: Sweep,
  trial: readonly Core[],
  test: readonly Core[],
): Promise<RightSide[]> {
  const sides = [{ ...atEnd(ws), loads: ones(ws, indices.length) }];
  for (let m = trial.length - 1; m > 0; m--) {
    const loads = ws.scratch((s) =>
      times(ws, spread(s, atIndices(indices)(test[m]), sides[0].loads), transposed(s, test[m])),
    );
    sides.unshift({ ...extended(ws, variables, trial[m], test[m], sides[0]), loads });
    await ws.pause();
  }
  return sides;
}

const leftTimes = (ws: Workspace, a: Matrix, core: Core): Core => ({ ...core, ...times(ws, a, core) });

/** The terms up to the core's own variable, applied to it. */
function passedTimes(ws: Workspace, variables: Variables, left: LeftSide, core: Core): Core {
  const out = leftTimes(ws, left.passed, core);
  product(ws, out, left.byVariable.get(core.variable) as Matrix, timesVariable(ws, variables, core), 1, 1);
  return out;
}

/** out += sign · the operator on the core, tested on both sides. `out` has a row for each left rank and degree. */
function addImage(
  ws: Workspace,
  out: Matrix,
  sign: number,
  variables: Variables,
  [left, core, right]: [LeftSide, Core, RightSide],
): Matrix {
  return ws.scratch((s) => {
    const image = passedTimes(s, variables, left, core);
    product(s, out, tall(image), right.plain, sign, 1);
    for (const [variable, later] of right.byVariable) {
      product(s, image, left.byVariable.get(variable) as Matrix, core);
      product(s, out, tall(image), later, sign, 1);
    }
    return out;
  });
}

function residualOf(
  ws: Workspace,
  { variables, indices }: Sweep,
  left: LeftSide,
  core: Core,
  right: RightSide,
): Matrix {
  const out = matrix(ws, core.rows * core.size, right.loads.columns);
  const wide = { rows: core.rows, columns: core.size * out.columns, values: out.values };
  ws.scratch((s) => transposedProduct(s, wide, left.loads, spread(s, atIndices(indices)(core), right.loads)));
  return addImage(ws, out, -1, variables, [left, core, right]);
}

/** In place. */
function solveCore(parent: Workspace, sweep: Sweep, left: LeftSide, core: Core, right: RightSide): Promise<void> {
  return parent.scratch(async (ws) => {
    const { length } = core.values;
    const x = ws.reals(padded(length));
    const residual = ws.reals(x.length);
    ws.copy(x, core.values);
    ws.copy(residual, residualOf(ws, sweep, left, core, right).values);
    const apply: Operator = (out, values) => {
      ws.clear(out);
      const direction = { ...core, values: values.subarray(0, length) };
      addImage(ws, { ...tall(core), values: out }, 1, sweep.variables, [left, direction, right]);
    };
    await pcg(ws, apply, (out, r) => ws.copy(out, r), x, residual, {
      systems: 1,
      relative: 1e-12,
      absolute: SHARES.algebraic * sweep.floor,
      maxIterations: MAX_ITERATIONS,
    });
    ws.copy(core.values, x.subarray(0, length));
  });
}

/** Orthonormal rows that span the columns of the core and of its probed residual, but for what is negligible. */
async function widerBasis(ws: Workspace, core: Core, probed: Matrix, floor: number): Promise<Matrix> {
  const own = transposed(ws, tall(core));
  const both = matrix(ws, own.rows + probed.columns, own.columns);
  const scaled = transposed(ws, probed).values;
  ws.kernels.scaleReals(scaled, probed.columns ** -0.5, scaled.length);
  ws.copy(both.values, own.values);
  ws.copy(both.values.subarray(own.values.length), scaled);
  return (await split(ws, both, SHARES.kept * floor)).basis;
}

/** The left side of the next core. `basis` is the transpose of the tall form of this one. */
function passedOver(ws: Workspace, sweep: Sweep, left: LeftSide, core: Core, basis: Matrix): LeftSide {
  const projected = (image: (s: Workspace) => Core): Matrix => ws.scratch((s) => times(ws, basis, tall(image(s))));
  const later = [...left.byVariable].filter(([variable]) => variable !== core.variable);
  const loads = matrix(ws, left.loads.rows, basis.rows);
  ws.scratch((s) => contract(loads, atIndices(sweep.indices)(core), times(s, left.loads, core).values));
  return {
    passed: projected((s) => passedTimes(s, sweep.variables, left, core)),
    byVariable: new Map(later.map(([variable, term]) => [variable, projected((s) => leftTimes(s, term, core))])),
    loads,
  };
}

/**
 * One pass from left to right. All cores but the first are right-orthonormal on entry, and all but the last come out
 * left-orthonormal.
 */
export async function swept(ws: Workspace, sweep: Sweep, first: LeftSide, start: readonly Core[]): Promise<Core[]> {
  const cores = [...start];
  const outer = ws.child();
  const own = await rightSides(outer, sweep, cores, cores);
  const probed = await rightSides(outer, sweep, cores, sweep.probes);
  let left = first;
  let holder = outer.child();
  for (let m = 0; ; m++) {
    const core = cores[m];
    await solveCore(holder, sweep, left, core, own[m]);
    if (m === cores.length - 1) break;
    const last = holder;
    const basis = await widerBasis(last, core, residualOf(last, sweep, left, core, probed[m]), sweep.floor);
    cores[m] = { ...core, columns: core.size * basis.rows, values: transposed(ws, basis).values };
    cores[m + 1] = leftTimes(ws, times(last, basis, tall(core)), cores[m + 1]);
    holder = outer.child();
    left = passedOver(holder, sweep, left, cores[m], basis);
    last.release();
  }
  outer.release();
  return cores;
}
