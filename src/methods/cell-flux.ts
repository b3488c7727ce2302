// The mean and variance of the flux in each cell. Methods keep only the solution's moments, so these take samples of their own.

import { openCentreFlux } from "../discrete/flux/at-centres.js";
import { equationOf, planModel } from "../equations/table.js";
import { InputError } from "../errors.js";
import { LANES } from "../kernels/interface.js";
import { laneOf, moveLane } from "../kernels/packs.js";
import type { Workspace } from "../kernels/workspace.js";
import { cellCount, type Mesh, vertexCount } from "../mesh/mesh.js";
import { equationsOf } from "../model/coupling.js";
import type { Model, RandomInput } from "../model/model.js";
import { type FemModel, hasTerms } from "../model/terms.js";
import { BLOCK, ChaosBasis, germsOf } from "../probability/chaos.js";
import type { FieldMoments, Solution } from "../result/result.js";
import type { Surrogate } from "../result/surrogate.js";
import { fromErrand, noteForRun } from "./errand-notes.js";
import type { Run } from "./method.js";
import { inGroups, PointSolver, readingOf } from "./points.js";
import { netPoints } from "./sampling/design.js";

/** A larger mesh gets no flux, which would take about as long as a short run. */
const MOST_CELLS = 2 ** 18;
/** The samples: a power of two within these bounds, which takes these `seconds`, or else this share of the method's solves. */
const SAMPLES = { least: 32, most: 1024, seconds: 0.01, share: 1 / 64 };
/** A sampler's run takes no more than this for each sample of its own. */
const PER_SAMPLE = 4;

/** The values at the vertices for each of these germs. */
type States = (points: Iterable<Float64Array>) => AsyncIterable<Float64Array> | Iterable<Float64Array>;

function solved(model: FemModel, { ws, pool }: Run): States {
  return async function* (points) {
    const { plan, reported } = await planModel(ws, model);
    const solver = new PointSolver(pool, { plan, kept: reported.slice(0, vertexCount(model.mesh)) });
    try {
      for await (const result of solver.map(points)) yield readingOf(result).state as Float64Array;
    } finally {
      solver.close();
    }
  };
}

function predicted(ws: Workspace, { field, indices, inputs }: Surrogate): States {
  const { terms, coefficients } = ws.hold(field as NonNullable<typeof field>);
  const vertices = coefficients.length / terms;
  const basis = new ChaosBasis(germsOf(inputs), indices.slice(0, terms));
  const [values, states] = [ws.reals(terms * BLOCK), ws.reals(vertices * LANES)];
  return function* (points) {
    for (const block of inGroups(points, BLOCK)) {
      basis.evaluate(block.length, (variable, point) => block[point][variable]);
      values.set(basis.values.subarray(0, values.length));
      for (let at = 0; at < block.length; at++) {
        if (at % LANES === 0)
          ws.kernels.gemm(
            states,
            LANES,
            coefficients,
            terms,
            1,
            values.subarray(at),
            BLOCK,
            vertices,
            LANES,
            terms,
            1,
            0,
          );
        yield laneOf(states, at % LANES);
      }
    }
  };
}

/** The samples are the points of a scrambled net in each lane. */
async function sample(ws: Workspace, model: FemModel, count: number, states: States): Promise<FieldMoments> {
  const [cells, components] = [cellCount(model.mesh), model.mesh.dimension];
  // By component, then cell.
  const [mean, m2] = [ws.reals(components * cells), ws.reals(components * cells)];
  const flux = await openCentreFlux(ws, model);
  // The solves run ahead of the results, so the germs are drawn twice.
  const germs = netPoints(ws, model, count);
  let done = 0;
  for await (const state of states(netPoints(ws, model, count))) {
    const lane = done++ % LANES;
    moveLane(flux.solution, lane, state, true);
    moveLane(flux.germs, lane, germs.next().value, true);
    if (lane < LANES - 1 && done < count) continue;
    flux.read((axis, packs, from, n) => {
      const at = axis * cells + from;
      ws.kernels.foldMoments(mean.subarray(at), m2.subarray(at), packs, n, done - lane - 1, lane + 1);
    });
    await ws.pause();
  }
  const moments = { components, mean: new Float64Array(mean.length), variance: new Float64Array(mean.length) };
  for (let axis = 0; axis < components; axis++) {
    for (let cell = 0; cell < cells; cell++) {
      moments.mean[components * cell + axis] = mean[axis * cells + cell];
      moments.variance[components * cell + axis] = Math.max(0, m2[axis * cells + cell]) / count;
    }
  }
  return moments;
}

/** The main equation alone, with no outputs, on the mesh and with the inputs that the method used. */
function mainEquation(given: FemModel, mesh: Mesh, inputs: RandomInput[]): FemModel {
  const [{ model, changes }] = equationsOf(given);
  const time = changes && given.time && { time: { ...given.time, report: [] } };
  return {
    ...model,
    ...time,
    sharesFlux: undefined,
    mesh,
    outputs: [],
    inputs: inputs.map((input) => ({ ...input, endless: false })),
  };
}

/** The solution with the statistics of −K∇u by cell, if its equation has that flux. */
export async function withCellFlux(given: Model, solution: Solution, run: Run): Promise<Solution> {
  const { mesh, mean, composite, solves, surrogate, diagnostics, inputs = given.inputs } = solution;
  if (!hasTerms(given) || given.fields[0].components > 1 || composite || cellCount(mesh) > MOST_CELLS) return solution;
  const whole = mainEquation(given, mesh, inputs);
  const affordable = Math.max(
    SAMPLES.seconds / (equationOf(whole).effort?.(whole).sample ?? Infinity),
    SAMPLES.share * solves,
  );
  const cheaper = affordable < SAMPLES.least && surrogate?.field ? surrogate : undefined;
  const model = cheaper ? mainEquation(given, mesh, cheaper.inputs) : whole;
  const isCertain = given.inputs.length === 0;
  const { samples = Infinity } = (surrogate ? {} : (diagnostics ?? {})) as { samples?: number };
  const wanted = Math.min(SAMPLES.most, affordable, PER_SAMPLE * samples);
  const count = isCertain ? 1 : Math.max(SAMPLES.least, 2 ** Math.floor(Math.log2(wanted)));
  let flux = cheaper || isCertain ? undefined : await fromErrand<FieldMoments>(run.ws, "flux", [model, count]);
  try {
    flux ??= await run.ws.scratch((ws) => {
      const random = cheaper ? predicted(ws, cheaper) : solved(model, { ...run, ws });
      return sample(ws, model, count, isCertain ? () => [mean] : random);
    });
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    run.warn(`the flux by cell is left out: ${error.message}`);
    return solution;
  }
  noteForRun(run.ws, [model, count], flux);
  const cellFields = { flux };
  return { ...solution, cellFields, diagnostics: { ...diagnostics, ...(!isCertain && { fluxSamples: count }) } };
}
