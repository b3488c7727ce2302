// The random inputs, before and after the observations.
import { shown } from "../../errors.js";
import { momentsOf, type Variable, valueAt } from "../../probability/variable.js";
import type { Posterior, PosteriorSummary } from "../../result/posterior.js";
import type { FieldMoments } from "../../result/result.js";
import { distributionOf } from "../../result/summary.js";
import type { Run } from "../method.js";
import { type Draws, physicalValues } from "./draws.js";
import { surveyField } from "./field-moments.js";
import { summarise, worstOf } from "./mixing.js";
import { germOf, type ScoreMap } from "./scores.js";
import type { Target } from "./target.js";

/** Of each field, the variables that the summary lists. */
const LISTED = 16;
/** A posterior beyond this score of the prior contradicts it. */
const FAR = 4;

export interface Parameters {
  summaries: Record<string, PosteriorSummary>;
  draws: Posterior["draws"];
  densities: Posterior["prior"]["densities"];
  fields: Record<"prior" | "posterior", Record<string, FieldMoments>>;
}

function describe(column: Float64Array, chains: number, prior: PosteriorSummary["prior"]): PosteriorSummary {
  const { mean, std, ess, rHat } = summarise(column, chains);
  const { quantiles = {} } = distributionOf(column);
  return { mean, std, error: std / Math.sqrt(ess), quantiles, ess, rHat, prior };
}

/** The probability between neighbouring scores, over the distance between their values. */
function densityOf(variable: Variable, map: ScoreMap): { values: Float64Array; density: Float64Array } {
  const [points, reach, h] = [121, 3, 1e-3];
  const at = (score: number): number => valueAt(variable, germOf(map, score));
  const scores = new Float64Array(points).map((_, i) => reach * ((2 * i) / (points - 1) - 1));
  const density = scores.map(
    (z) => (2 * h * Math.exp(-(z * z) / 2)) / Math.sqrt(2 * Math.PI) / (at(z + h) - at(z - h)),
  );
  return { values: scores.map(at), density };
}

/** `pick` thins a column to the states that the result keeps. */
export async function parametersOf(
  { model, exact }: Target,
  { germs, chains }: Draws,
  pick: (column: Float64Array) => Float64Array,
  run: Run,
): Promise<Parameters> {
  const columns = physicalValues(model, germs);
  const out: Parameters = { summaries: {}, draws: {}, densities: {}, fields: { prior: {}, posterior: {} } };
  for (const [g, input] of model.inputs.entries()) {
    const { name, variable, count, field } = input;
    const [own, prior] = [columns.splice(0, count), momentsOf(variable)];
    const picked = own.map(pick);
    if (!field) {
      out.summaries[name] = describe(own[0], chains, prior);
      out.draws[name] = picked[0];
      if (prior.std === 0) continue;
      out.densities[name] = densityOf(variable, exact.maps[g]);
      const median = out.summaries[name].quantiles[0.5];
      const [low, high] = [-FAR, FAR].map((score) => valueAt(variable, germOf(exact.maps[g], score)));
      if (median < low || median > high)
        run.warn(
          `the data push ${name} to ${shown(median, 4)}, at the far edge of its prior; check both, and their units`,
        );
      continue;
    }
    const { averages, ...moments } = await surveyField(run.ws, model.mesh, input, picked);
    out.fields.prior[name] = moments.prior;
    out.fields.posterior[name] = moments.posterior;
    const average = new Float64Array(own[0].length).fill(field.mean);
    for (const [m, column] of own.entries())
      for (let s = 0; s < column.length; s++) average[s] += averages[m] * column[s];
    const whole = describe(average, chains, {
      mean: averages.reduce((sum, share) => sum + share * prior.mean, field.mean),
      std: prior.std * Math.sqrt(averages.reduce((sum, share) => sum + share * share, 0)),
    });
    out.summaries[name] = { ...whole, ...worstOf(own.map((column) => summarise(column, chains))) };
    out.draws[name] = pick(average);
    for (const [m, column] of own.entries()) {
      if (m < LISTED) out.summaries[`${name}.${m + 1}`] = describe(column, chains, prior);
      out.draws[`${name}.${m + 1}`] = picked[m];
    }
  }
  return out;
}
