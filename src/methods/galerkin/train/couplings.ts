// Expectations of products of two trains, which are contracted core by core from the right.
import type { Workspace } from "../../../kernels/workspace.js";
import { type Matrix, matrix, transposed } from "../../../linalg/dense.js";
import { type Core, offHeap, ones, rightRank, tall, times } from "../../tensor-train/train.js";
import type { Variables } from "../data/variables.js";
import type { Couplings } from "../operator/basis.js";

/** E[φ ψᵀ], and by variable E[p₁ φ ψᵀ], for the functions φ and ψ of the trial and the test cores from some place on. */
export interface Expectations {
  plain: Matrix;
  byVariable: Map<number, Matrix>;
}

/** Beyond the last core. */
export const atEnd = (ws: Workspace): Expectations => ({ plain: ones(ws, 1), byVariable: new Map() });

/** The core times p₁ of its variable, without the degree that this adds. */
export function timesVariable(ws: Workspace, variables: Variables, core: Core): Core {
  const { rows, columns, size, values } = core;
  const right = rightRank(core);
  const out = { ...core, ...matrix(ws, rows, columns) };
  for (let i = 0; i < size; i++) {
    for (let j = Math.max(0, i - 1); j < Math.min(size, i + 2); j++) {
      const factor = variables.triple(core.variable, i, j, 1);
      for (let at = 0; at < values.length && factor !== 0; at += columns)
        for (let b = 0; b < right; b++) out.values[at + i * right + b] += factor * values[at + j * right + b];
    }
  }
  return out;
}

/** Those from one core earlier. Both cores have the same variable and degrees. */
export function extended(
  ws: Workspace,
  variables: Variables,
  trial: Core,
  test: Core,
  { plain, byVariable }: Expectations,
): Expectations {
  return ws.scratch((scratch) => {
    const turned = transposed(scratch, test);
    const contracted = (core: Core, later: Matrix): Matrix =>
      scratch.scratch((s) =>
        times(ws, { rows: core.rows, columns: test.columns, values: times(s, tall(core), later).values }, turned),
      );
    const own = contracted(timesVariable(scratch, variables, trial), plain);
    const others = [...byVariable].map(([variable, later]) => [variable, contracted(trial, later)] as const);
    return { plain: contracted(trial, plain), byVariable: new Map([[trial.variable, own], ...others]) };
  });
}

/** Off the heap. */
export function couplingsOf(
  ws: Workspace,
  variables: Variables,
  trial: readonly Core[],
  test = trial,
): Promise<Couplings> {
  return ws.scratch(async (scratch) => {
    let holder = scratch.child();
    let expectations = atEnd(holder);
    for (let m = trial.length - 1; m >= 0; m--) {
      const last = holder;
      holder = scratch.child();
      expectations = extended(holder, variables, last.hold(trial[m]), last.hold(test[m]), expectations);
      last.release();
      await ws.pause();
    }
    const { plain, byVariable } = expectations;
    return {
      terms: [[], ...[...byVariable.keys()].map((variable) => [variable, 1])],
      matrices: [plain, ...byVariable.values()].map(offHeap),
    };
  });
}
