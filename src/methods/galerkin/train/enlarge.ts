// One step in the germs: degrees and variables are added, the spatial core is widened by its preconditioned residual,
// the other cores are solved for in that space, and the train is rounded.
import { padded } from "../../../kernels/interface.js";
import type { Workspace } from "../../../kernels/workspace.js";
import {
  type Matrix,
  matrix,
  orthonormalise,
  product,
  rowsOf,
  transposed,
  transposedProduct,
} from "../../../linalg/dense.js";
import { lengthOf } from "../../../linalg/vectors.js";
import { formulasOf, withoutTerms } from "../../../model/terms.js";
import { IndexSet, type MultiIndex, stepped } from "../../../probability/indices.js";
import { DEPENDENT, rightOrthonormal, split } from "../../tensor-train/rounding.js";
import {
  type Core,
  offHeap,
  ones,
  place,
  rankOf,
  rightRank,
  spatialCore,
  stacked,
  times,
} from "../../tensor-train/train.js";
import { type Approximation, functionsOf, type TrainFunctions } from "../approximation.js";
import { batchesOf } from "../estimators/parametric.js";
import type { Basis } from "../operator/basis.js";
import { addColumns, modeMatrix } from "../operator/modes.js";
import { projectedMatrices } from "../operator/product.js";
import type { MeshSystem } from "../operator/system.js";
import { degreeProbes, rankProbes, signTrain } from "./probes.js";
import { combined, meanProducts, spatialBasis } from "./spatial.js";
import { identity, type LeftSide, swept } from "./sweep.js";

/** The ranks may grow by this share and by so many more, and by so many for each new degree. */
const GROWTH = { share: 0.5, more: 8, perDegree: 2 };
/** Next degrees whose probes are taken at a time. */
export const DEGREES_AT_ONCE = 8;

/** The solution as `spatial` times the functions of the cores. */
interface Factors {
  spatial: Matrix;
  cores: Core[];
}

/**
 * The same solution in orthonormal functions of which these polynomials are the first, so that loads and fixed values
 * have columns of their own. The others follow by falling size. The result's cores are off the heap.
 */
export async function ledBy(
  ws: Workspace,
  { spatial, cores }: Factors,
  indices: readonly MultiIndex[],
): Promise<Factors> {
  const count = indices.length;
  const both = spatialCore(matrix(ws, spatial.rows + count, spatial.columns + count));
  place(both, spatialCore(spatial), 0, 0);
  place(both, spatialCore(identity(ws, count)), spatial.rows, spatial.columns);
  const [first, head, ...later] = await rightOrthonormal(ws, [both, ...stacked(ws, cores, indices)], DEPENDENT);
  const solution = rowsOf(first, 0, spatial.rows);
  const leading = rowsOf(first, spatial.rows, first.rows);
  const rest = addColumns(ws, matrix(ws, solution.rows, solution.columns), 0, solution);
  product(ws, rest, times(ws, solution, transposed(ws, leading)), leading, -1, 1);
  const noise = DEPENDENT * lengthOf(solution.values);
  const others =
    lengthOf(rest.values) > noise ? (await split(ws, rest, noise, first.columns - count)).basis : undefined;
  const turn = matrix(ws, count + (others?.rows ?? 0), first.columns);
  ws.copy(turn.values, leading.values);
  if (others) ws.copy(turn.values.subarray(leading.values.length), others.values);
  await orthonormalise(ws, turn);
  return {
    spatial: times(ws, solution, transposed(ws, turn)),
    cores: [{ ...head, ...times(ws, turn, head) }, ...later].map(offHeap),
  };
}

/** The same functions with room for these degrees. New variables join at the end. */
function raised(ws: Workspace, cores: readonly Core[], degrees: readonly MultiIndex[]): Core[] {
  const fresh = degrees.flatMap(([variable, degree]) => (degree > 1 ? [] : { ...ones(ws, 1), variable, size: 1 }));
  return [...cores, ...fresh].map((core) => {
    const size = core.size + Number(degrees.some(([variable]) => variable === core.variable));
    const out = { ...core, ...matrix(ws, core.rows, size * rightRank(core)), size };
    place(out, core, 0, 0);
    return out;
  });
}

