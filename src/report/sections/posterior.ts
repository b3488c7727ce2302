// An inversion: what was learnt, and how the chains moved.
import { type InversionResult, isInverted } from "../../result/posterior.js";
import type { FieldMoments } from "../../result/result.js";
import { bulkOf, densityAt, evenly } from "../distribution.js";
import type { Chart, FieldMap, Mark } from "../figures.js";
import { endNote, placesIn } from "../frames.js";
import { type Content, firstOf, html, note, tableOf } from "../html.js";
import { figure } from "../numbers.js";
import { rangeOf } from "../pack.js";
import { observationMarkers } from "../places.js";
import { chainLines, posteriorTable } from "../posterior-table.js";
import { entriesIn } from "../problem.js";
import type { Section, Sheet } from "../sheet.js";
import { fieldNamed, inputNamed, mainField, mainNamed, type Named, outputNamed, titled } from "../words.js";
import { allFields, rootOfSum } from "./fields.js";
import { sortedOf } from "./outputs.js";

const MAX_CHARTS = 12;
const MAX_FIELDS = 6;
const DENSITY_POINTS = 120;
const TRACES = { chains: 4, points: 120 };
/** A density's axis spans at most this many times the posterior's bulk. */
const WIDEST = 3;

function densityChart(result: InversionResult, name: string): Chart | undefined {
  const { values, density } = result.posterior.prior.densities[name];
  const sorted = sortedOf(result.posterior.draws[name]);
  const bulk = bulkOf({ sorted, thresholds: [] });
  if (!bulk) return undefined;
  const { min, max } = entriesIn(result, "random").get(name) ?? {};
  const [least, most] = [typeof min === "number" ? min : -Infinity, typeof max === "number" ? max : Infinity];
  const [near, far] = [0.2, (WIDEST - 1) / 2].map((share) => share * (bulk[1] - bulk[0]));
  const [priorLow, priorHigh] = rangeOf(values);
  const floor = priorLow > 0 && sorted[0] > 0 ? 0 : -Infinity;
  const low = Math.max(least, floor, bulk[0] - far, Math.min(bulk[0] - near, priorLow));
  const high = Math.min(most, bulk[1] + far, Math.max(bulk[1] + near, priorHigh));
  const places = evenly(low, high, DENSITY_POINTS);
  const after = densityAt(places, sorted, result.summary.posterior[name].ess, [least, most].filter(Number.isFinite));
  const before = places.flatMap((place) => {
    const next = values.findIndex((value, i) => i > 0 && (value - place) * (values[i - 1] - place) <= 0);
    const share = (place - values[next - 1]) / (values[next] - values[next - 1]);
    const height = density[next - 1] + share * (density[next] - density[next - 1]);
    return Number.isFinite(height) ? [[place, height]] : [];
  });
  const marks: Mark[] = [
    { type: "line", name: "posterior", ink: "blue", rows: places.map((place, i) => [place, after[i]]) },
    { type: "dashed", name: "prior", ink: "ink", rows: before },
  ];
  const top = 1.05 * Math.max(...marks.flatMap(({ rows }) => rows.map(([, height]) => height)));
  return {
    kind: "chart",
    x: { label: titled(inputNamed(result, name)) },
    y: { label: "density", domain: [0, top] },
    marks,
    key: true,
  };
}

/** Prior beside posterior, on one scale of colours unless the posterior would show nothing on it. */
function mapsOf(
  result: InversionResult,
  sheet: Sheet,
  named: Named,
  before: FieldMoments | undefined,
  after: FieldMoments,
): Content {
  const pair = (
    moment: string,
    scheme: FieldMap["scheme"],
    of: (moments: FieldMoments) => Float64Array,
  ): FieldMap[] => {
    const maps = [
      ...(before ? [sheet.map(`Prior ${moment} of ${titled(named)}`, [of(before)], scheme)] : []),
      sheet.map(`Posterior ${moment} of ${titled(named)}`, [of(after)], scheme),
    ];
    const domain = rangeOf(Float64Array.from(maps.flatMap((map) => map.domain)));
    const [low, high] = maps[maps.length - 1].domain;
    const shared = 4 * (high - low) > domain[1] - domain[0];
    return maps.map((map) => ({
      ...map,
      contours: scheme === "viridis",
      ...(shared ? { domain } : { title: `${map.title}, on its own scale` }),
    }));
  };
  const maps = [
    ...pair("mean", "viridis", ({ mean, components }) => (components === 1 ? mean : rootOfSum(mean, components, 2))),
    ...pair("standard deviation", "magma", ({ variance, components }) => rootOfSum(variance, components, 1)),
  ];
  return sheet.maps(sheet.view(), maps, {
    markers: observationMarkers(result).map(({ name: _, ...marker }) => marker),
  });
}

