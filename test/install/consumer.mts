// Compiled against the installed package, with neither Node's types nor skipLibCheck.
import { evaluate, InputError, type Problem, propagate, type Result, solve } from "loeve";
import { cholesky, conjugateGradients } from "loeve/linalg";

const problem: Problem = {
  mesh: { shape: "interval", cells: 16 },
  random: { k: { type: "uniform", min: 1, max: 2 } },
  equation: { conductivity: "k", source: 1 },
  boundary: { all: { value: 0 } },
  outputs: { middle: { point: [0.5] } },
  method: { name: "galerkin", degree: 10 },
};
const result: Result = await solve(problem, { threads: 1 });
const middle: number = evaluate(result.surrogate, { k: 1.25 }).middle;

const { summary } = await propagate({
  random: { a: { type: "uniform", min: 0, max: 2 } },
  model: ({ a }) => 3 * a,
  method: { name: "collocation", level: 1 },
});

const pattern = { rowPointers: [0, 1], columns: [0] };
const systems = [{ values: [4], rightSide: [2] }];
const [direct] = await (await cholesky(pattern)).solveEach(systems);
const [{ solution }] = await conjugateGradients(pattern, systems);

// @ts-expect-error: there is no such shape
const refused = await solve({ ...problem, mesh: { shape: "blob" } }).catch((error) => error instanceof InputError);

console.log(
  [middle, summary.outputs.value.mean, direct[0], solution[0]].map((value) => value.toFixed(6)).join(" "),
  refused,
);