/** The mean, and the linear terms of loads and fixed values in these variables. */
function loadedIndices({ equation, model }: MeshSystem, cores: readonly Core[]): MultiIndex[] {
  const data = formulasOf(withoutTerms(model, "stiffness")).map((formula) => equation.expand(formula));
  return [[], ...cores.map(({ variable }) => [variable, 1]).filter((index) => data.some((each) => each.has(index)))];
}

/** The equation for the coefficients of q, with the fixed values moved to its right-hand side. */
async function reduced(
  ws: Workspace,
  system: MeshSystem,
  q: Matrix,
  cores: readonly Core[],
  leading: MultiIndex[],
): Promise<{ left: LeftSide; indices: MultiIndex[] }> {
  const { equation, weak, primal, free } = system;
  const terms = cores.map(({ variable }) => [variable, 1]);
  const numbers = await system.prepareTerms(terms);
  const projected = await projectedMatrices(
    ws,
    { ...system.matrices, rows: free },
    terms.map((term) => numbers.find(term)),
    q,
  );
  const lifted = leading.filter(
    (index, k) => k === 0 || weak.fixed.some(({ datum }) => equation.expand(datum).has(index)),
  );
  const reached = lifted.flatMap((index) => cores.map(({ variable }) => stepped(index, variable, 1)));
  const { members: indices } = new IndexSet([...leading, ...reached]);
  const lift = modeMatrix(ws, system.size, leading.length);
  await system.fix(lift, primal, leading);
  const loads = matrix(ws, indices.length, q.columns);
  for (const [from, rows] of batchesOf(lift, indices)) {
    await ws.scratch(async (s) => {
      const residual = await system.residual(s, primal, lift, leading, rows);
      transposedProduct(s, rowsOf(loads, from, from + rows.length), residual, q);
    });
  }
  const byVariable = new Map(cores.map(({ variable }, m) => [variable, projected[m]]));
  return { left: { passed: identity(ws, q.columns), byVariable, loads }, indices };
}

/** The new solution is put in `ws`. Singular values up to `floor`, in energy, are dropped. */
export function enlarged(
  ws: Workspace,
  system: MeshSystem,
  approximation: Approximation,
  degrees: readonly MultiIndex[],
  floor: number,
): Promise<{ w: Matrix; cores: Core[]; indices: MultiIndex[] }> {
  const { variables } = system.equation;
  const train = approximation.train as TrainFunctions;
  const [w] = approximation.solutions;
  const count = padded(GROWTH.share * rankOf(train.cores) + GROWTH.more);
  const basisIn = (to: Workspace): Promise<Matrix> =>
    to.scratch(async (s) => {
      const errorAt = async (probes: Basis): Promise<Matrix> => {
        const error = await system.residual(s, system.primal, w, functionsOf(approximation), probes);
        system.meanOperator.factor.solve(error.values, error.columns);
        return error;
      };
      const parts = [w, await errorAt(await rankProbes(s, variables, train, count))];
      for (let from = 0; from < degrees.length; from += DEGREES_AT_ONCE) {
        const some = degrees.slice(from, from + DEGREES_AT_ONCE);
        parts.push(await errorAt(degreeProbes(s, variables, train, some, GROWTH.perDegree)));
      }
      return spatialBasis(to, system, parts);
    });

  return ws.scratch(async (s) => {
    const q = await basisIn(s);
    const start = raised(s, train.cores, degrees);
    const leading = loadedIndices(system, start);
    const { left, indices } = await reduced(s, system, q, start, leading);
    const coefficients = meanProducts(s, system, q, rowsOf(w, 0, system.free));
    const known = addColumns(s, matrix(s, q.columns, start[0].rows), 0, coefficients, start[0].rows);
    start[0] = { ...start[0], ...times(s, known, start[0]) };
    const probes = signTrain(s, start, padded(count + degrees.length), train.round);
    const solved = await swept(s, { variables, indices, probes, floor }, left, start);
    const [first, ...rounded] = await rightOrthonormal(s, [spatialCore(identity(s, q.columns)), ...solved], floor);
    const { spatial, cores } = await ledBy(s, { spatial: first, cores: rounded }, leading);
    return { w: combined(ws, q, spatial), cores, indices: leading };
  });
}
