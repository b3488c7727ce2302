// The rows of the validation table. Each is reproduced, a trend, or not reproduced, and fails its test outside its range.
import { mkdirSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { afterEach, test as always, expect } from "vitest";
import { ROWS_FOLDER } from "./page.js";

/** `quick` tests always run, `test` ones except under --quick, and `long` ones only under --long. */
export const quick = always;
export const test = always.skipIf(process.env.LOEVE_VERIFY === "quick");
export const long = always.runIf(process.env.LOEVE_VERIFY === "long");

export const near = (value, absolute) => [value - absolute, value + absolute];
export const within = (value, relative) => near(value, Math.abs(value) * relative);

/** One unit of the last digit, since papers both round and cut. "1.6e6" has the unit 1e5. */
export function lastDigit(printed) {
  const [, decimals = "", exponent = 0] = /^-?\d+(?:\.(\d+))?(?:e(-?\d+))?$/.exec(printed);
  return (1 + 1e-9) * 10 ** (exponent - decimals.length);
}

// The bounds of a reproduced row. Each is a function of the published value.
export const digits = (printed) => ({ basis: "printed digits", range: near(Number(printed), lastDigit(printed)) });
export const exact = (value) => ({ basis: "exact", range: within(Number(value), 1e-12) });
export const rounded = (printed) => ({ basis: "printed digits", range: near(Number(printed), lastDigit(printed) / 2) });
export const stated = (low, high) => () => ({ basis: "stated range", range: [low, high] });
export const sampled = (standardError) => (printed) => ({
  basis: "3 standard errors",
  range: near(Number(printed), 3 * standardError + (typeof printed === "string" ? lastDigit(printed) / 2 : 0)),
});
/** Our own discretisation error, as the run estimates it or as the change from half as many cells bounds it. */
export const estimated = (error) => (printed) => ({
  basis: "our error estimate",
  range: near(Number(printed), error + (typeof printed === "string" ? lastDigit(printed) / 2 : 0)),
});

// The ranges of a trend. A difference must be a factor of two, which shows in a logarithmic plot.
export const ABOVE = [2, Infinity];
export const BELOW = [0, 1 / 2];
export const ALIKE = [1 / 2, 2];
export const magnitude = (value) => [value / Math.sqrt(10), value * Math.sqrt(10)];

let rows = [];

afterEach(({ task }) => {
  if (rows.length === 0) return;
  mkdirSync(ROWS_FOLDER, { recursive: true });
  const name = `${basename(task.file.name, ".verify.js")}.${task.id
    .split("_")
    .slice(1)
    .map((n) => n.padStart(3, "0"))
    .join("")}`;
  writeFileSync(join(ROWS_FOLDER, `${name}.json`), JSON.stringify(rows));
  rows = [];
});

/** `source` is a paper by author and year. With `own`, the rows check Loeve against closed forms or against itself. */
export function rowsOf(source, { own = false } = {}) {
  const add = (kind, quantity, published, computed, [low, high], note) => {
    const holds = computed >= low && computed <= high;
    rows.push({ source, own, kind, quantity, published: String(published), computed, low, high, note, holds });
    process.stdout.write(`| ${kind} | ${quantity} | ${published} | ${Number(computed.toPrecision(8))} |\n`);
    expect.soft(holds, `${quantity}: ${computed} is outside [${low}, ${high}]`).toBe(true);
  };
  const reproduced = (quantity, published, computed, bound = digits) => {
    const { basis, range } = bound(published);
    add("reproduced", quantity, published, computed, range, basis);
  };
  /** Pinned to the printed digits of our own value, so that a change in it is seen too. */
  const differs = (quantity, published, computed, ours, cause) =>
    add("not reproduced", quantity, published, computed, digits(ours).range, cause);
  return {
    reproduced,
    differs,
    trend: (quantity, claim, computed, range) => add("trend", quantity, claim, computed, range),
    /** For tables: an entry is the published figure, or that and ours if they differ. */
    figure: (quantity, entry, computed, cause, bound) =>
      Array.isArray(entry)
        ? differs(quantity, entry[0], computed, entry[1], cause)
        : reproduced(quantity, entry, computed, bound),
  };
}