function fieldMaps(result: InversionResult, sheet: Sheet): Content {
  const { mean, variance, posterior } = result;
  const priors = new Map(Object.entries(posterior.prior.fields));
  const main = mainField(result);
  const others = Object.entries(allFields(result)).filter(
    ([name]) => name !== main && name !== "stress" && !name.includes("@"),
  );
  const [shown, rest] = firstOf(others, MAX_FIELDS, "fields");
  return [
    shown.map(([name, moments]) => mapsOf(result, sheet, fieldNamed(result, name), priors.get(name), moments)),
    rest,
    mapsOf(result, sheet, mainNamed(result), priors.get("u"), { components: 1, mean, variance }),
  ];
}

export const posterior: Section = (result, sheet) => {
  if (!isInverted(result)) return undefined;
  const { summary } = result;
  const { prior } = result.posterior;
  const outputs = Object.entries(prior.outputs)
    .filter(([name]) => Object.hasOwn(summary.outputs, name))
    .map(([name, before]) => [
      titled(outputNamed(result, name)),
      ...[before, summary.outputs[name]].flatMap(({ mean, std }) => [figure(mean, 4, std), figure(std)]),
    ]);
  const [headings, ...rows] = posteriorTable(summary);
  const [shown, rest] = firstOf(Object.keys(prior.densities), MAX_CHARTS, "densities");
  const charts = shown.map((name) => {
    const chart = densityChart(result, name);
    return chart && sheet.figure(chart, inputNamed(result, name).label);
  });
  return {
    title: "Posterior",
    body: [
      html`<p>The prior is what was assumed before the observations, and the posterior what is known after them.</p>`,
      tableOf([headings.with(0, "input"), ...rows.map((row) => row.with(0, titled(inputNamed(result, row[0]))))]),
      outputs.length > 0 && tableOf([["output", "prior mean", "prior std", "mean", "std"], ...outputs]),
      note(
        "ESS is the effective number of independent draws. An R-hat near 1 says that the draws agree with each other.",
      ),
      charts.length > 0 && [
        html`<div class="charts">${charts}</div>`,
        note("A posterior density is a kernel estimate from the draws, and so a little too wide."),
        rest,
      ],
      endNote(result),
      fieldMaps(result, sheet),
    ],
  };
};

export const traces: Section = (result, sheet) => {
  if (!isInverted(result) || result.summary.diagnostics.acceptance === undefined) return undefined;
  const { chains, draws, misfit } = result.posterior;
  const length = misfit.length / chains;
  const named = Object.entries(draws).filter(([name]) => !name.includes(".") || name.endsWith(".1"));
  const [shown, rest] = firstOf([["misfit", misfit] as const, ...named], MAX_CHARTS, "traces");
  const charts = shown.map(([name, values]) => {
    const marks = placesIn(chains, TRACES.chains).map(
      (c, ink): Mark => ({
        type: "line",
        name: `chain ${c + 1}`,
        ink,
        rows: placesIn(length, TRACES.points).map((s) => [s + 1, values[c * length + s]]),
      }),
    );
    return sheet.figure(
      { kind: "chart", x: { label: "kept state" }, y: { label: name }, marks, key: true },
      `Trace of ${name}`,
    );
  });
  return {
    title: "Chains",
    body: [
      html`<p>${chainLines(result.summary)[0]}. Chains that have converged overlap, and show no trend.</p>`,
      html`<div class="charts">${charts}</div>`,
      rest,
    ],
  };
};
