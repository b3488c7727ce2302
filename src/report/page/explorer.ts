import type { Explorer } from "../figures.js";
import { figure, typeset } from "../numbers.js";
import { button, slider } from "./controls.js";
import { choicesOf, element, type Page } from "./dom.js";
import { drawGallery } from "./gallery.js";
import type { FieldLayer } from "./layers.js";
import { roundUp } from "./theme.js";
import { type Geometry, unpack } from "./unpack.js";

/** Draws the solution and its change from the `first` values of the terms, and gives a function that takes new ones. */
function drawField(
  place: HTMLElement,
  page: Page,
  geometry: Geometry,
  { title, terms, domain, reach }: NonNullable<Explorer["field"]>,
  [first, present]: number[][],
): (basis: number[]) => void {
  const columns = terms.map(({ values }) => unpack(values));
  const fieldAt = (basis: number[]): Float64Array => {
    const sum = new Float64Array(columns[0].length);
    columns.forEach((column, c) => {
      const weight = basis[terms[c].term];
      for (let v = 0; v < sum.length; v++) sum[v] += weight * column[v];
    });
    return sum;
  };
  const start = fieldAt(first);
  let values = fieldAt(present);
  const solution = (): FieldLayer => ({ title, values, scheme: "viridis", domain, contours: true });
  const change = (): FieldLayer => {
    const changes = values.map((value, v) => value - start[v]);
    // Round limits, so that a weak input shows too and the colours do not flicker.
    const largest = changes.reduce((most, value) => Math.max(most, Math.abs(value)), 0);
    const limit = largest > 0 ? roundUp(largest) : reach;
    return {
      title: "Change from the start",
      values: changes,
      scheme: "burd",
      domain: [-limit, limit],
      contours: largest > 0,
    };
  };
  const redraw = drawGallery(place, page, { geometry, layers: [solution, change], markers: [], tracks: [] });
  return (basis) => {
    values = fieldAt(basis);
    redraw();
  };
}

export function drawExplorer(
  place: HTMLElement,
  page: Page,
  { sliders, terms, outputs, field }: Explorer,
  geometries: Geometry[],
): void {
  const middles = sliders.map(({ values }) => (values.length - 1) / 2);
  const stops = choicesOf(page, place, JSON.stringify(sliders.map(({ name }) => name)), [...middles]);
  const basisAt = (at: number[]): number[] =>
    terms.map((term) => {
      let product = 1;
      for (let k = 0; k < term.length; k += 2) product *= sliders[term[k]].polynomials[term[k + 1] - 1][at[term[k]]];
      return product;
    });
  const figures = outputs.map(() => ({ number: element("b"), remark: element("span") }));
  const showOutputs = (basis: number[]): void =>
    outputs.forEach(({ coefficients, std, exceeds = Infinity, below = -Infinity }, i) => {
      const value = coefficients.reduce((sum, coefficient, term) => sum + coefficient * basis[term], 0);
      figures[i].number.textContent = typeset(figure(value, 4, std));
      figures[i].remark.textContent = value > exceeds ? `, above ${exceeds}` : value < below ? `, below ${below}` : "";
    });
  const update = (): void => {
    const basis = basisAt(stops);
    showOutputs(basis);
    showField?.(basis);
  };
  const controls = sliders.map(({ name, values }, s) => {
    const last = values.length - 1;
    const text = (stop: number): string => typeset(figure(values[stop], 3, Math.abs(values[last] - values[0]) / 10));
    return slider(name, { last, at: stops[s], text }, (stop) => {
      stops[s] = stop;
      update();
    });
  });
  const reset = button("Reset", "Reset the inputs", () => {
    stops.splice(0, stops.length, ...middles);
    for (const [s, { refresh }] of controls.entries()) refresh(stops[s]);
    update();
  });
  place.append(
    element("div", { className: "sliders" }, ...controls.map(({ row }) => row)),
    element(
      "ul",
      { className: "facts" },
      ...outputs.map(({ name }, i) => element("li", {}, figures[i].number, ` ${name}`, figures[i].remark)),
      element("li", { className: "tools" }, reset),
    ),
  );
  showOutputs(basisAt(stops));
  const showField = field && drawField(place, page, geometries[field.shape], field, [middles, stops].map(basisAt));
}
