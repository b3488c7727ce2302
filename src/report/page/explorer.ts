import type { Explorer } from "../figures.js";
import { figure } from "../numbers.js";
import { element } from "./dom.js";
import { drawGallery } from "./gallery.js";
import type { FieldLayer } from "./layers.js";
import { roundUp } from "./theme.js";
import { type Geometry, unpack } from "./unpack.js";

/** Draws the solution and its change from the start, and gives a function that takes new values of the terms. */
function drawField(
  place: HTMLElement,
  signal: AbortSignal,
  geometry: Geometry,
  { terms, domain, reach }: NonNullable<Explorer["field"]>,
  first: number[],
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
  const solution: FieldLayer = { title: "Solution", values: start, scheme: "viridis", domain };
  const change: FieldLayer = {
    title: "Change from the start",
    values: start.map(() => 0),
    scheme: "burd",
    domain: [-reach, reach],
  };
  const repaint = drawGallery(place, signal, geometry, [solution, change]);
  return (basis) => {
    solution.values = fieldAt(basis);
    change.values = solution.values.map((value, v) => value - start[v]);
    // Round limits, so that a weak input shows too and the colours do not flicker.
    const largest = change.values.reduce((most, value) => Math.max(most, Math.abs(value)), 0);
    const limit = largest > 0 ? roundUp(largest) : reach;
    change.domain = [-limit, limit];
    repaint();
  };
}

export function drawExplorer(
  place: HTMLElement,
  signal: AbortSignal,
  { sliders, terms, outputs, field }: Explorer,
  geometries: Geometry[],
): void {
  const controls = sliders.map(({ name, values }) => {
    const [max, defaultValue] = [`${values.length - 1}`, `${(values.length - 1) / 2}`];
    const input = element("input", { type: "range", max, defaultValue, ariaLabel: name });
    const readout = element("output");
    return { input, readout, row: element("label", {}, element("span", { title: name }, name), input, readout) };
  });
  const figures = outputs.map(() => element("b"));
  const reset = element("button", { type: "button" }, "Reset");
  place.append(
    element("div", { className: "sliders" }, ...controls.map(({ row }) => row)),
    element(
      "ul",
      { className: "facts" },
      ...outputs.map(({ name }, i) => element("li", {}, figures[i], ` ${name}`)),
      element("li", {}, reset),
    ),
  );

  /** Shows the numbers for the sliders as they stand, and gives the value of each term. */
  const evaluate = (): number[] => {
    const stops = controls.map(({ input }) => input.valueAsNumber);
    const basis = terms.map((term) => {
      let product = 1;
      for (let at = 0; at < term.length; at += 2)
        product *= sliders[term[at]].polynomials[term[at + 1] - 1][stops[term[at]]];
      return product;
    });
    sliders.forEach(({ values }, s) => {
      controls[s].readout.value = figure(values[stops[s]], 3, Math.abs(values[values.length - 1] - values[0]) / 10);
      controls[s].input.ariaValueText = controls[s].readout.value;
    });
    outputs.forEach(({ coefficients, std, exceeds = Infinity }, i) => {
      const value = coefficients.reduce((sum, coefficient, term) => sum + coefficient * basis[term], 0);
      figures[i].textContent = figure(value, 4, std);
      figures[i].classList.toggle("risk", value > exceeds);
    });
    return basis;
  };
  const first = evaluate();
  const show = field && drawField(place, signal, geometries[field.shape], field, first);
  const update = (): void => {
    const basis = evaluate();
    show?.(basis);
  };
  for (const { input } of controls) input.oninput = update;
  reset.onclick = () => {
    for (const { input } of controls) input.value = input.defaultValue;
    update();
  };
}
