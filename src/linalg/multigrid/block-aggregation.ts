// The smoothed prolongation that keeps given modes of low energy (Vaněk, Mandel and Brezina 1996).
import type { Workspace } from "../../kernels/workspace.js";
import { lengthOf } from "../vectors.js";
import { addBlockProduct, BLOCK, BLOCK_VALUES, type BlockMatrix, type BlockView } from "./blocks.js";
import { grown } from "./coarsen.js";

/** Vectors that the matrix nearly annihilates: three or six, of which the translations come first. */
export interface Modes {
  /** The rows of blocks that make up one node. */
  span: number;
  vectors: Float64Array[];
}

/** A coarser level, as the finer one sees it. */
export interface CoarseSpace {
  prolongation: BlockMatrix;
  modes: Modes;
}

/** A strong coupling has this share of the largest of its node. */
const STRONG = 0.25;
const POWER_STEPS = 8;
/** A mode that keeps less than this share of its square on an aggregate depends on the earlier ones. */
const DEPENDENT = 1e-20;

/** The aggregate of each row of blocks, or a negative number, by the couplings between the nodes' first blocks. */
function aggregates(ws: Workspace, a: BlockMatrix, whole: BlockView, span: number): { of: Int32Array; count: number } {
  const nodes = a.rows / span;
  const [start, columns, source] = [ws.ints(nodes + 1), ws.ints(whole.columns.length), ws.ints(whole.columns.length)];
  let length = 0;
  for (let node = 0, row = 0; node < nodes; row += span) {
    for (let e = whole.start[row]; e < whole.start[row + 1]; e++) {
      if (whole.columns[e] === row || whole.columns[e] % span !== 0) continue;
      columns[length] = whole.columns[e] / span;
      source[length++] = whole.source[e];
    }
    start[++node] = length;
  }
  const [strengths, groups] = [ws.reals(length + 1), ws.ints(nodes)];
  ws.kernels.blockNorms(strengths, a.values, source, length);
  // With a negative entry in place of the diagonal, only a node without couplings is left out.
  const count = ws.kernels.aggregate(groups, ws.reals(nodes), start, start, columns, strengths, nodes, STRONG);
  return { of: new Int32Array(a.rows).map((_, row) => groups[Math.floor(row / span)]), count };
}

/** Q and R of the modes on each aggregate: Q by mode, and R as the modes of the coarse level. */
function orthonormalised(vectors: Float64Array[], of: Int32Array, count: number): [Float64Array[], Float64Array[]] {
  const dots = (x: Float64Array, y: Float64Array): Float64Array => {
    const sums = new Float64Array(count);
    for (let i = 0, at = 0; i < of.length; i++, at += BLOCK)
      if (of[i] >= 0) sums[of[i]] += x[at] * y[at] + x[at + 1] * y[at + 1] + x[at + 2] * y[at + 2];
    return sums;
  };
  const add = (y: Float64Array, factors: Float64Array, x: Float64Array): void => {
    for (let i = 0; i < of.length; i++)
      if (of[i] >= 0) for (let at = BLOCK * i; at < BLOCK * (i + 1); at++) y[at] += factors[of[i]] * x[at];
  };
  const units: Float64Array[] = [];
  const coarse = vectors.map((vector, k) => {
    const [rest, unit] = [vector.slice(), new Float64Array(vector.length)];
    const parts = units.map((earlier) => {
      const part = dots(rest, earlier);
      add(
        rest,
        part.map((value) => -value),
        earlier,
      );
      return part;
    });
    const whole = dots(vector, vector);
    parts[k] = dots(rest, rest).map((square, g) => (square > DEPENDENT * whole[g] ? Math.sqrt(square) : 0));
    add(
      unit,
      parts[k].map((length) => length && 1 / length),
      rest,
    );
    units.push(unit);
    const m = vectors.length;
    return new Float64Array(m * count).map((_, at) => parts[at % m]?.[Math.floor(at / m)] ?? 0);
  });
  return [units, coarse];
}

function tentative(ws: Workspace, units: Float64Array[], of: Int32Array): BlockMatrix {
  const [rows, span] = [of.length, units.length / BLOCK];
  const [start, columns, values] = [ws.ints(rows + 1), ws.ints(span * rows), ws.reals(BLOCK_VALUES * span * rows)];
  for (let i = 0, e = 0; i < rows; start[++i] = e) {
    for (let s = 0; s < span && of[i] >= 0; s++, e++) {
      columns[e] = span * of[i] + s;
      for (let k = 0; k < BLOCK; k++)
        for (let c = 0; c < BLOCK; c++) values[BLOCK_VALUES * e + BLOCK * c + k] = units[BLOCK * s + k][BLOCK * i + c];
    }
  }
  return { rows, start, columns, values };
}

/** Of D⁻¹A, by the power method. */
function spectralRadius(ws: Workspace, a: BlockMatrix, inverses: Float64Array): number {
  const steps = ws.hold(new Int32Array(a.rows + 1).map((_, i) => i));
  const diagonal = { rows: a.rows, start: steps, columns: steps, values: inverses };
  const [x, image] = [ws.reals(BLOCK * a.rows), ws.reals(BLOCK * a.rows)];
  for (let i = 0; i < x.length; i++) x[i] = Math.imul(i + 1, Math.imul(i + 1, 0x9e3779b1) >>> 7) / 2 ** 31;
  let before = 0;
  for (let step = 0; step < POWER_STEPS; step++) {
    if (step === POWER_STEPS - 1) before = lengthOf(x);
    ws.clear(image);
    addBlockProduct(ws, image, a, "symmetric", x);
    ws.clear(x);
    addBlockProduct(ws, x, diagonal, "plain", image);
  }
  return lengthOf(x) / before;
}

/** Undefined if the aggregates would hardly be fewer than the nodes. `whole` mirrors the symmetric A. */
export function aggregated(
  ws: Workspace,
  a: BlockMatrix,
  whole: BlockView,
  inverses: Float64Array,
  { span, vectors }: Modes,
): CoarseSpace | undefined {
  const { of, count } = ws.scratch((scratch) => aggregates(scratch, a, whole, span));
  const width = (count * vectors.length) / BLOCK;
  if (count === 0 || width > 0.8 * a.rows) return undefined;
  const [units, coarse] = orthonormalised(vectors, of, count);
  const damping = 4 / 3 / ws.scratch((scratch) => spectralRadius(scratch, a, inverses));
  const prolongation = grown(ws, a.rows, (4 * a.rows * vectors.length) / BLOCK, BLOCK_VALUES, (out, scratch) => {
    const t = tentative(scratch, units, of);
    return ws.kernels.smoothBlocks(
      out.start,
      out.columns,
      out.values,
      out.columns.length,
      whole.start,
      whole.columns,
      whole.source,
      a.values,
      inverses,
      t.start,
      t.columns,
      t.values,
      a.rows,
      damping,
      scratch.ints(width),
    );
  });
  return { prolongation, modes: { span: vectors.length / BLOCK, vectors: coarse } };
}
