import { expect } from "vitest";

export function expectClose(actual, expected, relative, absolute = 0) {
  const allowed = Math.max(relative * Math.abs(expected), absolute);
  expect(Math.abs(actual - expected), `${actual} should be ${expected} ± ${allowed}`).toBeLessThanOrEqual(allowed);
}

/** The largest difference may be `relative` times the largest expected entry. */
export function expectAllClose(actual, expected, relative) {
  expect(actual.length).toBe(expected.length);
  let [difference, size] = [0, 0];
  for (let i = 0; i < expected.length; i++) {
    difference = Math.max(difference, Math.abs(actual[i] - expected[i]));
    size = Math.max(size, Math.abs(expected[i]));
  }
  expect(difference).toBeLessThanOrEqual(relative * size);
}

export const sum = (values) => Array.from(values).reduce((total, value) => total + value, 0);
export const mean = (values) => sum(values) / values.length;

/** The least-squares slope of log y against log x. */
export function logSlope(xs, ys) {
  const [x, y] = [xs, ys].map((values) => values.map(Math.log)).map((logs) => logs.map((log) => log - mean(logs)));
  return sum(x.map((value, i) => value * y[i])) / sum(x.map((value) => value * value));
}

/** Seeded uniform numbers in (0, 1), by the Lehmer generator. */
export function generator(seed) {
  let state = (Math.abs(seed) % 2147483646) + 1;
  return () => {
    state = (state * 48271) % 2147483647;
    return state / 2147483647;
  };
}
