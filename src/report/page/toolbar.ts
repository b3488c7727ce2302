// The controls that the maps of a figure share. Each is there only if it would change something.
import { figure, withUnit } from "../numbers.js";
import { checkbox, choice, slider } from "./controls.js";
import { element } from "./dom.js";
import { type Choices, type Gallery, isField, logDomain, timeText } from "./layers.js";
import { stretchesFor } from "./section.js";
import type { Geometry } from "./unpack.js";

/** Changes some choices, and redraws. */
export type Choose = (changed: Partial<Choices>) => void;

const STOPS = 100;

/** "y = 0.15 m" */
export function sliceText({ axes, ranges, unit }: Geometry, { across, depth }: Choices): string {
  const [low, high] = ranges[across];
  const at = low + depth * (high - low);
  return `${axes[across]} = ${withUnit(String(Math.abs(at) < 1e-9 * (high - low) ? 0 : Number(figure(at, 3, (high - low) / 10))), unit)}`;
}

function sliceControls(geometry: Geometry, choices: Choices, choose: Choose): HTMLElement[] {
  const stops = { last: STOPS, at: Math.round(STOPS * choices.depth), text: () => sliceText(geometry, choices) };
  const position = slider("Position", stops, (stop) => choose({ depth: stop / STOPS }));
  const turn = (across: number): void => {
    choose({ across, stretch: undefined, zoom: 1, centre: [0.5, 0.5] });
    position.refresh();
  };
  return [choice("Slice across", geometry.axes, choices.across, turn), position.row];
}

function thresholdControls(chance: NonNullable<Gallery["chance"]>, choices: Choices, choose: Choose): HTMLElement[] {
  const [low, high] = chance.range;
  const { threshold = chance.threshold, side = chance.side } = choices;
  const stopOf = (value: number): number => Math.round((STOPS * (value - low)) / (high - low));
  const typed = element("input", { type: "number", step: "any", value: String(threshold), ariaLabel: "Threshold" });
  const moved = slider("Value", { last: STOPS, at: stopOf(threshold), text: () => typed.value }, (stop) => {
    typed.value = String(Number(figure(low + (stop * (high - low)) / STOPS, 2, (high - low) / 10)));
    choose({ threshold: typed.valueAsNumber });
  });
  typed.oninput = () => {
    if (!Number.isFinite(typed.valueAsNumber)) return;
    choose({ threshold: typed.valueAsNumber });
    moved.refresh(stopOf(typed.valueAsNumber));
  };
  moved.row.lastChild?.remove();
  const sides = ["above", "below"] as const;
  return [
    choice("Probability", [...sides], sides.indexOf(side), (index) => choose({ side: sides[index] })),
    moved.row,
    element("span", {}, typed, chance.unit && ` ${chance.unit}`),
  ];
}

/** Nothing for a picture that is nearly square. */
export function stretchControl(
  aspect: number,
  chosen: number | undefined,
  onChange: (factor: number) => void,
): HTMLElement | "" {
  const { factors, usual } = stretchesFor(aspect);
  const options = factors.map((factor) => `×${factor}`);
  return factors.length > 1
    ? choice("Vertical scale", options, factors.indexOf(chosen ?? usual), (index) => onChange(factors[index]))
    : "";
}

export function controlsOf(
  { geometry, layers, times, chance }: Gallery,
  choices: Choices,
  choose: Choose,
): HTMLElement[] {
  const dimension = geometry.axes.length;
  const fields = layers.map((layer) => layer({})).filter(isField);
  const controls: HTMLElement[] = [];
  if (times) {
    const last = times.values.length - 1;
    const stops = { last, at: choices.frame ?? last, text: (frame: number) => timeText(times, frame) };
    controls.push(slider("Time", stops, (frame) => choose({ frame })).row);
  }
  if (chance) controls.push(...thresholdControls(chance, choices, choose));
  if (dimension === 3) controls.push(...sliceControls(geometry, choices, choose));
  if (dimension > 1 && fields.some(({ contours }) => contours))
    controls.push(checkbox("Contours", choices.contours, (contours) => choose({ contours })));
  const [vectors] = fields.flatMap((layer) => layer.vectors ?? []);
  if (dimension > 1 && vectors)
    controls.push(
      checkbox(vectors.flow && dimension === 2 ? "Flow lines" : "Arrows", choices.vectors, (shown) =>
        choose({ vectors: shown }),
      ),
    );
  if (fields.some(logDomain)) controls.push(checkbox("Logarithmic", choices.log, (log) => choose({ log })));
  return controls;
}
