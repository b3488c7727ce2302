import { figure } from "../numbers.js";

export const INK = "#1c2733";
export const BLUE = "#2f6b9e";
export const PALE_BLUE = "#a9c8e2";
export const RED = "#b8402a";

/** For every plot. */
export const STYLE = { fontSize: "12px", fontFamily: "inherit", background: "none", overflow: "visible" };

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
  "#332288",
  "#882255",
  "#117733",
];

/** Regions count from 1; 0 is none. */
export const regionColour = (region: number): string => (region === 0 ? "#eceff2" : TINTS[(region - 1) % TINTS.length]);
export const lineColour = (line: number): string => STRONG[line % STRONG.length];

/** Short labels that still tell the ticks of this range apart, for 1e-12 as for 5,400,000 ± 10. */
function ticksOver([low, high]: number[]): (value: number) => string {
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

/** Room for the widest label, in pixels. */
export function labelWidth(domain: number[]): number {
  const [low, high] = domain;
  const step = 10 ** Math.floor(Math.log10((high - low) / 3));
  const lengths = [
    Math.ceil(low / step),
    Math.ceil(low / step) + 1,
    Math.floor(high / step) - 1,
    Math.floor(high / step),
  ].map((count) => ticksOver(domain)(count * step).length);
  return 7 * Math.max(...lengths);
}

/** Options for a linear axis of this length in pixels. */
export function axisOver(domain: number[], pixels: number, direction: "x" | "y") {
  const spacing = direction === "x" ? labelWidth(domain) + 44 : 44;
  return { domain, ticks: Math.max(2, pixels / spacing), tickFormat: ticksOver(domain), label: null, tickSize: 4 };
}

/** Whether values differ by no more than rounding. */
export const isFlat = ([low, high]: number[]): boolean => !(high - low > 1e-12 * Math.abs(high));

export function widened(domain: number[]): number[] {
  const margin = isFlat(domain) ? Math.abs(domain[1]) / 10 || 1 : 0;
  return [domain[0] - margin, domain[1] + margin];
}
