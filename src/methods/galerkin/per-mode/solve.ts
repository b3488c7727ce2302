// Conjugate gradients for the modes on their own meshes.
import { InputError } from "../../../errors.js";
import type { Frame } from "../../../fem/frame.js";
import { padded } from "../../../kernels/interface.js";
import type { Workspace } from "../../../kernels/workspace.js";
import { type Operator, pcg } from "../../../linalg/pcg.js";
import type { ForestMesh } from "../../../mesh/forest-mesh.js";
import type { MultiIndex } from "../../../probability/indices.js";
import { modeMatrix } from "../modes.js";
import type { Data } from "./data.js";
import type { Ground } from "./ground.js";
import { offsetsOf, operatorOf } from "./operator.js";

export interface Mode {
  index: MultiIndex;
  mesh: ForestMesh;
  /** By vertex, less the level. */
  values: Float64Array;
}

export interface Solve {
  iterations: number;
  unknowns: number;
  energyNorm: number;
  /** By mode: F − A·w by vertex, which at a fixed one is the outflow. */
  residuals: Float64Array[];
}

const MAX_ITERATIONS = 3000;

/** The frame of each mode's mesh, above one solve on the root mesh for all of them. */
function preconditionerOf(ws: Workspace, { root }: Ground, frames: Frame[], firstVertex: number[]): Operator {
  const { vertexNodes, free } = root.layout.space;
  const values = frames.map(({ vertex }) => new Float64Array(vertex.length));
  const { values: coarse, columns } = modeMatrix(ws, free, frames.length);
  return (out, r) => {
    ws.copy(out, r);
    const parts = frames.map((_, m) => out.subarray(firstVertex[m], firstVertex[m + 1]));
    parts.forEach((part, m) => {
      frames[m].analyse(part, values[m]);
      for (let v = 0; v < vertexNodes.length; v++)
        if (vertexNodes[v] < free) coarse[vertexNodes[v] * columns + m] = part[v];
    });
    root.meanOperator.factor.solve(coarse, columns);
    parts.forEach((part, m) => {
      for (let v = 0; v < vertexNodes.length; v++)
        part[v] = vertexNodes[v] < free ? coarse[vertexNodes[v] * columns + m] : 0;
      frames[m].synthesise(values[m], part);
    });
  };
}

function addLoad(data: Data, { index, mesh }: Mode, out: Float64Array): void {
  const term = data.load(index);
  if (!term) return;
  const { child, corners } = mesh;
  const moments = new Float64Array(3 * child.length);
  data.loads.spread(term, mesh, moments);
  for (let node = 0; node < child.length; node++)
    for (let k = 0; k < 3 && child[node] < 0; k++) out[corners[3 * ~child[node] + k]] += moments[3 * node + k];
}

/** Improves the modes' values until their algebraic error is about `error` in energy, or 1e-10 of their size. */
export function solvePerMode(data: Data, modes: Mode[], error: number): Promise<Solve> {
  const { ground } = data;
  return ground.root.ws.scratch(async (ws) => {
    for (const { index, mesh } of modes) data.cover(index, mesh);
    await data.integrate();
    const firstVertex = offsetsOf(modes.map(({ values }) => values.length));
    const firstNode = offsetsOf(modes.map(({ mesh }) => mesh.cells.length));
    const size = firstVertex[modes.length];
    const masses = ws.reals(firstNode[modes.length]);
    const [x, load, r] = [0, 1, 2].map(() => ws.reals(padded(size)));
    const partOf = (array: Float64Array, m: number): Float64Array => array.subarray(firstVertex[m], firstVertex[m + 1]);
    const { fixedBy } = ground;
    const fixed: number[] = [];
    const frames: Frame[] = [];
    for (const [m, { index, mesh, values }] of modes.entries()) {
      await ground.fix(index, mesh, values);
      partOf(x, m).set(values);
      addLoad(data, modes[m], partOf(load, m));
      for (let at = 0; at < values.length; at++) if (fixedBy[mesh.vertices[at]] >= 0) fixed.push(firstVertex[m] + at);
      const own = masses.subarray(firstNode[m]);
      data.coefficients.spread(data.mean, mesh, own);
      frames.push(m > 0 && mesh === modes[m - 1].mesh ? frames[m - 1] : ground.frameOf(mesh, own));
      await ws.pause();
    }
    const apply = await operatorOf(ws, data, modes, masses);
    const onFree = (out: Float64Array): void => {
      for (let at = 0; at < fixed.length; at++) out[fixed[at]] = 0;
    };
    /** Sets r to the residual, and returns the energy norm of x. */
    const measure = (): number => {
      apply(r, x);
      let energy = 0;
      for (let node = 0; node < size; node++) {
        energy += r[node] * x[node];
        r[node] = load[node] - r[node];
      }
      return Math.sqrt(Math.max(0, energy));
    };

    const absolute = Math.max(error, 1e-10 * measure());
    onFree(r);
    const applyFree: Operator = (out, p) => {
      apply(out, p);
      onFree(out);
    };
    const options = { systems: 1, relative: 1e-10, absolute, maxIterations: MAX_ITERATIONS } as const;
    const [{ status, iterations }] = await pcg(
      ws,
      applyFree,
      preconditionerOf(ws, ground, frames, firstVertex),
      x,
      r,
      options,
    );
    if (status !== "converged") {
      throw new InputError(
        `the system on the modes' own meshes ${status === "indefinite" ? "is not positive definite" : "does not converge"}; use one shared mesh`,
        ["method"],
      );
    }
    const energyNorm = measure();
    for (const [m, { values }] of modes.entries()) values.set(partOf(x, m));
    return {
      iterations,
      unknowns: size - fixed.length,
      energyNorm,
      residuals: modes.map((_, m) => partOf(r, m).slice()),
    };
  });
}
