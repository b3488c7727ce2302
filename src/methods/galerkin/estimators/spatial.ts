// Estimates of the mesh's error from the residual in the detail space (Rocchi 2019, sections 5.2 and 6.1).

import { type DetailSpace, detailFunctions, detailSpace } from "../../../fem/detail.js";
import { interiorRule } from "../../../fem/detail-forms.js";
import { LANES } from "../../../kernels/interface.js";
import type { Workspace } from "../../../kernels/workspace.js";
import type { Matrix } from "../../../linalg/dense.js";
import { pcg } from "../../../linalg/pcg.js";
import { accumulate, multiply, type SparseMatrix } from "../../../linalg/sparse.js";
import { total } from "../../../linalg/vectors.js";
import { type Basis, sizeOf } from "../operator/basis.js";
import { addLoad } from "../operator/loads.js";
import { innerProduct, modeMatrix, rowSquares } from "../operator/modes.js";
import type { Data, MeshSystem } from "../operator/system.js";
import { boundaryMisfits, type Modes, type Sweep, subtractTransfer, sweepCells } from "./detail-residual.js";

/** Squared indicators for each solution, and for each indicator the edge whose halving removes it. */
export interface SpatialIndicators {
  squares: Float64Array[];
  edges: Int32Array;
  /** With a dual solution: the energy product of the two estimated errors, which is the goal's error as far as it is seen. */
  mixed?: number;
}

export interface Solved {
  data: Data;
  w: Matrix;
}

export type SpatialEstimator = (system: MeshSystem, solved: Solved[], modes: Modes) => Promise<SpatialIndicators>;

/** Of the rule on each piece of a cell. Coarse cells see the modes oscillate. */
export function detailDegree({ layout: { space }, size }: MeshSystem): number {
  return space.element.shape === "quad" ? 3 : Math.max(1, 2 * space.element.order - (size < 2000 ? 0 : 2));
}

interface DetailResiduals {
  details: DetailSpace;
  /** Zero on fixed boundaries. */
  residuals: Matrix[];
  /** ‖ψ‖² in the mean operator. */
  energies: Float64Array;
  /** The energy of the boundary values that the mesh misses, for each solution. */
  misfits: Map<number, number>[];
}

/** The mean's lane of the diagonal, where each row has `width` packs. */
function addDiagonals(energies: Float64Array, rows: Int32Array, packs: Float64Array, width: number): void {
  for (let at = 0, i = 0; at < rows.length; at++, i = i + 1 < width ? i + 1 : 0)
    energies[rows[at]] += packs[LANES * (at * width + i)];
}

function divide(values: Float64Array, divisors: Float64Array): Float64Array {
  for (let row = 0; row < values.length; row++) values[row] /= divisors[row];
  return values;
}

async function detailResiduals(
  ws: Workspace,
  system: MeshSystem,
  solved: Solved[],
  modes: Modes,
  take?: NonNullable<Sweep["own"]>["take"],
): Promise<DetailResiduals> {
  const { space } = system.layout;
  const details = detailSpace(space);
  const count = detailFunctions(space.element).size;
  const energies = ws.reals(details.size);
  const pairs = solved.map(({ w }) => ({ w, out: modeMatrix(ws, details.size, sizeOf(modes.rows)) }));
  await sweepCells(system, modes, {
    rule: interiorRule(space.element, detailDegree(system)),
    targets: (patch) => details.on(patch).rows,
    pairs,
    own: {
      diagonal: !take,
      take(rows, packs) {
        addDiagonals(energies, rows, packs, take ? count : 1);
        take?.(rows, packs);
      },
    },
  });
  const misfits = [];
  for (const [s, { data, w }] of solved.entries()) {
    const { out } = pairs[s];
    for (const load of data.loads)
      await addLoad(ws, system.equation, out, load, details.on(load.patch), modes.rows, space.element.order + 1);
    await subtractTransfer(system, details, modes, w, out, s === 0 ? energies : undefined);
    const missed = await boundaryMisfits(system, details, modes.indices, data.fixed === "model" ? w : undefined);
    for (const row of missed.keys()) out.values.fill(0, row * out.columns, (row + 1) * out.columns);
    misfits.push(new Map([...missed].map(([row, misfit]) => [row, misfit * energies[row]])));
  }
  return { details, residuals: pairs.map(({ out }) => out), energies, misfits };
}

