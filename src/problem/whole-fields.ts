// Fields with `captured: 1`. They are compiled with their first modes only, since sampling needs none.

import { InputError, shown } from "../errors.js";
import { orderOf } from "../fem/element.js";
import { circulantExpansion, gridSpacing } from "../fields/circulant.js";
import type { Field, GridExpansion } from "../fields/field.js";
import { gridVariableCount } from "../fields/grid.js";
import { remembered } from "../kernels/memo.js";
import type { Workspace } from "../kernels/workspace.js";
import type { Model, RandomInput } from "../model/model.js";
import { expanded, nuggetLeftOut } from "./field-input.js";

type Inputs = Pick<Model, "mesh" | "element" | "inputs">;

/** Clipping changes any correlation by at most twice the share clipped. */
const NOTABLE_CLIPPING = 1e-3;

/** For methods that activate modes as they need them. */
export async function withAllModes<M extends Inputs>(
  ws: Workspace,
  model: M,
  isLate: () => boolean,
  warn: (message: string) => void = () => {},
): Promise<M> {
  const inputs: RandomInput[] = [];
  for (const input of model.inputs) {
    const { field, name } = input;
    const whole = field?.whole;
    if (!whole) inputs.push(input);
    else {
      const modes = await ws.until(isLate, (child) => expanded(child, model.mesh, whole, { captured: 1 }));
      if (!modes) {
        const reason = `is over before the modes of ${name} are ready; raise it, give ${name} a captured below 1, or use monte-carlo`;
        throw new InputError(reason, ["method", "maxSeconds"]);
      }
      const { expansion, shares, reachable } = modes;
      if (reachable) warn(nuggetLeftOut(`random.${name}`, reachable));
      inputs.push({ ...input, count: shares.length, shares, field: { ...field, expansion } });
    }
  }
  return { ...model, inputs };
}

/** Why sampling cannot take these inputs, if it cannot. */
export function samplingRefusal({ inputs }: Pick<Model, "inputs">): string | undefined {
  for (const { name, endless, field, variable } of inputs) {
    if (endless && !field?.whole) return `the series ${name} has no end; give it a number of terms`;
    if (endless && (variable.germ.type !== "normal" || variable.rate !== undefined))
      return `the field ${name} is not truncated, which needs normal variables; give it modes, or a captured below 1`;
  }
  return undefined;
}

export function onGrid(input: RandomInput, expansion: GridExpansion): RandomInput {
  const { name, stream, variable, field, transform, joint } = input;
  const { dimension, mean, amplitude } = field as Field;
  const count = gridVariableCount(expansion);
  return { name, stream, variable, count, field: { dimension, mean, amplitude, expansion }, transform, joint };
}

/** For sampling. A method that refines the mesh itself starts from a grid that is not `subdivided`. */
export async function onGrids<M extends Inputs>(
  ws: Workspace,
  model: M,
  warn: (message: string) => void,
  subdivided = true,
): Promise<M> {
  const { mesh, element } = model;
  const inputs: RandomInput[] = [];
  for (const input of model.inputs) {
    const whole = input.field?.whole;
    if (!whole) {
      inputs.push(input);
      continue;
    }
    const wanted = whole.spacing ?? gridSpacing(mesh, orderOf(element), whole.correlation, subdivided);
    const grid = await remembered(ws, ["grid", mesh, whole.correlation, wanted], () =>
      circulantExpansion(ws, mesh, whole.correlation, wanted),
    );
    const least = whole.spacing ?? gridSpacing(mesh, orderOf(element), whole.correlation, false);
    const excess = Math.max(...grid.spacing.map((step, a) => step / least[a]));
    if (excess > 1.01) {
      warn(
        `random.${input.name}: to fit in memory its grid is ${shown(excess, 2)} times coarser than ` +
          `${whole.spacing ? "asked for" : "the mesh"}, and the field has no detail below ${shown(Math.max(...grid.spacing), 3)}`,
      );
    }
    if (grid.clipped > NOTABLE_CLIPPING) {
      warn(
        `random.${input.name}: circulant embedding clipped ${shown(grid.clipped, 2)} of the variance, so correlations ` +
          "may be off by twice that; a correlation this long is better served by a captured below 1",
      );
    }
    inputs.push(onGrid(input, grid));
  }
  return { ...model, inputs };
}
