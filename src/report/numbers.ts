import type { CrossValidation } from "../model/model.js";
import type { Truncation } from "../result/summary.js";

/** `digits` significant digits, and more if needed to show a difference of size `resolution`. */
export function figure(value: number, digits = 4, resolution = 0): string {
  if (value === 0) return "0";
  const needed = resolution > 0 ? Math.ceil(Math.log10(Math.abs(value) / resolution)) + 2 : 0;
  const precision = Math.min(15, Math.max(digits, needed));
  return Math.abs(value) < 1e-3 ? value.toExponential(precision - 1) : value.toPrecision(precision);
}

/** The value as far as the second digit of its error, if that is shorter than the text `inFull`. */
export function measured(value: number, error: number | undefined, inFull: string): string {
  if (!error || value === 0) return inFull;
  const digits = Math.floor(Math.log10(Math.abs(value))) - Math.floor(Math.log10(error)) + 2;
  if (digits < 1) return "0";
  const rounded = figure(value, Math.min(15, digits));
  const text = rounded.includes("e+") && Math.abs(value) < 1e6 ? String(Number(rounded)) : rounded;
  return text.length <= inFull.length ? text : inFull;
}

/** A share of 1, which only shows as 0% or 100% if it is. */
export function percent(share: number): string {
  const digits = share < 1 && share > 0.99 ? Math.min(12, 1 + Math.ceil(-Math.log10(1 - share))) : 3;
  return `${Number((100 * share).toPrecision(digits))}%`;
}

const SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹";

/** From a number as JavaScript writes it to one as a report does: −12,300 or 1.2 × 10⁻⁵. Other text is left alone. */
export function typeset(text: string): string {
  const [, sign, digits, power] = /^(-?)(\d+\.?\d*)(?:e([+-]\d+))?$/.exec(text) ?? [];
  if (digits === undefined) return text;
  const minus = sign && Number(digits) > 0 ? "−" : "";
  const exponent = Number(power ?? 0);
  if (exponent >= 0 && exponent < 7) {
    const [whole, ...fraction] = (power ? String(Number(`${digits}e${power}`)) : digits).split(".");
    return minus + [counted(Number(whole)), ...fraction].join(".");
  }
  return `${minus}${digits}\u00a0×\u00a010${String(exponent)
    .replace("-", "⁻")
    .replace(/\d/g, (digit) => SUPERSCRIPTS[Number(digit)])}`;
}

/** For a sentence: three digits or more, as in `figure`. A `resolution` of 0 keeps the number as it is. */
export function readable(value: number, resolution = Infinity): string {
  if (resolution > 0 || value === 0) return typeset(figure(value, 3, resolution));
  return typeset(Math.abs(value) < 1e-3 || Math.abs(value) >= 1e7 ? value.toExponential() : String(value));
}

/** A probability for a sentence, to two digits. */
export function chance(probability: number): string {
  if (probability > 0 && probability < 1e-4) return typeset(figure(probability, 2));
  return percent(probability > 0.99 ? probability : Number(probability.toPrecision(2)));
}

export function gridText({ grid = [], clipped }: Truncation): string {
  return `not truncated, on a grid of ${grid.join(" × ")} points${clipped ? `, ${percent(clipped)} clipped` : ""}`;
}

export const counted = (count: number): string => String(count).replace(/\B(?=(\d{3})+$)/g, ",");

export function leaveOneOutText({ measurements, rmsError, standardisedError }: CrossValidation): string {
  const errors = `${figure(rmsError, 3)} (root mean square), ${figure(standardisedError, 2)} times the predicted`;
  return `given ${measurements} ${measurements === 1 ? "measurement" : "measurements"}; leave-one-out error ${errors}`;
}

export const withUnit = (value: string | number, unit?: string): string => (unit ? `${value} ${unit}` : String(value));
