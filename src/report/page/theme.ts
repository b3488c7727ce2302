import type { Axis, Ink } from "../figures.js";
import { figure } from "../numbers.js";

/** For what lies on a map, whose colours are the same on a light page and a dark one. */
export const MAP_INK = "#1c2733";
/** Canvas pixels to a CSS pixel. */
export const SHARPNESS = 2;

const TINTS = ["#f1e2bd", "#c9dfc5", "#cbd9ee", "#f0cfc8", "#dcd0e8", "#c7e5e4", "#e6d6c4", "#e8e8b8"];
/** Tol's vibrant and muted colours, which stay apart under colour blindness. */
const STRONG = [
  "#0077bb",
  "#cc3311",
  "#009988",
  "#ee7733",
  "#aa3377",
  "#33bbee",
  "#999933",
  "#7766dd",
  "#cc6677",
  "#44aa44",
];

/** Regions count from 1; 0 is none. */
export const regionColour = (region: number): string => (region === 0 ? "#eceff2" : TINTS[(region - 1) % TINTS.length]);
export const lineColour = (line: number): string => STRONG[line % STRONG.length];
export const colourOf = (ink: Ink): string => (typeof ink === "number" ? lineColour(ink) : `var(--${ink})`);

/** Short labels that still tell the ticks of this range apart, for 1e-12 as for 5,400,000 ± 10. */
export function ticksOver([low, high]: number[]): (value: number) => string {
  return (value) => {
    const rounded = Math.abs(value) < 1e-9 * (high - low) ? 0 : Number(figure(value, 3, high - low));
    const size = Math.max(Math.abs(low), Math.abs(high));
    const long = rounded !== 0 && (size < 2e-3 || (size >= 1e6 && high - low > size / 100));
    return (long ? rounded.toExponential().replace("e+", "e") : String(rounded)).replace(/^-/, "−");
  };
}

/** To 1, 2 or 5 times a power of ten. */
export function roundUp(value: number): number {
  const power = 10 ** Math.floor(Math.log10(value));
  return power * ([1, 2, 5].find((digit) => digit * power >= value) ?? 10);
}

/** The multiples of a round step within a range: at most about `count`. */
export function roundValues([low, high]: number[], count: number): number[] {
  const step = roundUp((high - low) / count);
  const first = Math.ceil(low / step - 1e-9);
  return Array.from({ length: Math.floor(high / step + 1e-9) - first + 1 }, (_, k) => (first + k) * step);
}

/** 1, 2 and 5 times the powers of ten, or only powers if those are too many. */
export function roundPowers([low, high]: number[], count: number): number[] {
  const [from, to] = [low, high].map(Math.log10);
  if (to - from < 0.8) return roundValues([low, high], count);
  const stride = Math.ceil((to - from) / count);
  const values: number[] = [];
  for (let power = stride * Math.floor(from / stride); power <= to + 1e-9; power += stride)
    for (const digit of to - from <= Math.min(2, Math.max(count / 3, 1.5)) ? [1, 2, 5] : [1])
      values.push(Number(`${digit}e${power}`));
  return values.filter((value) => value >= low * (1 - 1e-9) && value <= high * (1 + 1e-9));
}

export type Scale = Pick<Axis, "log" | "percent"> & { domain: number[] };

export function formatOf({ domain, log, percent }: Scale): (value: number) => string {
  if (percent)
    return (value) => (value > 0 && value < 1e-5 ? value.toExponential(0) : `${Number((100 * value).toPrecision(3))}%`);
  if (!log || domain[1] < 7 * domain[0]) return ticksOver(domain);
  return (value) => (value >= 1e-3 && value < 1e5 ? String(value) : value.toExponential(0).replace("e+", "e"));
}

/** The width of a character of a label, in pixels. */
export const CHARACTER = 7;

/** Plot's options for an axis of this length in pixels, and the room that its widest label takes. */
export function axisOver(scale: Scale, pixels: number, direction: "x" | "y") {
  const { domain, log } = scale;
  const tickFormat = formatOf(scale);
  const ticksFor = (count: number): number[] =>
    (log ? roundPowers : roundValues)(domain, Math.max(2, Math.min(14, count)));
  const widthOf = (ticks: number[]): number => CHARACTER * Math.max(1, ...ticks.map((tick) => tickFormat(tick).length));
  let ticks = ticksFor(pixels / (direction === "x" ? widthOf(ticksFor(5)) + 22 : 28));
  if (ticks.length < 2) ticks = ticksFor(4);
  const type = log ? ("log" as const) : ("linear" as const);
  return { options: { type, domain, ticks, tickFormat, label: null, tickSize: 4 }, room: widthOf(ticks) };
}

/** As much of a text as fits, for a drawing that cannot break lines. */
export function shortened(text: string, pixels: number): string {
  const most = Math.max(2, Math.floor(pixels / (CHARACTER - 0.5)));
  const line = text.replace(/\s+/g, " ");
  return line.length > most ? `${line.slice(0, most - 1)}…` : line;
}

/** Whether values differ by no more than rounding. */
export const isFlat = ([low, high]: number[]): boolean => !(high - low > 1e-12 * Math.abs(high));

export function widened(domain: number[]): number[] {
  const margin = isFlat(domain) ? Math.abs(domain[1]) / 10 || 1 : 0;
  return [domain[0] - margin, domain[1] + margin];
}
