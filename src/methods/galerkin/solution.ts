// From chaos coefficients by node to statistics and a surrogate.
import { isLinear } from "../../discrete/functionals.js";
import { shown } from "../../errors.js";
import type { Matrix } from "../../linalg/dense.js";
import { IndexSet, type MultiIndex } from "../../probability/indices.js";
import type { Solution } from "../../result/result.js";
import type { Surrogate } from "../../result/surrogate.js";
import { fieldStatistics, outputStatistics } from "../../result/surrogate-statistics.js";
import type { Run } from "../method.js";
import { fitNonlinearOutputs } from "./nonlinear-outputs.js";
import { energyNorm, linearOutput } from "./outputs.js";
import type { MeshSystem } from "./system.js";

/** The fit of a nonlinear output aims at this share of the solution's own relative error, within these bounds. */
const FIT = { share: 0.03, least: 1e-7, most: 1e-3 };

/** `error` is the solution's estimated error in energy. `outputs` replaces the model's. */
export async function chaosSolution(
  system: MeshSystem,
  w: Matrix,
  modes: readonly MultiIndex[],
  error: number,
  run: Run,
  outputs = system.model.outputs,
): Promise<Omit<Solution, "converged" | "solves">> {
  const { model, level, layout, equation } = system;
  const { inputs, indices } = equation.variables.compacted(modes);
  const energy = await energyNorm(system, w, modes);
  const expansions = new Map<string, { indices: readonly MultiIndex[]; coefficients: Float64Array }>();
  for (const output of outputs) {
    if (isLinear(model, output))
      expansions.set(output.name, { indices, coefficients: await linearOutput(system, output, w, modes) });
  }
  const others = outputs.filter(({ name }) => !expansions.has(name));
  if (others.length > 0) {
    const tolerance = Math.min(FIT.most, Math.max(FIT.least, (FIT.share * error) / energy || 0));
    const fit = await fitNonlinearOutputs({ ...model, inputs, outputs: others }, w, level, indices, tolerance, run);
    fit.surrogate.outputs.forEach(({ name, coefficients }, q) => {
      expansions.set(name, { indices: fit.surrogate.indices, coefficients });
      const { error: misfit = 0, std, mean } = fit.outputs[q];
      if (misfit > 0.1 * std && misfit > 1e-9 * Math.abs(mean)) {
        run.warn(
          `${name} is no polynomial of the inputs: its surrogate is off by about ${shown(misfit, 2)}; monte-carlo would give its distribution`,
        );
      }
    });
  }

  const all = new IndexSet([...indices, ...[...expansions.values()].flatMap((expansion) => expansion.indices)]);
  const { vertexNodes } = layout.space;
  const field = { terms: indices.length, coefficients: new Float64Array(vertexNodes.length * indices.length) };
  vertexNodes.forEach((node, vertex) => {
    for (let c = 0; c < field.terms; c++) field.coefficients[vertex * field.terms + c] = w.values[node * w.columns + c];
    field.coefficients[vertex * field.terms] += level;
  });
  const surrogate: Surrogate = {
    kind: "chaos",
    inputs,
    indices: all.members,
    field,
    outputs: outputs.map(({ name }) => {
      const coefficients = new Float64Array(all.size);
      const own = expansions.get(name);
      for (const [term, index] of own?.indices.entries() ?? [])
        coefficients[all.find(index)] = own?.coefficients[term] ?? 0;
      return { name, coefficients };
    }),
  };
  return {
    mesh: model.mesh,
    ...fieldStatistics(field),
    ...(await outputStatistics(
      run.ws,
      surrogate,
      outputs.map(({ exceeds }) => exceeds),
      model.seed,
    )),
    energyNorm: energy,
    unknowns: system.free * indices.length,
    inputs,
    surrogate,
  };
}
