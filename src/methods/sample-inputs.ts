// The scalar inputs of a solution's samples, drawn again from their numbers.

import { InputError } from "../errors.js";
import { LANES } from "../kernels/interface.js";
import { laneOf } from "../kernels/packs.js";
import { valuesOfGerms } from "../model/joint.js";
import type { Model } from "../model/model.js";
import type { Weights } from "../probability/sobol.js";
import type { Result, Solution } from "../result/result.js";
import type { Run } from "./method.js";
import { directionsFor, openDesign } from "./sampling/design.js";

const DEFAULT_ROWS = 1024;
/** At each end of each output. */
const EXTREMES = 8;

export function checkSampleRows(rows = DEFAULT_ROWS): number {
  if (Number.isInteger(rows) && rows >= 0) return rows;
  throw new InputError(`sampleRows must be a whole number from 0, not ${rows}`);
}

/** The places of the largest values times `sign`; of equal ones, the first. */
export function extremes(values: Float64Array, sign: number): number[] {
  const places: number[] = [];
  for (let i = 0, least = -Infinity; i < values.length; i++) {
    const value = sign * values[i];
    if (!(value > least)) continue;
    places.splice(places.findLastIndex((place) => sign * values[place] >= value) + 1, 0, i);
    if (places.length > EXTREMES) places.pop();
    if (places.length === EXTREMES) least = sign * values[places[EXTREMES - 1]];
  }
  return places;
}

/** For the first `rows` samples, and the extreme ones. Draws from a surrogate are those of plain Monte Carlo. */
export async function sampleInputsOf(
  model: Model,
  { samples = [], surrogate, diagnostics, inputs = model.inputs }: Solution,
  rows: number,
  run: Run,
): Promise<Pick<Result, "sampleInputs">> {
  if (samples.length === 0 || model.inputs.length === 0 || run.store?.shard) return {};
  const first = Math.min(rows, samples[0].length, surrogate ? DEFAULT_ROWS : Infinity);
  const further = samples.flatMap((values, q) =>
    model.outputs[q].repeats ? [] : [1, -1].flatMap((sign) => extremes(values, sign).filter((i) => i >= first)),
  );
  const places = [...Array(first).keys(), ...new Set(further.sort((a, b) => a - b))];
  const { scramblings, weights } = (diagnostics ?? {}) as { scramblings?: number; weights?: Weights };
  const scalars = model.inputs.filter(({ field }) => !field);
  const directions = scramblings ? directionsFor(inputs, 1, weights)[0].filter((_, g) => !inputs[g].field) : undefined;
  const design = { seed: model.seed, level: 0, replicates: scramblings ?? 1, sobol: false };
  const columns = scalars.map(() => new Float64Array(places.length));
  await run.ws.scratch(async (ws) => {
    const draw = openDesign(ws, { ...design, directions: directions && [directions] }, scalars);
    const germs = ws.reals(LANES * scalars.length);
    const valuesOf = valuesOfGerms(scalars);
    for (let row = 0, drawn = -1; row < places.length && scalars.length > 0; row++) {
      const lane = places[row] % LANES;
      if (drawn !== places[row] - lane) {
        drawn = places[row] - lane;
        draw(germs, drawn, 0);
      }
      for (const [g, value] of valuesOf(laneOf(germs, lane)).entries()) columns[g][row] = value;
      if (row % DEFAULT_ROWS === 0) await ws.pause();
    }
  });
  const values = Object.fromEntries(scalars.map(({ name }, g) => [name, columns[g]]));
  return { sampleInputs: { numbers: Int32Array.from(places, (place) => place + 1), values } };
}
