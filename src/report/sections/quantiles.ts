// Maps of quantiles, and of the probability of passing a value. They need whole solutions, and are absent without.
import { range } from "../../mesh/mesh.js";
import { type FieldQuantiles, LEVELS } from "../../result/ensemble.js";
import { isInverted } from "../../result/posterior.js";
import type { Result } from "../../result/result.js";
import type { ChanceMap, FieldMap } from "../figures.js";
import { endNote, type Frames, framesOf } from "../frames.js";
import { type Content, note } from "../html.js";
import { percent } from "../numbers.js";
import { columnAt, packSmall } from "../pack.js";
import { outputMarkers } from "../places.js";
import type { Section, Sheet, View } from "../sheet.js";
import { DRAWS, surrogateQuantiles } from "../surrogate-quantiles.js";
import { fieldNamed, mainField, mainNamed, type Named, readersOf, titled } from "../words.js";

const SHOWN = [0.05, 0.5, 0.95];
/** The standard error of the 5% quantile of n normal values is this many standard deviations over √n. */
const QUANTILE_ERROR = 2.11;

type Tables = Pick<FieldQuantiles, "draws" | "levels" | "fields"> & {
  view: View;
  source: string;
  named(field: string): Named;
};

function tablesOf(result: Result, sheet: Sheet): Tables | undefined {
  const solved = result.ensemble?.quantiles;
  if (solved) {
    const named = (field: string): Named => {
      const { label, unit } = fieldNamed(result, field);
      return { label: result.fields[field]?.components > 1 ? `the magnitude of the ${label}` : label, unit };
    };
    return {
      ...solved,
      view: sheet.viewOf(solved),
      named,
      source: `${solved.draws} further solves at quasi-random inputs`,
    };
  }
  const drawn = surrogateQuantiles(result);
  if (!drawn) return undefined;
  const view = sheet.view(drawn.vertices);
  return {
    draws: DRAWS,
    levels: LEVELS,
    fields: { [mainField(result)]: drawn.at(view.vertices) },
    view,
    named: () => mainNamed(result),
    source: `${DRAWS} stratified draws of the surrogate, whose own error they share`,
  };
}

/** That of an output which reads the field, or else a round value in the middle of its medians. */
function thresholdOf(result: Result, field: string, [low, high]: number[]): Pick<ChanceMap, "threshold" | "side"> {
  for (const [, { exceeds, below }] of readersOf(result, field)) {
    if (typeof exceeds === "number") return { threshold: exceeds, side: "above" };
    if (typeof below === "number") return { threshold: below, side: "below" };
  }
  const step = 10 ** Math.floor(Math.log10((high - low) / 2 || Math.abs(high) || 1));
  return { threshold: Number((step * Math.round((low + high) / 2 / step)).toPrecision(14)), side: "above" };
}

function figureOf(
  result: Result,
  sheet: Sheet,
  { name, times, frames }: Frames<Float64Array>,
  tables: Tables,
): Content {
  const { levels, view } = tables;
  const named = tables.named(name);
  const places = range(view.vertices.length);
  const columnsAt = (level: number): Float64Array[] =>
    frames.map((table) => columnAt(table, levels.length, levels.indexOf(level), places));
  const [low, median, high] = SHOWN.map((level) => columnsAt(level).map(packSmall));
  const domain: [number, number] = [
    Math.min(...low.map((packed) => packed.low)),
    Math.max(...high.map((packed) => packed.high)),
  ];
  const mapOf = (title: string, own: typeof low): FieldMap => ({
    title: `${title} of ${titled(named)}`,
    frames: own,
    scheme: "viridis",
    domain,
    contours: true,
  });
  const middle = median[median.length - 1];
  const chance: ChanceMap = {
    subject: named.label,
    unit: named.unit,
    levels,
    quantiles: frames.map((table) => levels.map((_, k) => packSmall(columnAt(table, levels.length, k, places)))),
    ...thresholdOf(result, name, [middle.low, middle.high]),
  };
  const maps =
    result.mesh.dimension === 1
      ? [{ ...mapOf("Median", median), band: { name: "5% to 95%", low, high } }, chance]
      : [mapOf("5% quantile", low), mapOf("95% quantile", high), mapOf("Median", median), chance];
  return sheet.maps(view, maps, { times, markers: outputMarkers(result).map(({ name: _, ...marker }) => marker) });
}

export const quantiles: Section = (result, sheet) => {
  const tables = isInverted(result) ? undefined : tablesOf(result, sheet);
  if (!tables) return undefined;
  const { draws, levels, fields, source } = tables;
  const isRandom = ({ frames }: Frames<Float64Array>): boolean =>
    frames.some((table) =>
      table.some((value, at) => Math.abs(value - table[at - (at % levels.length)]) > 1e-10 * Math.abs(value)),
    );
  const random = framesOf(result, fields).filter(isRandom);
  if (random.length === 0) return undefined;
  const error = Number((QUANTILE_ERROR / Math.sqrt(draws)).toPrecision(1));
  const how = note(
    `These maps come from ${source}. Each point is taken alone: no single case looks like a map of quantiles. `,
    `With so many, an outer quantile may be off by about ${error} standard deviations, and a probability by ${Math.ceil(50 / Math.sqrt(draws))} percentage points. `,
    `Probabilities are interpolated between quantiles, and one within ${percent(levels[0])} of 0 or 100% is drawn as that. For a rare event, give an output a threshold.`,
  );
  return {
    title: "Quantiles and exceedance",
    body: [
      random.some(({ times }) => !times) && endNote(result),
      random.map((field) => figureOf(result, sheet, field, tables)),
      how,
    ],
  };
};
