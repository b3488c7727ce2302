// Problems with known means, on which the samplers' reported errors are tested.
import { propagate, solve } from "../../dist/index.js";

const normal = { type: "normal", mean: 0, std: 1 };
const unit = { type: "uniform", min: 0, max: 1 };
const many = (count, spec) => Object.fromEntries(Array.from({ length: count }, (_, j) => [`y${j + 1}`, spec]));

export const INTEGRANDS = {
  "smooth, 5 uniform variables": {
    random: many(5, unit),
    model: (inputs) => Object.values(inputs).reduce((product, y, j) => product * (1 + (3 * y * y - 1) / (j + 1)), 1),
    exact: 1,
  },
  "lognormal, σ = 1": {
    random: many(2, normal),
    model: ({ y1, y2 }) => Math.exp(0.8 * y1 + 0.6 * y2),
    exact: Math.exp(0.5),
  },
  "jump, probability 0.023": {
    random: many(3, normal),
    model: ({ y1, y2, y3 }) => Number(y1 + y2 + y3 > 2 * Math.sqrt(3)),
    exact: 0.022750131948179195,
  },
};

/** A bar with a unit inflow: the head there is ∫ 1/K. */
export const bar = (cells, random, conductivity) => ({
  mesh: { shape: "interval", cells },
  random,
  equation: { conductivity },
  boundary: { left: { inflow: 1 }, right: { value: 0 } },
  outputs: { value: { point: [0] } },
});

/** ∫₀¹ exp(x²/2) dx */
export const LAYERED = { problem: bar(1, { k: normal }, "exp(k * x)"), exact: 1.1949576619102276 };

/** The share of the seeds whose true error is within twice the reported one, and the ratio of their root mean squares. */
export async function honesty({ random, model, problem, exact }, method, seeds) {
  let [within, actual, reported] = [0, 0, 0];
  for (let seed = 0; seed < seeds; seed++) {
    const { summary } = await (problem
      ? solve({ ...problem, method, seed }, { threads: 1 })
      : propagate({ random, model, method, seed }));
    const { mean, error } = summary.outputs.value;
    within += Number(Math.abs(mean - exact) <= 2 * error);
    actual += (mean - exact) ** 2;
    reported += error ** 2;
  }
  return { coverage: within / seeds, ratio: Math.sqrt(actual / reported) };
}
