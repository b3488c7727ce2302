// η(μ)²: the mean-operator energy of the error's projection onto the mesh's space times P_μ (Rocchi 2019, section 5.2).

import { LANES, padded } from "../../../kernels/interface.js";
import type { Workspace } from "../../../kernels/workspace.js";
import type { Matrix } from "../../../linalg/dense.js";
import { entryOf, multiply } from "../../../linalg/sparse.js";
import type { MultiIndex } from "../../../probability/indices.js";
import { type Basis, sizeOf } from "../operator/basis.js";
import { columnDots, modeMatrix } from "../operator/modes.js";
import type { Data, MeshSystem } from "../operator/system.js";

/**
 * The more candidates are taken at a time, the more products they share. Their residuals may hold so many reals, or as
 * many solutions as the solve itself needs room for.
 */
const BATCH = { least: 4 * LANES, most: 64 * LANES, reals: 2 ** 22, solutions: 3 };

/** For the residuals of this solution: where each batch of candidates starts, and its members. */
export function* batchesOf(
  { rows, columns }: Matrix,
  candidates: readonly MultiIndex[],
): Generator<[from: number, rows: MultiIndex[]]> {
  const most = Math.max(BATCH.least, Math.min(BATCH.most, Math.max(BATCH.reals / rows, BATCH.solutions * columns)));
  const each = padded(candidates.length / Math.ceil(candidates.length / most));
  for (let from = 0; from < candidates.length; from += each) yield [from, candidates.slice(from, from + each)];
}

/** rᵀK₀⁻¹r for each column; overwrites r. */
function dualNorms(system: MeshSystem, r: Matrix): Float64Array {
  system.meanOperator.factor.forward(r.values, r.columns);
  return columnDots(system.ws, r, r, 0, system.free);
}

/**
 * A fixed value with a coefficient g at μ adds the energy of its harmonic extension, gᵀK₀g − |L⁻¹K₀g|². A constant g has
 * none, yet it moves the solution: so its mean square counts too, times the mean diagonal of K₀.
 */
async function addLifting(
  ws: Workspace,
  system: MeshSystem,
  data: Data,
  rows: readonly MultiIndex[],
  squares: Float64Array,
): Promise<void> {
  const { size, free, weak, equation } = system;
  if (
    data.fixed !== "model" ||
    !weak.fixed.some(({ datum }) => rows.some((index) => equation.expand(datum).has(index)))
  )
    return;
  const { matrix } = system.meanOperator;
  const [g, image] = [modeMatrix(ws, size, rows.length), modeMatrix(ws, size, rows.length)];
  await system.fix(g, data, rows);
  multiply(ws, image.values, matrix, g.values, g.columns);
  let diagonal = 0;
  for (let node = free; node < size; node++) diagonal += matrix.values[entryOf(matrix, node, node)] / (size - free);
  const stiffness = diagonal * size ** (1 - 2 / system.model.mesh.dimension); // so that it does not depend on the mesh size
  const [whole, trace, relaxed] = [
    columnDots(ws, g, image, free),
    columnDots(ws, g, g, free),
    dualNorms(system, image),
  ];
  for (let c = 0; c < rows.length; c++)
    squares[c] += Math.max(whole[c] - relaxed[c], (stiffness * trace[c]) / (size - free) / 4);
}

/** For test functions that are few enough to be taken at once. */
export function batchIndicators(
  system: MeshSystem,
  data: Data,
  w: Matrix,
  indices: readonly MultiIndex[],
  rows: Basis,
): Promise<Float64Array> {
  return system.ws.scratch(async (ws) => {
    const squares = dualNorms(system, await system.residual(ws, data, w, indices, rows)).subarray(0, sizeOf(rows));
    await addLifting(ws, system, data, rows, squares);
    await ws.pause();
    return squares;
  });
}

export async function parametricIndicators(
  system: MeshSystem,
  data: Data,
  w: Matrix,
  indices: readonly MultiIndex[],
  candidates: readonly MultiIndex[],
): Promise<Float64Array> {
  const squares = new Float64Array(candidates.length);
  for (const [from, rows] of batchesOf(w, candidates))
    squares.set(await batchIndicators(system, data, w, indices, rows), from);
  return squares;
}
