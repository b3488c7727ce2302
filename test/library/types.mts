// What TypeScript users write. It is only compiled.
import {
  type AnyProblem,
  type DiffusionProblem,
  type ElasticityProblem,
  type FlowProblem,
  type InversionProblem,
  invert,
  type Problem,
  prepare,
  propagate,
  randomField,
  readMesh,
  solve,
} from "loeve";

const fixed = {
  mesh: { shape: "rectangle", x: [0, 2], cells: [8, 4] },
  random: { g: { type: "field", kernel: "gaussian", length: [1, 2], std: 1 }, k: { type: "uniform", min: 1, max: 2 } },
  equation: { conductivity: ["k", "exp(g)"] },
  boundary: { left: { value: 1 } },
  outputs: { u: { point: [1, 0.5] } },
} as const;
await solve(fixed);
await solve({ ...fixed, mesh: await readMesh("plate.msh"), method: "galerkin" });
await invert({ ...fixed, observations: { points: [{ point: [1, 0.5], value: 1 }], noise: 0.1 } } as const);
await randomField({ mesh: fixed.mesh, field: { kernel: "gaussian", length: [1, 2], std: 1 } } as const);
await propagate({ mesh: fixed.mesh, random: fixed.random, model: ({ g, k }) => k * g[0] });

export const again = (base: Problem) => solve({ ...base, mesh: { ...base.mesh, refine: 1 }, seed: 2 });
export const reseeded = (base: Problem): Problem => ({ ...base, seed: 2, method: { name: "monte-carlo" } });
export const finer = (base: AnyProblem): AnyProblem => ({ ...base, mesh: { ...base.mesh, refine: 1 } });
export const heated = (base: DiffusionProblem): Problem => ({ ...base, equation: { ...base.equation, source: 1 } });
export const inferred = (base: InversionProblem) => invert({ ...base, mesh: { ...base.mesh, refine: 1 } });
await again(fixed);

// A problem that was declared as one can still be changed in place.
const changing: Problem = { mesh: { shape: "interval", cells: 4 }, equation: { conductivity: 1 } };
changing.equation.source = 2;

export const body: ElasticityProblem = { mesh: fixed.mesh, equation: { type: "elasticity", young: 1, poisson: 0.3 } };
// @ts-expect-error: a flow has no conductivity
export const flow: FlowProblem["equation"] = fixed.equation;
// @ts-expect-error: a misspelt key
await solve({ mesh: fixed.mesh, equation: { conductivty: 1 } });
// @ts-expect-error: a range has two ends
await solve({ ...fixed, mesh: { shape: "interval", x: [0], cells: 4 } });

const study = await prepare(fixed);
export const one: number = (await study.evaluate({ k: 2 })).outputs.u;
export const columns: Float64Array = (await study.evaluate({ k: [1, 2] })).outputs.u;
export const list: Float64Array = (await study.evaluate([{ k: 1 }, { k: 2 }]))[1].fields.u;
await study.solve({ seed: 1, random: fixed.random }, { partial: true, onProgress: ({ outputs }) => outputs?.u.mean });
