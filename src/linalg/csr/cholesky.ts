// Sparse Cholesky for callers' own matrices.
import { InputError, type KeyPath } from "../../errors.js";
import { type BackendChoice, chooseVariant } from "../../kernels/backend.js";
import { LANES } from "../../kernels/interface.js";
import { borrowWorkspace, type Workspace } from "../../kernels/workspace.js";
import { eliminate } from "../cholesky/elimination.js";
import { Cholesky, LaneCholesky } from "../cholesky/factor.js";
import { planCholesky } from "../cholesky/plan.js";
import {
  type CsrPattern,
  type CsrSystem,
  checkSystems,
  loadMatrix,
  loadVector,
  type Triangle,
  triangleOf,
} from "./checked.js";

/** Solves symmetric positive definite systems that share a pattern. It keeps its analyses and factors until closed. */
export interface CholeskySolver {
  /** Many matrices, eight at a time, each with its own right-hand side. */
  solveEach(systems: readonly CsrSystem[], options?: { signal?: AbortSignal }): Promise<Float64Array[]>;
  /** Factorises one matrix for `solve`. */
  factor(values: ArrayLike<number>): void;
  solve(rightSides: readonly ArrayLike<number>[]): Float64Array[];
  close(): void;
}

/** Below this, xᵀAx / xᵀDx is rounding error, and so is the pivot that made x. */
const SINGULAR = 1e-15;

const indefinite = (row: number, path: KeyPath): InputError =>
  new InputError(`the matrix is not positive definite: the pivot of row ${row} is not positive`, path);

/** Right-hand sides and solutions, `width` side by side, for `matrices` interleaved matrices. */
function sidesFor(ws: Workspace, { rows, start }: Triangle, width: number, values: Float64Array, matrices: number) {
  const [x, b] = [ws.reals(width * rows), ws.reals(width * rows)];
  const scales: number[] = [];
  return {
    load(lane: number, vector: ArrayLike<number>, path: KeyPath): void {
      scales[lane] = loadVector(rows, vector, path, b, lane, width);
    },
    start(): Float64Array {
      ws.copy(x, b);
      return x;
    },
    read(lane: number, path: KeyPath): Float64Array {
      const solution = new Float64Array(rows);
      const [scale, matrix] = [scales[lane], lane % matrices];
      let [energy, weight, overflow] = [0, 0, 0];
      for (let i = 0; i < rows; i++) {
        const value = x[i * width + lane];
        solution[i] = scale * value;
        energy += value * b[i * width + lane];
        weight += value * values[(start[i + 1] - 1) * matrices + matrix] * value;
        overflow += 0 * solution[i];
      }
      if (!(energy >= SINGULAR * weight)) throw new InputError("the matrix is singular to working precision", path);
      if (overflow !== 0) throw new InputError("the solution is too large for double precision", path);
      return solution;
    },
  };
}

function openLanes(
  ws: Workspace,
  triangle: Triangle,
): (systems: readonly CsrSystem[], first: number) => Float64Array[] {
  const plan = ws.scratch((scratch) => planCholesky(ws, eliminate(scratch, triangle), "lanes"));
  const factors = new LaneCholesky(ws, plan);
  const values = ws.reals(LANES * triangle.columns.length);
  const sides = sidesFor(ws, triangle, LANES, values, LANES);
  return (systems, first) => {
    const batch = systems.slice(first, first + LANES);
    for (const [lane, system] of batch.entries()) {
      loadMatrix(triangle, system.values, ["systems", first + lane, "values"], values, lane, LANES);
      sides.load(lane, system.rightSide, ["systems", first + lane, "rightSide"]);
    }
    const failed = factors.factor(values, sides.start());
    return batch.map((_, lane) => {
      const path = ["systems", first + lane];
      if (failed[lane] >= 0) throw indefinite(failed[lane], path);
      return sides.read(lane, path);
    });
  };
}

function openSingle(ws: Workspace, triangle: Triangle): Pick<CholeskySolver, "factor" | "solve"> {
  const factor = Cholesky.analyse(ws, triangle);
  const values = ws.reals(triangle.columns.length);
  const [one, several] = [1, LANES].map((width) => sidesFor(ws, triangle, width, values, 1));
  let factorised = false;
  return {
    factor(given) {
      factorised = false;
      loadMatrix(triangle, given, ["values"], values);
      const row = factor.factor(values);
      if (row >= 0) throw indefinite(row, ["values"]);
      factorised = true;
    },
    solve(rightSides) {
      if (!factorised) throw new InputError("there is no factor: call factor first");
      if (!Array.isArray(rightSides)) throw new InputError("expected an array of vectors", ["rightSides"]);
      const [sides, width] = rightSides.length === 1 ? [one, 1] : [several, LANES];
      const solutions: Float64Array[] = [];
      for (let first = 0; first < rightSides.length; first += width) {
        const batch = rightSides.slice(first, first + width);
        for (const [lane, vector] of batch.entries()) sides.load(lane, vector, ["rightSides", first + lane]);
        factor.solve(sides.start(), width);
        solutions.push(...batch.map((_, lane) => sides.read(lane, ["rightSides", first + lane])));
      }
      return solutions;
    },
  };
}

/** Checks the pattern, which is then ordered and analysed once, at its first use. */
export async function cholesky(
  pattern: CsrPattern,
  options: { backend?: BackendChoice } = {},
): Promise<CholeskySolver> {
  let loan: Awaited<ReturnType<typeof borrowWorkspace>> | undefined = await borrowWorkspace(
    chooseVariant(options.backend),
  );
  let triangle: Triangle | undefined;
  let lanes: ReturnType<typeof openLanes> | undefined;
  let single: ReturnType<typeof openSingle> | undefined;
  const close = (): void => {
    loan?.giveBack();
    loan = triangle = lanes = single = undefined;
  };
  const held = (): [Workspace, Triangle] => {
    if (loan && triangle) return [loan.ws, triangle];
    throw new InputError("this solver is closed");
  };
  try {
    triangle = triangleOf(loan.ws, pattern);
  } catch (error) {
    close();
    throw error;
  }
  return {
    async solveEach(systems, { signal } = {}) {
      checkSystems(systems);
      const solutions: Float64Array[] = [];
      for (let first = 0; first < systems.length; first += LANES) {
        await held()[0].pause();
        signal?.throwIfAborted();
        lanes ??= openLanes(...held());
        solutions.push(...lanes(systems, first));
      }
      return solutions;
    },
    factor(values) {
      single ??= openSingle(...held());
      single.factor(values);
    },
    solve(rightSides) {
      single ??= openSingle(...held());
      return single.solve(rightSides);
    },
    close,
  };
}
