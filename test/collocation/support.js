import { collocate } from "../../dist/methods/collocation/collocate.js";
import { regress } from "../../dist/methods/regression/regress.js";
import { evaluateChaos, germsOf } from "../../dist/probability/chaos.js";
import { gaussRule } from "../../dist/probability/polynomials.js";
import { withRun } from "../../dist/session.js";

export const UNIFORM = { type: "uniform" };
export const NORMAL = { type: "normal" };
export const times = (count, item) => new Array(count).fill(item);

/** Runs a method on a function of the germs, which may return one number or several. */
export function fitFunction(germs, f, { name = "collocation", seed = 1, ...options }, runOptions = {}) {
  const points = [];
  const valuesAt = (point) => Float64Array.from([f(point)].flat());
  const response = {
    inputs: germs.map((germ, v) => ({ name: `y${v}`, variable: { germ, shift: 0, scale: 1 }, count: 1, stream: v })),
    outputs: Array.from(valuesAt(germs.map(() => 0.5)), (_, q) => ({ name: `f${q}` })),
    seed,
    async *read(batch) {
      for (const point of batch) {
        points.push(point);
        yield { outputs: valuesAt(point) };
      }
    },
  };
  return withRun({ threads: 1, ...runOptions }, async (run, warnings) => {
    const fit = await (name === "collocation" ? collocate : regress)(response, options, run);
    return { ...fit, points, warnings };
  });
}

export function valuesAt({ inputs, indices, outputs }, points) {
  return evaluateChaos(germsOf(inputs), indices, [outputs[0].coefficients], points.length, (v, i) => points[i][v])[0];
}

/** A tensor Gauss rule. */
export function tensorRule(germs, size) {
  return germs.reduce(
    (rule, germ) => {
      const { nodes, weights } = gaussRule(germ, size);
      return rule.flatMap(({ point, weight }) =>
        Array.from(nodes, (xi, j) => ({ point: [...point, xi], weight: weight * weights[j] })),
      );
    },
    [{ point: [], weight: 1 }],
  );
}

/** The root mean square distance of a surrogate from the function. */
export function trueError(surrogate, f, rule) {
  const values = valuesAt(
    surrogate,
    rule.map(({ point }) => point),
  );
  return Math.sqrt(rule.reduce((sum, { point, weight }, i) => sum + weight * (values[i] - f(point)) ** 2, 0));
}

/** A result's mesh as a problem gives one, without its groups. */
export const arraysOf = ({ dimension, points, cells }) => ({ dimension, points, cells });
