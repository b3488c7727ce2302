// Multigrid for a vector at each node: down to the vertices first, then by aggregates that move rigidly.
import type { Workspace } from "../../kernels/workspace.js";
import { mirrored } from "../sparse.js";
import { aggregated, type CoarseSpace, type Modes } from "./block-aggregation.js";
import {
  addBlockProduct,
  BLOCK,
  BLOCK_VALUES,
  type BlockMatrix,
  type BlockView,
  coarseBlockMatrix,
  denseBlockInverse,
  diagonalInverses,
} from "./blocks.js";
import { CHEAP, COARSEST_ROWS } from "./coarsen.js";
import type { Hierarchy } from "./solve.js";

interface Below {
  prolongation: BlockMatrix;
  level: BlockMultigrid;
  visits: number;
  b: Float64Array;
  x: Float64Array;
}

/** One level and those below it. All of it lives as long as `ws`. */
export class BlockMultigrid implements Hierarchy {
  readonly symmetric = true;
  private readonly ws: Workspace;
  private readonly matrix: BlockMatrix;
  private readonly inverses: Float64Array;
  private readonly residual: Float64Array;
  private readonly dense?: Float64Array;
  private readonly below?: Below;

  /** Takes the modes of this level, or else the next level. `mirror` spares making the matrix's whole pattern. */
  constructor(ws: Workspace, matrix: BlockMatrix, next: Modes | CoarseSpace, mirror?: BlockView) {
    this.ws = ws;
    this.matrix = matrix;
    this.inverses = diagonalInverses(ws, matrix);
    this.residual = ws.reals(BLOCK * matrix.rows);
    if (matrix.rows <= COARSEST_ROWS) {
      this.dense = denseBlockInverse(ws, matrix);
      return;
    }
    const whole = mirror ?? mirrored(ws, matrix, matrix.rows, true);
    const coarse = "prolongation" in next ? next : aggregated(ws, matrix, whole, this.inverses, next);
    if (!coarse) return;
    const { prolongation, modes } = coarse;
    const { length } = modes.vectors[0];
    const level = new BlockMultigrid(ws, coarseBlockMatrix(ws, matrix, whole, prolongation, length / BLOCK), modes);
    const cheap = level.matrix.columns.length <= CHEAP * matrix.columns.length;
    this.below = {
      prolongation,
      level,
      visits: cheap && !level.dense ? 2 : 1,
      b: ws.reals(length),
      x: ws.reals(length),
    };
  }

  diagonal(): Float64Array {
    const { rows, start, values } = this.matrix;
    return new Float64Array(BLOCK * rows).map(
      (_, at) => values[BLOCK_VALUES * (start[Math.floor(at / BLOCK) + 1] - 1) + (BLOCK + 1) * (at % BLOCK)],
    );
  }

  multiply(out: Float64Array, x: Float64Array): void {
    this.ws.clear(out);
    addBlockProduct(this.ws, out, this.matrix, "symmetric", x);
  }

  cycle(x: Float64Array, b: Float64Array): void {
    const { ws, below, dense, inverses, residual } = this;
    const { rows, start, columns, values } = this.matrix;
    const n = BLOCK * rows;
    if (dense) {
      ws.kernels.gemm(x, 1, dense, n, 1, b, 1, n, 1, n, 1, 0);
      return;
    }
    ws.kernels.blockSweepForward(x, residual, start, columns, values, inverses, b, rows);
    if (below) {
      ws.clear(below.b);
      addBlockProduct(ws, below.b, below.prolongation, "transposed", residual);
      for (let visit = 0; visit < below.visits; visit++) {
        if (visit > 0) addBlockProduct(ws, below.b, below.level.matrix, "symmetric", below.x, -1);
        below.level.cycle(below.x, below.b);
        addBlockProduct(ws, x, below.prolongation, "plain", below.x);
      }
    }
    ws.copy(residual, b.subarray(0, n));
    ws.kernels.blockSweepBackward(x, residual, start, columns, values, inverses, rows);
  }
}