function withMisfits(squares: Float64Array, misfits: Map<number, number>): Float64Array {
  for (const [row, misfit] of misfits) squares[row] = misfit;
  return squares;
}

/** τ(z)² = Σ_ν R(ψ_z P_ν)² / ‖ψ_z‖² */
export const twoLevel: SpatialEstimator = (system, solved, modes) =>
  system.ws.scratch(async (ws) => {
    const { details, residuals, energies, misfits } = await detailResiduals(ws, system, solved, modes);
    const squares = residuals.map((residual, s) => withMisfits(divide(rowSquares(ws, residual), energies), misfits[s]));
    const [primal, dual] = residuals;
    if (!dual) return { edges: details.edges, squares };
    const { values, rows, columns } = modeMatrix(ws, dual.rows, dual.columns);
    const inverses = divide(ws.reals(rows).fill(1), energies);
    ws.kernels.addScaledRows(values, rows, columns, columns, 1, inverses, 1, dual.values, columns);
    return { edges: details.edges, squares, mixed: innerProduct(ws, primal, { ...dual, values }) };
  });

/** The mean operator on the free detail functions, from triples (i, j < i, value) and its diagonal. */
function detailMatrix(ws: Workspace, triples: number[], { energies, misfits: [fixed] }: DetailResiduals): SparseMatrix {
  const rows = energies.length;
  const eachEntry = (use: (i: number, j: number, value: number) => void): void => {
    for (let i = 0; i < rows; i++) use(i, i, energies[i]);
    for (let at = 0; at < triples.length; at += 3) {
      if (fixed.has(triples[at]) || fixed.has(triples[at + 1])) continue;
      use(triples[at], triples[at + 1], triples[at + 2]);
      use(triples[at + 1], triples[at], triples[at + 2]);
    }
  };
  const start = ws.ints(rows + 1);
  eachEntry((i) => start[i + 1]++);
  accumulate(start);
  const [columns, values, next] = [ws.ints(start[rows]), ws.reals(start[rows]), start.slice()];
  eachEntry((i, j, value) => {
    columns[next[i]] = j;
    values[next[i]++] = value;
  });
  return { rows, start, columns, values };
}

/** The energy of the error's projection onto the whole detail space, shared out by the size of its coefficients. */
export const hierarchical: SpatialEstimator = (system, solved, modes) =>
  system.ws.scratch(async (ws) => {
    const count = detailFunctions(system.layout.space.element).size;
    const triples: number[] = [];
    const parts = await detailResiduals(ws, system, solved, modes, (rows, packs) => {
      for (let at = 0; at < rows.length; at++) {
        for (let j = 0; j < at % count; j++)
          triples.push(rows[at], rows[at - (at % count) + j], packs[LANES * (at * count + j)]);
      }
    });
    const { details, residuals, energies, misfits } = parts;
    const matrix = detailMatrix(ws, triples, parts);
    const squares = [];
    let mixed: number | undefined;
    for (const [s, residual] of residuals.entries()) {
      const { columns } = residual;
      const [error, left] = [modeMatrix(ws, details.size, columns), ws.reals(residual.values.length)];
      ws.copy(left, residual.values);
      // The diagonal is an optimal preconditioner on a detail space.
      const scale = (out: Float64Array, r: Float64Array): void => {
        for (let at = 0; at < r.length; at++) out[at] = r[at] / energies[Math.floor(at / columns)];
      };
      await pcg(ws, (out, x) => multiply(ws, out, matrix, x, columns), scale, error.values, left, {
        systems: 1,
        relative: 1e-3,
        maxIterations: 500,
      });
      if (s > 0) mixed = innerProduct(ws, error, residuals[0]);
      const shares = rowSquares(ws, error).map((square, row) => square * energies[row]);
      const factor = innerProduct(ws, error, residual) / (total(shares) || 1);
      squares.push(
        withMisfits(
          shares.map((share) => factor * share),
          misfits[s],
        ),
      );
    }
    return { edges: details.edges, squares, mixed };
  });

export const onOwnModes = (indices: Basis): Modes => ({ indices, rows: indices });
