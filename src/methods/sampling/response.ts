// The samplers on a model that is known only by its response.
import { LANES } from "../../kernels/interface.js";
import { variableCount } from "../../probability/streams.js";
import type { Run } from "../method.js";
import type { Response } from "../surrogate/response.js";
import { batchesOf, type Chunk, type Packs, Recorder } from "./chunk.js";
import { openDesign, variantCount } from "./design.js";
import type { Sampler } from "./sample.js";

/** Small, since a solve may take minutes. */
const CHUNK_SIZE = 2 * LANES;
/** What the response is handed at a time, so that it can work ahead: points, and germs in all. */
const AT_ONCE = { points: 2 ** 12, germs: 2 ** 22 };

/** The response's state is the field, in the Euclidean norm. No input may be endless. */
export function samplerOf(response: Response, { ws }: Pick<Run, "ws">): Sampler {
  const { inputs, outputs, seed, unknowns = 1 } = response;
  const variables = variableCount(inputs);
  let entries = 0;
  return {
    inputs,
    outputs,
    seed,
    unknowns,
    chunkSize: CHUNK_SIZE,
    weights: () => new Float64Array(entries).fill(1),

    async *map(design, chunks) {
      const variants = variantCount(design, inputs);
      const draw = openDesign(ws, design, inputs);
      const germs = ws.reals(LANES * variables);
      let open: { packs: Packs; recorder: Recorder } | undefined;

      async function* read(round: Chunk[]) {
        const points: Float64Array[] = [];
        const batches = round.flatMap((chunk) => Array.from(batchesOf(chunk, variants), (batch) => ({ batch, chunk })));
        for (const { first, lanes, variant } of batches.map(({ batch }) => batch)) {
          draw(germs, first, variant);
          const table = new Float64Array(lanes * variables);
          for (let lane = 0; lane < lanes; lane++) {
            for (let v = 0; v < variables; v++) table[lane * variables + v] = germs[v * LANES + lane];
            points.push(table.subarray(lane * variables, (lane + 1) * variables));
          }
        }
        let [at, lane] = [0, 0];
        for await (const { outputs: values, state } of response.read(points, inputs)) {
          if (!open) {
            entries = state?.length ?? 0;
            const packs = { solution: ws.reals(LANES * entries), outputs: ws.reals(LANES * outputs.length) };
            open = { packs, recorder: new Recorder(ws, design, packs, outputs.length, variants) };
          }
          const { packs, recorder } = open;
          const { batch, chunk } = batches[at];
          for (let i = 0; i < outputs.length; i++) packs.outputs[i * LANES + lane] = values[i];
          for (let i = 0; state && i < entries; i++) packs.solution[i * LANES + lane] = state[i];
          if (++lane < batch.lanes) continue;
          if (batches[at - 1]?.chunk !== chunk) recorder.begin(chunk);
          recorder.add(batch);
          [at, lane] = [at + 1, 0];
          if (batches[at]?.chunk !== chunk) yield recorder.finish();
          await ws.pause();
        }
      }

      let round: Chunk[] = [];
      for (const chunk of chunks) {
        const points = round.push(chunk) * CHUNK_SIZE * variants;
        if (points < AT_ONCE.points && points * variables < AT_ONCE.germs) continue;
        yield* read(round);
        round = [];
      }
      if (round.length > 0) yield* read(round);
    },
  };
}
