// From a validated problem to the model.

import { InputError, unknownName } from "../../errors.js";
import { orderOf } from "../../fem/element.js";
import type { Workspace } from "../../kernels/workspace.js";
import { equationsOf, MAIN } from "../../model/coupling.js";
import { readsOwn, structureOf, TIME } from "../../model/model.js";
import { type FemModel, formulasOf, termsOf } from "../../model/terms.js";
import { compileInputs } from "../../problem/inputs.js";
import { readRandom } from "../../problem/joint.js";
import { keptMesh } from "../../problem/kept-mesh.js";
import { Scope } from "../../problem/scope.js";
import { bodyQuantities, isBody } from "../elasticity/coupled.js";
import type { Syntax } from "../equation.js";
import { checkTime, withTime } from "../time.js";
import { checkConsistency } from "./consistency.js";
import { compileCoupled, coupledNames, routed, stateNames } from "./coupled.js";
import { moveOf, withContacts } from "./geometry.js";
import { diffusionOutputs } from "./outputs.js";
import { type DiffusionSpec, diffusionShape } from "./schema.js";
import { diffusionTerms } from "./terms.js";
import { warnOfSingularities } from "./wells.js";

/** A mesh file is looked for in `directory`. */
export async function compile(
  ws: Workspace,
  problem: DiffusionSpec,
  warn: (message: string) => void,
  directory?: string,
): Promise<FemModel> {
  const { element = "P1", random = {}, seed = 0 } = problem;
  const { move, ...drawn } = problem.mesh;
  const further = coupledNames(problem.coupled);
  const varying = { ...Object.fromEntries(further.map((name) => [name, {}])), ...random };
  const mesh = withContacts(
    await keptMesh(ws, drawn, element, directory, { random: varying, define: problem.define, warn }),
    problem.boundary,
  );
  const joint = await readRandom({ ws, mesh, warn, directory }, problem);
  const steady = new Scope(mesh, joint.values, problem.define, further);
  const scope = steady.with(problem.time ? [["t", TIME]] : []);
  const context = { mesh, scope, random, directory, name: MAIN, path: [] };
  const terms = await diffusionTerms(context, problem, moveOf(steady, mesh, move));
  const coupled = await compileCoupled(context, terms, problem.coupled ?? {}, warn);
  const names = coupled.flatMap((equation) => (isBody(equation) ? [] : [equation.name]));
  const reading = { scope: scope.with(stateNames(mesh, names)), random, quantities: bodyQuantities(mesh, coupled) };
  const outputs = diffusionOutputs({ mesh, terms }, reading, problem.outputs, coupled).map((output) =>
    routed(output, coupled),
  );
  const model: FemModel = {
    kind: "diffusion",
    mesh,
    element,
    seed,
    inputs: [],
    fields: [{ name: "u", components: 1 }],
    terms,
    outputs,
    ...(coupled.length > 0 && { coupled }),
  };
  checkConsistency(model, Object.keys(random), warn);
  for (const equation of equationsOf(model)) warnOfSingularities(equation.model, warn);
  const timed = withTime(model, problem.time, problem.outputs);
  await ws.pause();
  return { ...timed, inputs: await compileInputs({ ws, mesh, order: orderOf(element), scope: steady, warn }, joint) };
}

export const diffusionSyntax: Syntax<FemModel, typeof diffusionShape> = {
  shape: diffusionShape,
  compile,
  outputAt({ mesh, coupled = [], time }, { name, path, point, of = MAIN, t }) {
    const solutions = [MAIN, ...coupled.flatMap((equation) => (isBody(equation) ? [] : [equation.name]))];
    const quantities = bodyQuantities(mesh, coupled);
    const names = [...solutions, ...quantities.keys()];
    if (!names.includes(of)) throw new InputError(unknownName("quantity", of, names), [...path, "of"]);
    const at = t === undefined ? undefined : checkTime(t, time, [...path, "t"]);
    const expr = solutions.includes(of) ? undefined : quantities.get(of);
    if (expr !== undefined)
      return routed({ name, path, kind: "quantity", take: "point", point, of: { expr, path }, at }, coupled);
    return { name, path, kind: "point", point, ...(of !== MAIN && { equation: of }), ...(at !== undefined && { at }) };
  },
  describe(model) {
    const conductivities = formulasOf({ terms: termsOf(model, "stiffness") }).map(({ expr }) => expr);
    const others = model.coupled ? `, coupled to ${model.coupled.map(({ name }) => name).join(", ")}` : "";
    return {
      element: model.element,
      equation: `${model.time ? "transient " : ""}diffusion, with a conductivity that ${conductivities.some((expr) => readsOwn({ expr })) ? "depends on u" : `is ${structureOf(model, conductivities)}`}${others}`,
    };
  },
};
