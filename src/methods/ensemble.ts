// Quantiles of the fields and paths of the particles. Methods keep only moments, so these take solves of their own.
import { openBatch } from "../discrete/batch.js";
import { Evolution } from "../discrete/evolution.js";
import type { BatchData } from "../equations/finite-elements.js";
import { equationOf, planModel } from "../equations/table.js";
import { InputError } from "../errors.js";
import { LANES } from "../kernels/interface.js";
import type { Workspace } from "../kernels/workspace.js";
import { cornerCount, type Mesh, vertexCount } from "../mesh/mesh.js";
import { loadGerms } from "../model/evaluator.js";
import type { Model, SolutionField } from "../model/model.js";
import { type FemModel, hasTerms } from "../model/terms.js";
import { parseFieldAt } from "../model/time.js";
import { type Ensemble, type FieldQuantiles, LEVELS, quantileTable } from "../result/ensemble.js";
import type { Solution } from "../result/result.js";
import { sketchOf } from "../result/sketch.js";
import type { Run } from "./method.js";
import { inGroups, PointSolver, readingOf } from "./points.js";
import { netPoints } from "./sampling/design.js";

/**
 * The solves for quantiles: a power of two within these bounds, which takes these `seconds` or this `share` of the
 * method's time. There are none if even the fewest take over `stretch` times that.
 */
const SOLVES = { least: 64, most: 256, seconds: 0.05, share: 1 / 16, stretch: 5 };
/** The samples whose paths are kept. */
const PATHS = { few: LANES, many: 4 * LANES };
/** Vertices times fields, and the bounds on the vertices. */
const KEPT = { values: 24_000, least: 2000, most: 8000 };

function affordableSolves(model: Model, solves: number): number {
  const { setup = 0, sample = Infinity } = equationOf(model).effort?.(model) ?? {};
  const seconds = Math.max(SOLVES.seconds, SOLVES.share * (setup + solves * sample));
  if (!(setup + SOLVES.least * sample < SOLVES.stretch * seconds)) return 0;
  return Math.max(SOLVES.least, Math.min(SOLVES.most, 2 ** Math.floor(Math.log2(seconds / sample))));
}

/** Of a body only the displacement and the von Mises stress; of a long series, times at even intervals up to the last. */
function mappedFields({ fields }: Model): SolutionField[] {
  const all = fields.filter(({ name, recovered }) => !recovered || /^mises(@|$)/.test(name));
  const times = [...new Set(all.flatMap(({ name }) => parseFieldAt(name)?.time ?? []))].reverse();
  const stride = Math.ceil((all.length * KEPT.least) / KEPT.values);
  return all.filter(({ name }) => Math.max(0, times.indexOf(parseFieldAt(name)?.time ?? Number.NaN)) % stride === 0);
}

async function fieldQuantiles({ ws, pool }: Run, model: Model, draws: number): Promise<FieldQuantiles> {
  const { plan, reported } = await planModel(ws, { ...model, outputs: [] });
  const wanted = mappedFields(model);
  const limit = Math.max(KEPT.least, Math.min(KEPT.most, KEPT.values / wanted.length));
  const { vertices, cells } = sketchOf(model.mesh, limit);
  const columns = model.fields.flatMap((field) => new Array<SolutionField>(field.components).fill(field));
  const kept = columns.flatMap((field, column) =>
    wanted.includes(field) ? Array.from(vertices, (v) => reported[column * vertexCount(model.mesh) + v]) : [],
  );
  const states: Float64Array[] = [];
  const solver = new PointSolver(pool, { plan, kept: Int32Array.from(kept) });
  try {
    for await (const result of solver.map(netPoints(ws, model, draws)))
      states.push(readingOf(result).state as Float64Array);
  } finally {
    solver.close();
  }
  const fields: FieldQuantiles["fields"] = {};
  let first = 0;
  for (const { name, components } of wanted) {
    fields[name] = quantileTable(vertices.length, draws, (place, values) => {
      for (let draw = 0; draw < draws; draw++) {
        let value = states[draw][first + place];
        for (let k = 1; k < components; k++)
          value = Math.hypot(value, states[draw][first + k * vertices.length + place]);
        values[draw] = value;
      }
    });
    first += components * vertices.length;
    await ws.pause();
  }
  return { draws, levels: LEVELS, vertices, cells, fields };
}

