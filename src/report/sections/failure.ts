// The likeliest failures, and the maps that are no statistics.

import { largestMagnitude } from "../../linalg/vectors.js";
import type { Result } from "../../result/result.js";
import type { FieldMap } from "../figures.js";
import { type Content, firstOf, html, note, tableOf } from "../html.js";
import { figure, percent, readable, withUnit } from "../numbers.js";
import { entriesIn } from "../problem.js";
import type { Section, Sheet } from "../sheet.js";
import { fieldNamed, inputNamed, outputNamed, titled } from "../words.js";
import { spansDecades } from "./inputs.js";

const MAX_POINTS = 4;
const MAX_INPUTS = 8;
const MAX_MAPS = 8;

/** "leak is above 1.9 m²/year" */
function eventOf(result: Result, output: string, key: string): string {
  const { label, unit } = outputNamed(result, output);
  const value = Number(entriesIn(result, "outputs").get(output)?.[key]);
  return `${label} is ${key === "exceeds" ? "above" : "below"} ${withUnit(readable(value, 0), unit)}`;
}

/** The further maps whose names have this form, each with the groups of the match. */
function mapsNamed({ maps = {}, mean }: Result, form: RegExp): { parts: string[]; values: Float64Array }[] {
  return Object.entries(maps).flatMap(([name, values]) => {
    const parts = form.exec(name)?.slice(1);
    return parts && values.length === mean.length ? { parts, values } : [];
  });
}

const AT_DESIGN_POINT = /^(.+?)_where_(.+)_(exceeds|below)$/s;

function failureMaps(result: Result, sheet: Sheet): Content {
  const [shown, rest] = firstOf(mapsNamed(result, AT_DESIGN_POINT), MAX_MAPS, "maps");
  const figures = shown.map(({ parts: [field, output, key], values }) => {
    const isInput = Object.hasOwn(result.summary.random, field);
    const title = `${titled(fieldNamed(result, field))} in the likeliest case that ${eventOf(result, output, key)}`;
    const map = { ...sheet.map(title, [values], isInput ? "cividis" : "viridis"), contours: !isInput };
    return sheet.maps(sheet.view(), [map], { log: isInput && spansDecades(map) });
  });
  return [figures, rest];
}

export const designPoints: Section = (result, sheet) => {
  const tables = Object.entries(result.summary.outputs).flatMap(([name, { designPoints: all = [] }]) =>
    all.slice(0, MAX_POINTS).map(({ threshold, reliabilityIndex, inputs, importance, approximate }, k) => {
      const ranked = Object.entries(importance).sort(([, a], [, b]) => b - a);
      const rows = ranked
        .slice(0, MAX_INPUTS)
        .map(([input, share]) => [
          titled(inputNamed(result, input)),
          Object.hasOwn(inputs, input) ? figure(inputs[input], 4) : "a field",
          percent(share),
        ]);
      return html`<div><h3>${k === 0 ? "The likeliest" : "Another"} case in which ${eventOf(result, name, threshold)}</h3>
<p>It lies ${approximate && "at most "}${Math.abs(reliabilityIndex).toFixed(2)} standard deviations from the inputs' medians.</p>${tableOf([["input", "value", "importance"], ...rows])}</div>`;
    }),
  );
  if (tables.length === 0) return undefined;
  const explanation =
    "Such a case is a design point, and its distance a reliability index. An input's importance is its share of the square of that distance.";
  return {
    title: "Design points",
    body: [html`<div class="tables">${tables}</div>`, note(explanation), failureMaps(result, sheet)],
  };
};

export const maps: Section = (result, sheet) => {
  const [shown, rest] = firstOf(
    mapsNamed(result, /^(?!.+_where_.+_(?:exceeds|below)$)(.+)_per_(.+)$/s),
    MAX_MAPS,
    "maps",
  );
  if (shown.length === 0) return undefined;
  const drawn = shown.map(({ parts: [output, field], values }): FieldMap => {
    const title = `Sensitivity of ${outputNamed(result, output).label} to ${inputNamed(result, field).label}`;
    const map = sheet.map(title, [values], "viridis");
    const reach = largestMagnitude(values);
    const changesSign = Math.min(-map.domain[0], map.domain[1]) > reach / 20;
    return changesSign ? { ...map, scheme: "burd", domain: [-reach, reach] } : map;
  });
  const explanation =
    "A small change of the field changes the output by its integral times this map, at the inputs' medians. For a field with a distribution, measurements or correlations, the change is that of the normal field behind it.";
  return { title: "Where the fields matter", body: [sheet.maps(sheet.view(), drawn), note(explanation), rest] };
};
