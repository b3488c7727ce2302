import { coefficientTrain } from "../../dist/methods/tensor-train/coefficient.js";
import { atSamples, valuesOf } from "../../dist/methods/tensor-train/train.js";
import { IndexSet } from "../../dist/probability/indices.js";
import { workspace } from "../support/backends.js";
import { generator, sum } from "../support/numbers.js";

/** The relative L²–L^∞ error of the train of exp(Σ c_m ξ_m) over some normal samples, for the c at each point. */
export async function coefficientError(modes, accuracy, samples) {
  const [ws, random, variables] = [await workspace(), generator(3), [...modes[0].keys()]];
  const table = modes.flatMap((c) => [1, ...c].map((factor) => factor * Math.exp(sum(c.map((a) => a * a)) / 2)));
  const terms = { rows: modes.length, columns: variables.length + 1, values: ws.hold(Float64Array.from(table)) };
  const { cores, spatial, error } = await coefficientTrain(ws, { ...terms, variables, lognormal: true }, variables, {
    accuracy,
    rank: 400,
  });
  const normal = () => Math.sqrt(-2 * Math.log(1 - random())) * Math.cos(2 * Math.PI * random());
  const points = Array.from({ length: samples }, () => variables.map(normal));
  const germs = variables.map(() => ({ type: "normal" }));
  const { values, columns: rank } = valuesOf(
    ws,
    cores,
    atSamples({ germs, germAt: (v, l) => points[l][v], weights: points }),
    samples,
  );
  let [misses, sizes] = [0, 0];
  for (const [l, xi] of points.entries()) {
    let [miss, size] = [0, 0];
    for (const [i, c] of modes.entries()) {
      let [exponent, value] = [0, 0];
      for (let m = 0; m < c.length; m++) exponent += c[m] * xi[m];
      for (let k = 0; k < rank; k++) value += spatial.values[i * rank + k] * values[l * rank + k];
      [miss, size] = [Math.max(miss, Math.abs(value - Math.exp(exponent))), Math.max(size, Math.exp(exponent))];
    }
    [misses, sizes] = [misses + miss ** 2, sizes + size ** 2];
  }
  ws.release();
  return { claimed: error, measured: Math.sqrt(misses / sizes), rank };
}

/** The root mean square H¹ seminorm of the difference of two surrogates on one mesh of triangles, by vertex. */
export function distance({ points, cells }, ...surrogates) {
  const sets = surrogates.map(({ indices }) => new IndexSet(indices));
  let total = 0;
  for (const index of new IndexSet(surrogates.flatMap(({ indices }) => indices)).members) {
    const [first, second] = surrogates.map(({ field }, s) => {
      const term = sets[s].find(index);
      return (vertex) => (term < 0 ? 0 : field.coefficients[vertex * field.terms + term]);
    });
    for (let at = 0; at < cells.length; at += 3) {
      const side = (k, of) => of(cells[at + k]) - of(cells[at]);
      const sides = (of) => [side(1, of), side(2, of)];
      const [x, y] = [sides((v) => points[2 * v]), sides((v) => points[2 * v + 1])];
      const u = sides((v) => first(v) - second(v));
      const area = Math.abs(x[0] * y[1] - x[1] * y[0]);
      total += ((u[0] * y[1] - u[1] * y[0]) ** 2 + (u[0] * x[1] - u[1] * x[0]) ** 2) / (2 * area);
    }
  }
  return Math.sqrt(total);
}
