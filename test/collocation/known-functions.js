// Functions whose surrogates' true errors can be integrated, for testing the reported ones.
import { generator } from "../support/numbers.js";
import { fitFunction, NORMAL, tensorRule, times, trueError, UNIFORM } from "./support.js";

const dot = (y, weight) => y.reduce((sum, value, v) => sum + weight(v) * value, 0);

function randomRule(variables, count) {
  const random = generator(7);
  const point = () => Array.from({ length: variables }, () => 2 * random() - 1);
  return Array.from({ length: count }, () => ({ point: point(), weight: 1 / count }));
}

/** `level` and `degree` are sizes at which the error is still far above rounding. */
export const KNOWN = [
  { title: "peak", germs: [UNIFORM], f: ([k]) => Math.exp(-100 * k * k), tolerance: 1e-3, level: 4, degree: 20 },
  { title: "kink", germs: times(2, UNIFORM), f: ([a, b]) => Math.abs(a - 0.3 * b - 0.2), tolerance: 2e-2 },
  { title: "flat on the axes", germs: times(3, UNIFORM), f: ([a, b, c]) => 1 + Math.sin(2 * a * b * c), level: 4 },
  { title: "Ishigami", germs: times(3, UNIFORM), f: ishigami, level: 5, degree: 7 },
  { title: "lognormal", germs: [NORMAL], f: ([g]) => Math.exp(1.5 * g), degree: 6 },
  { title: "wide lognormal", germs: [NORMAL], f: ([g]) => Math.exp(-3 * g), tolerance: 1e-4, degree: 16 },
  { title: "lognormal ratio", germs: times(2, NORMAL), f: ([a, b]) => Math.exp(a / 2) / (1 + Math.exp(b)) },
  {
    title: "gamma, beta, triangular",
    germs: [
      { type: "gamma", shape: 3 },
      { type: "beta", alpha: 2, beta: 5 },
      { type: "triangular", mode: 0.4 },
    ],
    f: ([a, b, c]) => Math.sqrt(1 + a) / (2 + b * c),
  },
  {
    title: "20 variables",
    germs: times(20, UNIFORM),
    f: (y) => 1 / (1 + dot(y, (v) => 0.5 / (v + 1) ** 2)),
    level: 2,
    degree: 2,
  },
];

export function ishigami(y) {
  const [a, b, c] = Array.from(y, (value) => Math.PI * value);
  return Math.sin(a) + 7 * Math.sin(b) ** 2 + 0.1 * c ** 4 * Math.sin(a);
}

export const VARIANTS = {
  "adaptive grid": ({ tolerance = 1e-3 }) => ({ tolerance }),
  "fixed level": ({ level = 3 }) => ({ level }),
  "adaptive regression": ({ tolerance = 1e-3 }) => ({ name: "regression", tolerance }),
  "fixed degree": ({ degree = 4 }) => ({ name: "regression", degree }),
};

/** For each seed: the fit, and its true error over the reported one. */
export async function ratios({ germs, f }, options, seeds) {
  const rule = germs.length > 3 ? randomRule(germs.length, 10_000) : tensorRule(germs, [120, 80, 24][germs.length - 1]);
  const results = [];
  for (let seed = 1; seed <= seeds; seed++) {
    const fit = await fitFunction(germs, f, { ...options, seed });
    results.push({ fit, ratio: trueError(fit.surrogate, f, rule) / fit.error.estimate });
  }
  return results;
}
