// Values that a caller gives by name: `k` for a scalar; `g.1`, `g.2`, … for the variables of a field or series.

import { described, InputError, shown, unknownName } from "../errors.js";
import { groupOfVariables } from "../probability/chaos.js";
import { momentsOf, valueAt } from "../probability/variable.js";
import { germsOfValues, shownVariable } from "./joint.js";
import { type RandomInput, variableNames } from "./model.js";

export interface ValueColumns {
  count: number;
  valueAt(variable: number, point: number): number;
}

/** The field and the number of its variable, if the key has that form. */
export function parseVariable(key: string): { field: string; number: number } | undefined {
  const [, field, number] = /^(.*)\.([1-9]\d*)$/.exec(key) ?? [];
  return field === undefined ? undefined : { field, number: Number(number) };
}

/**
 * A number stands for a column of equal ones, and a field's variable that is not given takes its mean. Variables beyond
 * an input's `count` are ignored, up to the number `available`.
 */
export function valueColumns(
  inputs: readonly (RandomInput & { available?: number })[],
  given: Record<string, number | ArrayLike<number>>,
): ValueColumns {
  const names = variableNames(inputs);
  const known = new Set(names);
  const isUnused = (key: string): boolean => {
    const { field, number = 0 } = parseVariable(key) ?? {};
    return inputs.some((input) => input.field && input.name === field && number <= (input.available ?? 0));
  };
  const stray = Object.keys(given).find((key) => !known.has(key) && !isUnused(key));
  if (stray !== undefined) throw new InputError(unknownName("input", stray, names));
  const count = Object.values(given).find((value) => typeof value === "object")?.length ?? 1;
  const owners = inputs.flatMap((input) => new Array<RandomInput>(input.count).fill(input));
  const columns = names.map((name, v) => {
    const { variable, field } = owners[v];
    const value = Object.hasOwn(given, name) ? given[name] : field && momentsOf(variable).mean;
    if (value === undefined || value === null) throw new InputError("is missing", [name]);
    const column = typeof value === "object" ? value : [value];
    if (column.length === undefined)
      throw new InputError(`expected a number or a list of them, but found ${described(value)}`, [name]);
    if (typeof value === "object" && value.length !== count)
      throw new InputError(`has ${value.length} values, not ${count}`, [name]);
    const { shift, scale, rate } = shownVariable(owners[v]);
    const least = rate === undefined || rate === 0 || scale === 0 ? -Infinity : shift;
    for (let i = 0; i < column.length; i++) {
      if (Number.isFinite(column[i]) && column[i] > least) continue;
      const kind = least === -Infinity ? "finite" : "positive";
      throw new InputError(`expected a ${kind} number, but found ${described(column[i])}`, [name]);
    }
    return column;
  });
  return { count, valueAt: (v, i) => columns[v][columns[v].length > 1 ? i : 0] };
}

/** From a value for each variable to its germ. A value that no germ gives, as of a quantity without spread, is refused. */
export function exactGerms(inputs: readonly RandomInput[]): (values: ArrayLike<number>) => Float64Array {
  const names = variableNames(inputs);
  const groups = groupOfVariables(inputs);
  const toGerms = germsOfValues(inputs);
  return (values) =>
    toGerms(values).map((germ, v) => {
      const { variable, joint } = inputs[groups[v]];
      if (joint && Number.isFinite(germ)) return germ;
      const miss = Math.abs(valueAt(variable, germ) - values[v]);
      if (Number.isFinite(germ) && miss <= 1e-9 * (Math.abs(values[v]) + Math.abs(variable.shift))) return germ;
      throw new InputError(`its distribution cannot reach the value ${shown(values[v])}`, [names[v]]);
    });
}
