import { readFileSync } from "node:fs";
import { parseProblemFile } from "../../dist/formats/problem-file.js";
import { evaluateField } from "../../dist/index.js";
import { generator } from "../support/numbers.js";
import { isInPatch, monolithic } from "./monolithic.js";

const example = parseProblemFile(readFileSync(new URL("../../examples/eight-patches.yaml", import.meta.url))).data;

/** The example with its first `count` patches, and `cells` across. */
export function strip(count, cells, options) {
  const random = Object.entries(example.random);
  return {
    ...example,
    mesh: { ...example.mesh, y: [0, 2 * count], cells: [cells, cells * count] },
    random: Object.fromEntries(random.slice(0, 2 * count)),
    define: { ...Object.fromEntries(random.slice(2 * count).map(([name]) => [name, 0])), ...example.define },
    outputs: { centre: { point: [1, 1] }, outflow: { outflow: "all" } },
    method: { ...example.method, ...options },
  };
}

/** Random inputs, each with its monolithic solution. */
export function truths(count, cells, samples) {
  const [solve, next] = [monolithic(count, cells), generator(5)];
  const names = Object.keys(example.random).slice(0, 2 * count);
  return Array.from({ length: samples }, () => {
    const inputs = Object.fromEntries(names.map((name) => [name, next()]));
    return { inputs, u: solve(inputs) };
  });
}

/** The relative mean-square distance from them, over the vertices outside or inside the patches. */
export function distanceFrom(exact, { mesh: { points }, surrogate }, inside = false) {
  let [error, size] = [0, 0];
  for (const { inputs, u } of exact) {
    evaluateField(surrogate, inputs).forEach((value, v) => {
      const [x, y] = points.subarray(2 * v);
      if (isInPatch(x, y) !== inside) return;
      error += (value - u(x, y)) ** 2;
      size += u(x, y) ** 2;
    });
  }
  return Math.sqrt(error / size);
}
