// A polynomial stand-in for the solver, and its values for new inputs.

import { InputError } from "../errors.js";
import { germsOfValues } from "../model/joint.js";
import type { RandomInput } from "../model/model.js";
import { valueColumns } from "../model/named-inputs.js";
import { BLOCK, ChaosBasis, evaluateChaos, germsOf } from "../probability/chaos.js";
import type { MultiIndex } from "../probability/indices.js";
import { germAt } from "../probability/variable.js";

export interface SurrogateInput extends RandomInput {
  /** How many variables the problem has under this name, if the surrogate uses only the first `count`. */
  available?: number;
}

/** Plain data. Variables are numbered input after input; the zero index comes first. */
export interface Surrogate {
  kind: "chaos";
  inputs: SurrogateInput[];
  indices: MultiIndex[];
  /** A coefficient for each index. `worstCorner` is where it missed most, of some corners of the inputs' ranges. */
  outputs: { name: string; coefficients: Float64Array; worstCorner?: { exact: number; fitted: number } }[];
  /** The solution's coefficients by vertex, then index. It may keep only the first `terms` indices. */
  field?: { terms: number; coefficients: Float64Array };
  /** From `tensor-train`: the train whose significant terms these are. A value is its row times the cores' matrices. */
  train?: {
    /** `values` go by left rank, degree of the input's orthonormal polynomial, right rank. */
    cores: { input: string; shape: [number, number, number]; values: Float64Array }[];
    /** By output, then rank. */
    outputs: Float64Array;
    /** By vertex, then rank. */
    field: Float64Array;
  };
}

/** Physical values by name: `k` for a scalar; `g.1`, `g.2`, … for the variables of a field or series. */
export type Inputs<Value> = Record<string, Value>;

/** The germ of each variable at each point. A field's variable that is not given takes its mean. */
function germColumns(
  { inputs }: Surrogate,
  given: Inputs<number | ArrayLike<number>>,
): { count: number; germAt: (variable: number, point: number) => number } {
  const { count, valueAt } = valueColumns(inputs, given);
  const owners = inputs.flatMap((input) => new Array<RandomInput>(input.count).fill(input));
  if (inputs.every(({ joint }) => !joint))
    return { count, germAt: (v, i) => germAt(owners[v].variable, valueAt(v, i)) };
  const toGerms = germsOfValues(inputs);
  const points = Array.from({ length: count }, (_, i) => toGerms(owners.map((_, v) => valueAt(v, i))));
  return { count, germAt: (v, i) => points[i][v] };
}

function valuesOf(
  surrogate: Surrogate,
  coefficients: Float64Array[],
  given: Inputs<number | ArrayLike<number>>,
): Float64Array[] {
  const { count, germAt } = germColumns(surrogate, given);
  return evaluateChaos(germsOf(surrogate.inputs), surrogate.indices, coefficients, count, germAt);
}

function required(surrogate: Surrogate | undefined): Surrogate {
  if (surrogate && "summary" in surrogate) throw new InputError("expected result.surrogate, not the whole result");
  if (surrogate) return surrogate;
  throw new InputError("this result has no surrogate: sampling methods make none");
}

/** The outputs for one set of inputs, or for columns of many. */
export function evaluate(surrogate: Surrogate | undefined, inputs: Inputs<number>): Record<string, number>;
export function evaluate(
  surrogate: Surrogate | undefined,
  inputs: Inputs<number | ArrayLike<number>>,
): Record<string, Float64Array>;
export function evaluate(
  surrogate: Surrogate | undefined,
  inputs: Inputs<number | ArrayLike<number>>,
): Record<string, number | Float64Array> {
  const { outputs } = required(surrogate);
  const values = valuesOf(
    required(surrogate),
    outputs.map(({ coefficients }) => coefficients),
    inputs,
  );
  const single = Object.values(inputs).every((value) => typeof value === "number");
  return Object.fromEntries(outputs.map(({ name }, i) => [name, single ? values[i][0] : values[i]]));
}

/** The solution at the vertices of the result's mesh, for one set of inputs. */
export function evaluateField(surrogate: Surrogate | undefined, inputs: Inputs<number>): Float64Array {
  const { field } = required(surrogate);
  if (!field) throw new InputError("this surrogate has outputs only, and no field");
  const { count, germAt } = germColumns(required(surrogate), inputs);
  if (count !== 1) throw new InputError("a field is evaluated for one set of inputs at a time");
  return fieldAtGerms(required(surrogate), germAt);
}

/** @internal For a surrogate that has a field. */
export function fieldAtGerms(
  { field, indices, inputs }: Surrogate,
  germAt: (variable: number, point: number) => number,
): Float64Array {
  const { terms, coefficients } = field as NonNullable<typeof field>;
  const basis = new ChaosBasis(germsOf(inputs), indices.slice(0, terms));
  basis.evaluate(1, germAt);
  return new Float64Array(coefficients.length / terms).map((_, vertex) => {
    let sum = 0;
    for (let term = terms - 1; term >= 0; term--)
      sum += coefficients[vertex * terms + term] * basis.values[BLOCK * term];
    return sum;
  });
}