/** A trail lists a cell and the shares of its corners for each point. */
function coordinatesOf(mesh: Mesh, trail: number[]): Float64Array {
  const { dimension, points, cells } = mesh;
  const corners = cornerCount(mesh);
  return new Float64Array((dimension * trail.length) / (corners + 1)).map((_, at) => {
    const from = (corners + 1) * Math.floor(at / dimension);
    let sum = 0;
    for (let k = 0; k < corners; k++)
      sum += trail[from + 1 + k] * points[dimension * cells[corners * trail[from] + k] + (at % dimension)];
    return sum;
  });
}

async function particlePaths(ws: Workspace, model: FemModel, count: number): Promise<Ensemble["paths"]> {
  const { system, chosen, evolution } = ws.hold((await planModel(ws, model)).plan.data as BatchData);
  const evaluator = evolution ? new Evolution(ws, evolution) : openBatch(ws, system, chosen);
  const { tracker } = evaluator instanceof Evolution ? evaluator.chain.equations[0].batch : evaluator;
  const paths = model.outputs.flatMap(({ kind, name }): [string, Float64Array[]][] =>
    kind === "travelTime" ? [[name, []]] : [],
  );
  for (const points of inGroups(netPoints(ws, model, count), LANES)) {
    loadGerms(evaluator.germs, points);
    for (const [lane, fault] of (await evaluator.solve(points.length, {})).entries()) {
      if (fault) throw fault("");
      for (const [k, trail] of (tracker?.trails(lane) ?? []).entries())
        paths[k][1].push(coordinatesOf(model.mesh, trail));
    }
    await ws.pause();
  }
  return Object.fromEntries(paths);
}

/** The solution with an `ensemble`, if that shows something and is cheap beside the run. */
export async function withEnsemble(given: Model, solution: Solution, run: Run): Promise<Solution> {
  const { mesh, composite, solves, surrogate, inputs = given.inputs } = solution;
  if (!hasTerms(given) || composite) return solution;
  const model: FemModel = {
    ...given,
    mesh,
    inputs: inputs.map((input) => ({ ...input, endless: false })),
    outputs: given.outputs.filter(({ kind }) => kind === "travelTime" || kind === "exit"),
  };
  const isCertain = inputs.length === 0;
  // A sampler's run takes at most four for each sample of its own.
  const { samples: own = Infinity } = (surrogate ? {} : (solution.diagnostics ?? {})) as { samples?: number };
  const enough = Math.max(SOLVES.least, 2 ** Math.floor(Math.log2(4 * own)));
  const affordable = isCertain ? 0 : Math.min(enough, affordableSolves(model, solves));
  // The report takes the quantiles of a lone scalar field from its surrogate.
  const draws = surrogate?.field && model.fields.length === 1 ? 0 : affordable;
  const samples = model.outputs.length === 0 ? 0 : isCertain ? 1 : affordable > 0 ? PATHS.many : PATHS.few;
  if (draws + samples === 0) return solution;
  try {
    const ensemble: Ensemble = {};
    if (draws > 0) ensemble.quantiles = await run.ws.scratch((ws) => fieldQuantiles({ ...run, ws }, model, draws));
    if (samples > 0) ensemble.paths = await run.ws.scratch((ws) => particlePaths(ws, model, samples));
    return { ...solution, ensemble };
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    run.warn(`the maps of quantiles and the path lines are left out: ${error.message}`);
    return solution;
  }
}
