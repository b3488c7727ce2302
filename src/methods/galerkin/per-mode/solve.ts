// The Galerkin system when each polynomial has a P1 mesh of its own. Gradients are constant on cells, so the operator is
// gradients, then one weight for each cell of the overlay of two linked meshes, then divergences.
import { InputError } from "../../../errors.js";
import { Frame } from "../../../fem/frame.js";
import { padded } from "../../../kernels/interface.js";
import type { Workspace } from "../../../kernels/workspace.js";
import { type Operator, pcg } from "../../../linalg/pcg.js";
import { withRoom } from "../../../mesh/forest.js";
import { eachOverlayCell, type ForestMesh } from "../../../mesh/forest-mesh.js";
import { indicesWhere } from "../../../mesh/mesh.js";
import type { MultiIndex } from "../../../probability/indices.js";
import { modeMatrix } from "../modes.js";
import type { Ground } from "./ground.js";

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

function offsetsOf(lengths: number[]): number[] {
  const offsets = [0];
  for (const length of lengths) offsets.push(offsets[offsets.length - 1] + length);
  return offsets;
}

async function operatorOf(ws: Workspace, ground: Ground, modes: Mode[], firstNode: number[]): Promise<Operator> {
  const { forest, root } = ground;
  const indices = modes.map(({ index }) => index);
  const { links, terms } = root.equation.links(indices, indices);
  await ground.update(terms.members, indices);
  const firstCell = offsetsOf(modes.map(({ mesh }) => mesh.leaves.length));
  const cells = firstCell[modes.length];
  const [corners, slopes, work] = [ws.ints(3 * cells), ws.reals(6 * cells), ws.reals(4 * cells)];
  modes.forEach(({ mesh }, m) => {
    for (let at = 0; at < mesh.corners.length; at++) corners[3 * firstCell[m] + at] = firstNode[m] + mesh.corners[at];
    for (let leaf = 0; leaf < mesh.leaves.length; leaf++)
      forest.slopes(mesh.leaves[leaf], slopes, 6 * (firstCell[m] + leaf));
  });
  const coefficients = terms.members.map((term) => ground.coefficient(term));
  let [pairs, weights, count]: [Int32Array, Float64Array, number] = [new Int32Array(), new Float64Array(), 0];
  for (const { term, row, column, value } of links) {
    if (column > row) continue;
    const [a, b] = [modes[row].mesh, modes[column].mesh];
    const { integral, local } = coefficients[term];
    const [fromA, fromB, factor] = [firstCell[row], firstCell[column], row === column ? value / 2 : value];
    weights = withRoom(weights, count + a.leaves.length + b.leaves.length);
    pairs = withRoom(pairs, 2 * weights.length);
    eachOverlayCell(forest, a, b, local?.reaches, (cell, i, j) => {
      pairs[2 * count] = fromA + i;
      pairs[2 * count + 1] = fromB + j;
      weights[count++] = factor * integral(cell);
    });
    await ws.pause();
  }
  const held = ws.hold({ pairs: pairs.subarray(0, 2 * count), weights: weights.subarray(0, count) });
  return (out, x) => {
    ws.clear(out);
    ws.kernels.cellFluxProduct(out, x, corners, slopes, cells, held.pairs, held.weights, count, work);
  };
}

/** The frame of each mode's mesh, above one solve on the root mesh for all of them. */
function preconditionerOf(ws: Workspace, ground: Ground, modes: Mode[], firstNode: number[]): Operator {
  const { root, forest } = ground;
  const { vertexNodes, free } = root.layout.space;
  const known = new Map<ForestMesh, Frame>();
  const frames = modes.map(
    ({ mesh }) => known.get(mesh) ?? (known.set(mesh, new Frame(forest, mesh, ground.freeEnergy)).get(mesh) as Frame),
  );
  const values = frames.map(({ vertex }) => new Float64Array(vertex.length));
  const { values: coarse, columns } = modeMatrix(ws, free, modes.length);
  return (out, r) => {
    ws.copy(out, r);
    const parts = modes.map((_, m) => out.subarray(firstNode[m], firstNode[m + 1]));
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

/** Improves the modes' values until their algebraic error is about `error` in energy, or 1e-10 of their size. */
export function solvePerMode(ground: Ground, modes: Mode[], error: number): Promise<Solve> {
  return ground.root.ws.scratch(async (ws) => {
    const firstNode = offsetsOf(modes.map(({ values }) => values.length));
    const size = firstNode[modes.length];
    const apply = await operatorOf(ws, ground, modes, firstNode);
    const [x, load, r] = [0, 1, 2].map(() => ws.reals(padded(size)));
    const partOf = (array: Float64Array, m: number): Float64Array => array.subarray(firstNode[m], firstNode[m + 1]);
    const isFixed = new Uint8Array(size);
    for (const [m, { index, mesh, values }] of modes.entries()) {
      await ground.fix(ws, index, mesh, values);
      partOf(x, m).set(values);
      ground.addLoad(index, mesh, partOf(load, m));
      for (let at = 0; at < values.length; at++)
        isFixed[firstNode[m] + at] = Number(ground.fixedBy(mesh.vertices[at]) >= 0);
    }
    const fixed = indicesWhere(size, (node) => isFixed[node] === 1);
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
      preconditionerOf(ws, ground, modes, firstNode),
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
