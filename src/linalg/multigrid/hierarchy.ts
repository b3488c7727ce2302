// Algebraic multigrid for one matrix, as a preconditioner.
import { padded } from "../../kernels/interface.js";
import type { Workspace } from "../../kernels/workspace.js";
import { invertInPlace } from "../inverse.js";
import { multiply, type SparseMatrix } from "../sparse.js";
import { CHEAP, COARSEST_ROWS, type Coarsening, coarsen } from "./coarsen.js";
import type { SplitMatrix } from "./ordering.js";
import type { Hierarchy } from "./solve.js";
import type { Vertices } from "./vertices.js";

function denseInverse(ws: Workspace, { rows: n, start, columns, values }: SparseMatrix): Float64Array {
  const a = ws.reals(n * n);
  for (let i = 0; i < n; i++) for (let e = start[i]; e < start[i + 1]; e++) a[i * n + columns[e]] = values[e];
  return invertInPlace(a, n);
}

/** A matrix on which Gauss–Seidel converges however strong the convection, and the symmetric one to coarsen it by. */
function upwinded(ws: Workspace, a: SplitMatrix): [SplitMatrix, SplitMatrix] {
  const [values, symmetric] = [ws.reals(a.values.length), ws.reals(a.values.length)];
  ws.kernels.upwind(values, symmetric, a.start, a.middle, a.columns, a.values, a.rows);
  return [
    { ...a, values },
    { ...a, values: symmetric },
  ];
}

/** One level and those below it. All of it lives as long as `ws`. */
export class Multigrid implements Hierarchy {
  readonly symmetric: boolean;
  private readonly ws: Workspace;
  private readonly given: SplitMatrix;
  private readonly matrix: SplitMatrix;
  private readonly residual: Float64Array;
  private readonly inverse?: Float64Array;
  private readonly below?: Coarsening & { level: Multigrid; visits: number; b: Float64Array; x: Float64Array };

  constructor(ws: Workspace, given: SplitMatrix, symmetric = true, vertices?: Vertices) {
    const [matrix, guide] = symmetric ? [given, given] : upwinded(ws, given);
    this.ws = ws;
    this.given = given;
    this.matrix = matrix;
    this.symmetric = symmetric;
    this.residual = ws.reals(padded(matrix.rows));
    if (matrix.rows <= COARSEST_ROWS) this.inverse = denseInverse(ws, matrix);
    const coarse = this.inverse ? undefined : coarsen(ws, matrix, guide, vertices);
    if (!coarse) return;
    const level = new Multigrid(ws, coarse.matrix, symmetric);
    const cheap = coarse.matrix.columns.length <= CHEAP * matrix.columns.length;
    const [b, x] = [ws.reals(coarse.matrix.rows), ws.reals(coarse.matrix.rows)];
    this.below = { ...coarse, level, visits: cheap && !level.inverse ? 2 : 1, b, x };
  }

  diagonal(): Float64Array {
    const { rows, middle, values } = this.given;
    const diagonal = new Float64Array(rows);
    for (let i = 0; i < rows; i++) diagonal[i] = values[middle[i]];
    return diagonal;
  }

  multiply(out: Float64Array, x: Float64Array): void {
    multiply(this.ws, out, this.given, x, 1);
  }

  cycle(x: Float64Array, b: Float64Array): void {
    const { ws, below, inverse, residual } = this;
    const { rows, start, middle, columns, values } = this.matrix;
    if (inverse) {
      ws.kernels.gemm(x, 1, inverse, rows, 1, b, 1, rows, 1, rows, 1, 0);
      return;
    }
    ws.kernels.sweepForward(x, residual, start, middle, columns, values, b, rows);
    if (below) {
      multiply(ws, below.b, below.restriction, residual, 1);
      for (let visit = 0; visit < below.visits; visit++) {
        if (visit > 0) multiply(ws, below.b, below.level.matrix, below.x, 1, -1, 1);
        below.level.cycle(below.x, below.b);
        multiply(ws, x, below.prolongation, below.x, 1, 1, 1);
      }
    }
    ws.kernels.sweepBackward(x, start, middle, columns, values, b, rows);
  }
}
