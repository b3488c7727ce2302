// Sampling of a model that solves one point after another. Whole chunks would leave threads idle, so points are the jobs.

import { LANES } from "../../kernels/interface.js";
import { laneOf, moveLane } from "../../kernels/packs.js";
import type { Counters, Plan } from "../../model/evaluator.js";
import { variableCount } from "../../probability/streams.js";
import { inTime } from "../deadline.js";
import type { Limits, Run } from "../method.js";
import { PointSolver, readingOf } from "../points.js";
import { batchesOf, type Chunk, type ChunkResult, Recorder, type Solves } from "./chunk.js";
import { type Design, openDesign, variantCount } from "./design.js";

/** The same results as `sampleTask` gives for these chunks. If time runs out in the first, it is cut short. */
export async function* chunksByPoint(
  run: Run,
  plan: Plan,
  design: Design,
  chunks: Iterable<Chunk>,
  limits: Limits,
): AsyncGenerator<ChunkResult> {
  const { ws, pool } = run;
  const variants = variantCount(design, plan.groups);
  const [draw, germs] = [openDesign(ws, design, plan.groups), ws.reals(LANES * variableCount(plan.groups))];
  const packs = { solution: ws.reals(LANES * plan.size), outputs: ws.reals(LANES * plan.outputs) };
  const recorder = new Recorder(ws, design, packs, plan.outputs, variants);
  /** The batches that are drawn and not yet recorded. */
  const drawn: { chunk: Chunk; batch: Solves }[] = [];
  function* points(): Generator<Float64Array> {
    for (const chunk of chunks) {
      for (const batch of batchesOf(chunk, variants)) {
        draw(germs, batch.first, batch.variant);
        drawn.push({ chunk, batch });
        for (let lane = 0; lane < batch.lanes; lane++) yield laneOf(germs, lane);
      }
    }
  }

  const counters: Counters = {};
  let lane = 0;
  let [solved, isFirst] = [0, true];
  const mayBeCut = (): boolean => isFirst && solved >= 2 && variants === 1 && !design.directions;
  const results = new PointSolver(pool, { plan }).map(points(), counters);
  for await (const result of inTime(run, limits, results, mayBeCut)) {
    solved++;
    const { outputs, state } = readingOf(result);
    moveLane(packs.outputs, lane, outputs, true);
    if (state) moveLane(packs.solution, lane, state, true);
    const [{ chunk, batch }] = drawn;
    if (++lane < batch.lanes) continue;
    lane = 0;
    drawn.shift();
    if (batch.first === chunk.first && batch.variant === 0) recorder.begin(chunk);
    recorder.add(batch);
    if (batch.first + batch.lanes < chunk.first + chunk.count || batch.variant < variants - 1) continue;
    const { block, values } = recorder.finish();
    yield { block: { ...block, counters: { ...counters } }, values };
    for (const name in counters) delete counters[name];
    isFirst = false;
  }
  if (!mayBeCut()) return;
  const [{ chunk, batch }] = drawn;
  if (batch.first === chunk.first) recorder.begin(chunk);
  if (lane > 0) recorder.add({ ...batch, lanes: lane });
  const { block, values } = recorder.finish(solved);
  yield { block: { ...block, counters }, values };
}
