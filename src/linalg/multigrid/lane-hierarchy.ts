// Multigrid for a symmetric matrix in each lane, as a preconditioner. The coarse matrices are formed in double
// precision, since their small row sums are all that ties a good conductor to its surroundings. The cycle is in single.
import { LANES } from "../../kernels/interface.js";
import type { Singles } from "../../kernels/lane-multigrid.js";
import { moveLane } from "../../kernels/packs.js";
import type { Workspace } from "../../kernels/workspace.js";
import { invertInPlace } from "../inverse.js";
import type { Pattern, SparseMatrix } from "../sparse.js";
import { CHEAP, transposed } from "./coarsen.js";
import type { CoarseLevel, LanePlan, SourcedPattern } from "./lane-plan.js";

/** A larger matrix is not copied in single precision: the sweeps round its entries as they go, to the same bits. */
const COPY_BYTES = 2 ** 27;
const SINGLE_PACK_BYTES = 4 * LANES;

type LaneMatrix = SourcedPattern & { values: Float64Array };

/** The right side, and the rows of value and rest that the kernels call `work`. */
interface Vectors {
  b: Singles;
  work: Singles;
}

/** A level that is swept. */
interface Level extends SourcedPattern {
  singles: Singles | null;
  /** From the level below. */
  prolongation: SparseMatrix;
  below: Vectors;
  /** Set if it is visited twice. */
  again?: { rowSums: Singles; saved: Singles };
}

const isCopied = ({ columns }: Pattern): boolean => SINGLE_PACK_BYTES * columns.length <= COPY_BYTES;

/** Of what a `LaneMultigrid` keeps. */
export function hierarchyBytes({ fine, levels }: LanePlan): number {
  const coarse = levels.reduce((sum, { lower }) => sum + lower.columns.length + 5 * lower.rows, 0);
  return SINGLE_PACK_BYTES * (coarse + (isCopied(fine) ? fine.columns.length : 0));
}

function galerkinProduct(ws: Workspace, out: Float64Array, a: LaneMatrix, level: CoarseLevel): void {
  const { prolongation: p, whole, widest } = level;
  const r = transposed(ws, p, whole.rows);
  ws.kernels.laneCoarseMatrix(
    out,
    whole.start,
    whole.columns,
    whole.source,
    whole.rows,
    a.rows,
    r.start,
    r.columns,
    r.values,
    a.start,
    a.columns,
    a.source,
    a.values,
    p.start,
    p.columns,
    p.values,
    ws.reals(LANES * widest),
    ws.ints(a.rows + whole.rows + widest),
  );
}

export class LaneMultigrid {
  private readonly ws: Workspace;
  private readonly plan: LanePlan;
  private readonly levels: Level[];
  /** 0, 1, 2, …: the source of a matrix that is stored in its own order. */
  private readonly counting: Int32Array;
  private readonly inverse: Float64Array;
  private readonly scale: Float64Array;
  private readonly dot: Float64Array;

  /** The plan must be on the heap. */
  constructor(ws: Workspace, plan: LanePlan) {
    const { fine, levels } = plan;
    const singles = (packs: number): Singles => ws.ints(LANES * packs);
    this.ws = ws;
    this.plan = plan;
    this.counting = ws.ints(Math.max(...levels.map(({ lower }) => lower.columns.length)));
    for (let i = 0; i < this.counting.length; i++) this.counting[i] = i;
    const patterns = [fine, ...levels.map(({ lower }) => ({ ...lower, source: this.counting }))];
    this.levels = levels.map(({ prolongation, lower }, k) => {
      const { rows, columns } = patterns[k];
      const twice = k > 0 && columns.length <= CHEAP * patterns[k - 1].columns.length;
      return {
        ...patterns[k],
        singles: k > 0 || isCopied(fine) ? singles(columns.length) : null,
        prolongation,
        below: { b: singles(lower.rows), work: singles(2 * lower.rows) },
        again: twice ? { rowSums: singles(rows), saved: singles(rows) } : undefined,
      };
    });
    this.inverse = ws.reals(LANES * patterns[levels.length].rows ** 2);
    this.scale = ws.reals(LANES);
    this.dot = ws.reals(LANES);
  }

  /** Takes up the matrices, times a pack that brings them into the range of single precision. */
  update(values: Float64Array, scale: Float64Array): void {
    const { kernels } = this.ws;
    this.scale.set(scale);
    this.ws.scratch((ws) => {
      let a: LaneMatrix = { ...this.plan.fine, values };
      this.plan.levels.forEach((coarse, k) => {
        const { singles, again, rows } = this.levels[k];
        if (singles) kernels.narrowPacks(singles, a.values, a.source, this.scale, a.columns.length);
        if (again) {
          const [sums, ones] = [ws.reals(LANES * rows), ws.reals(LANES * rows).fill(1)];
          kernels.laneSymmetricProduct(sums, a.start, a.columns, a.values, ones, 0, rows, 1);
          kernels.narrowPacks(again.rowSums, sums, this.counting, this.scale, rows);
        }
        const product = ws.reals(LANES * coarse.lower.columns.length);
        ws.scratch((scratch) => galerkinProduct(scratch, product, a, coarse));
        a = { ...coarse.lower, source: this.counting, values: product };
      });
      this.invert(a);
    });
  }

  /**
   * The values of `work` become z ≈ (scale·A)⁻¹b by one cycle, and the pack b·z is returned. `values` must equal those of
   * the last update.
   */
  cycle(values: Float64Array, { b, work }: Vectors, k = 0): Float64Array {
    const { kernels } = this.ws;
    const { rows, start, columns, source, singles, prolongation: p, below } = this.levels[k];
    const next: Level | undefined = this.levels[k + 1];
    kernels.laneSweep(this.dot, work, b, start, columns, singles, values, source, this.scale, rows, 0);
    this.ws.clear(below.b);
    kernels.laneRestrict(below.b, work, p.start, p.columns, p.values, rows);
    if (next) this.cycle(values, below, k + 1);
    else kernels.laneDenseSolve(below.work, this.inverse, below.b, below.b.length / LANES);
    if (next?.again) {
      const { saved, rowSums } = next.again;
      kernels.laneDefect(
        below.b,
        saved,
        below.work,
        next.start,
        next.columns,
        next.singles as Singles,
        rowSums,
        next.rows,
      );
      this.cycle(values, below, k + 1);
      kernels.laneAddSaved(below.work, saved, next.rows);
    }
    kernels.laneProlong(work, below.work, p.start, p.columns, p.values, rows);
    kernels.laneSweep(this.dot, work, b, start, columns, singles, values, source, this.scale, rows, 1);
    return this.dot;
  }

  private invert({ rows: n, start, columns, values }: LaneMatrix): void {
    for (let lane = 0; lane < LANES; lane++) {
      const dense = new Float64Array(n * n);
      for (let i = 0; i < n; i++)
        for (let e = start[i]; e < start[i + 1]; e++)
          dense[i * n + columns[e]] = dense[columns[e] * n + i] = this.scale[lane] * values[LANES * e + lane];
      moveLane(this.inverse, lane, invertInPlace(dense, n), true);
    }
  }
}
