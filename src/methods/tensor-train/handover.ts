// From a train to the surrogate that all methods share: its significant chaos terms, with the cores beside them.

import { matrix, product, transposed, transposedProduct } from "../../linalg/dense.js";
import { gathered, listed } from "../../linalg/rows.js";
import { variableNames } from "../../model/model.js";
import { BLOCK } from "../../probability/chaos.js";
import type { MultiIndex } from "../../probability/indices.js";
import type { Surrogate } from "../../result/surrogate.js";
import { missesOfTerms, type Snapshots } from "../surrogate/sample.js";
import type { Assessment } from "../surrogate/stopping.js";
import type { Study } from "../surrogate/study.js";
import { ROUNDING } from "./enrich.js";
import { truncated } from "./rounding.js";
import { errorsOf, fitSpatial, type Train, wholeTrain } from "./spatial.js";
import { coefficientRows, coordinatesOf, largeTerms } from "./terms.js";
import { rankOf, storedCores } from "./train.js";

/** What the dropped terms may weigh, as a share of each quantity's error. */
const LOSS = 0.25;
const MOST_TERMS = 20_000;

type StoredTrain = NonNullable<Surrogate["train"]>;

export function significantTerms(study: Study, train: Train, { errors, sizes }: Assessment): Promise<MultiIndex[]> {
  const weights = errors.map((error, q) => sizes[q] && Math.max(error, ROUNDING * sizes[q]) ** -2);
  const most = Math.max(rankOf(train.cores), Math.min(MOST_TERMS, study.capacity() / 4));
  return study.run.ws.scratch(async (ws) => {
    const whole = await truncated(ws, wholeTrain(ws, study, train, weights), 0);
    for (let floor = LOSS / 4; ; floor /= 2) {
      const { indices, loss } = largeTerms(ws, whole, floor, most);
      if (loss <= LOSS || indices.length >= most || floor < LOSS / MOST_TERMS) return indices;
      await ws.pause();
    }
  });
}

/** The errors of just these terms of the train, one standard error up. */
export function errorsOfTerms(study: Study, train: Train, indices: MultiIndex[], held: Snapshots): Float64Array {
  const { ws } = study.run;
  const rows = listed(coefficientRows(ws, train, indices));
  return ws.scratch((s) => errorsOf(study, missesOfTerms(s, { indices, rows }, held, study.brief), held.weights, 1));
}

/** The coefficients of whole rows by entry and then index, and the train that they come from. */
export async function expand(
  study: Study,
  { cores }: Train,
  indices: MultiIndex[],
  fitted: Snapshots,
  reported: (table: Float64Array, width: number) => Float64Array,
): Promise<{ coefficients: Float64Array; stored: StoredTrain }> {
  const { origin, run, response, brief } = study;
  const spatial = await fitSpatial(run.ws, cores, fitted, origin.length);
  const [rank, terms, rows] = [spatial.rows, indices.length, listed(spatial)];
  const [coefficients, byEntry] = [new Float64Array(origin.length * terms), new Float64Array(origin.length * rank)];
  await run.ws.scratch(async (ws) => {
    const coordinates = coordinatesOf(ws, cores, indices);
    const [constant, byRank] = [gathered(ws, listed(coordinates).slice(0, 1), 0, rank), transposed(ws, coordinates)];
    for (let from = 0; from < origin.length; from += BLOCK) {
      ws.scratch((s) => {
        const to = Math.min(origin.length, from + BLOCK);
        const part = transposed(s, gathered(s, rows, from, to));
        coefficients.set(product(s, matrix(s, part.rows, terms), part, byRank).values, from * terms);
        byEntry.set(transposedProduct(s, part, gathered(s, [origin], from, to), constant, 1, 1).values, from * rank);
      });
      await ws.pause();
    }
  });
  const [names, field] = [variableNames(response.inputs), byEntry.slice(brief * rank)];
  const stored: StoredTrain = {
    cores: storedCores(cores, names),
    outputs: byEntry.slice(0, response.outputs.length * rank),
    field: reported(field, rank),
  };
  return { coefficients, stored };
}
