import { groupOfVariables } from "../../probability/chaos.js";
import { variablesOf } from "../../probability/indices.js";
import { independentSets } from "../../probability/streams.js";
import type { Result } from "../../result/result.js";
import type { Bars, FieldMap } from "../figures.js";
import { type Content, firstOf, html, note } from "../html.js";
import { packSmall, rangeOf } from "../pack.js";
import type { Section, Sheet } from "../sheet.js";
import { inputNamed, mainNamed, outputNamed } from "../words.js";

const MAX_CHARTS = 48;
const MAX_BARS = 12;
const MAX_MAPS = 8;
const MAP_VERTICES = 8000;
/** An input that reaches less than this share anywhere gets no map. */
const VISIBLE = 1e-3;

function outputBars(result: Result, sheet: Sheet): Content {
  const all = Object.entries(result.summary.outputs).flatMap(([name, { sobol }]) =>
    sobol ? [{ name, ...sobol }] : [],
  );
  if (all.length === 0) return undefined;
  const [shown, rest] = firstOf(all, MAX_CHARTS, "outputs");
  const charts = shown.map(({ name, first, total }) => {
    const rows = Object.keys(total)
      .sort((a, b) => total[b] - total[a])
      .map((input) => ({
        name: inputNamed(result, input).label,
        shares: [Math.min(first[input], total[input]), Math.max(0, total[input] - first[input])],
        text: `${(100 * Math.min(1, Math.max(0, total[input]))).toFixed(1)}%`,
      }));
    const parts: Bars["parts"] = [
      { name: "alone", ink: "blue" },
      { name: "together with others", ink: "pale" },
    ];
    const caption = rows.length > MAX_BARS && `The ${MAX_BARS} largest of ${rows.length}.`;
    return sheet.figure(
      { kind: "bars", parts, rows: rows.slice(0, MAX_BARS) },
      outputNamed(result, name).label,
      caption,
    );
  });
  const key = note(
    "The share of each output's variance that an input causes: its first-order Sobol index alone, and its total index ",
    "with the others. A field counts as one input, and so do correlated inputs, joined by +.",
  );
  return html`${key}<div class="charts">${charts}</div>${rest}`;
}

/** Var(E[u | one input]) over the largest variance of u (Nouy and Pled 2018, section 5.3). */
function inputMaps(result: Result, sheet: Sheet): Content {
  const { surrogate, mean, variance } = result;
  const largest = rangeOf(variance)[1];
  const rounding = (1e-12 * Math.max(...rangeOf(mean).map(Math.abs))) ** 2;
  if (!surrogate?.field || surrogate.inputs.length < 2 || !(largest > rounding)) return undefined;
  const { inputs, indices } = surrogate;
  const { terms, coefficients } = surrogate.field;
  const view = sheet.view(MAP_VERTICES);
  const { names, setOf } = independentSets(inputs);
  const owners = groupOfVariables(inputs).map((g) => setOf[g]);
  const shares = names.map(() => new Float64Array(view.vertices.length));
  for (let term = 1; term < terms; term++) {
    const [owner, ...others] = new Set(variablesOf(indices[term]).map((variable) => owners[variable]));
    if (others.length > 0) continue;
    const share = shares[owner];
    for (let i = 0; i < share.length; i++) share[i] += coefficients[view.vertices[i] * terms + term] ** 2 / largest;
  }
  const ranked = names
    .map((name, g) => ({ name, values: shares[g], peak: rangeOf(shares[g])[1] }))
    .filter(({ peak }) => peak > VISIBLE)
    .sort((a, b) => b.peak - a.peak);
  if (ranked.length === 0) return undefined;
  const [shown, rest] = firstOf(ranked, MAX_MAPS, "inputs");
  const maps = shown.map(
    ({ name, values, peak }): FieldMap => ({
      title: `Variance due to ${inputNamed(result, name).label}`,
      scheme: "magma",
      domain: [0, peak],
      frames: [packSmall(values)],
    }),
  );
  const key = note(
    `Where each input acts: the variance of ${mainNamed(result).label} that it causes alone, as a share of the largest variance.`,
  );
  return [key, sheet.maps(view, maps), rest];
}

export const sensitivity: Section = (result, sheet) => {
  const body = [outputBars(result, sheet), inputMaps(result, sheet)];
  return body.some(Boolean) ? { title: "Sensitivity", body } : undefined;
};
