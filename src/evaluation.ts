// The exact solves of a prepared problem: from inputs by name to outputs and fields by name.

import { described, InputError } from "./errors.js";
import { LANES } from "./kernels/interface.js";
import type { Workspace } from "./kernels/workspace.js";
import { vertexCount } from "./mesh/mesh.js";
import { ResidentSolver, solvePoints } from "./methods/exact.js";
import { byField } from "./methods/solution.js";
import type { Reading } from "./model/evaluator.js";
import { type Model, withEnds } from "./model/model.js";
import { exactGerms, parseVariable, valueColumns } from "./model/named-inputs.js";
import { variableCount } from "./probability/streams.js";
import { momentsOf } from "./probability/variable.js";
import { type RunOptions, withRun } from "./session.js";

/** One exact solve. */
export interface Evaluation {
  /** Named as in a result's `samples`. */
  outputs: Record<string, number>;
  /** By vertex, then component. */
  fields: Record<string, Float64Array>;
}

/** The exact solves for columns of inputs. */
export interface Evaluations {
  outputs: Record<string, Float64Array>;
  fields: Record<string, Float64Array[]>;
}

export interface EvaluateOptions extends Pick<RunOptions, "signal" | "onProgress"> {
  /** With `false`, `fields` is empty, which saves memory and time. */
  fields?: boolean;
}

type Given = Record<string, number | ArrayLike<number>>;

/** Of an input without end, as many variables are taken as the caller names: this many, or a power of two above. */
const LEAST_MODES = 16;

function checkForm(given: unknown): asserts given is Given {
  if (typeof given !== "object" || given === null || Symbol.iterator in given)
    throw new InputError(`expected the inputs by name, but found ${described(given)}`);
}

/** @internal */
export class Evaluating {
  private readonly whole: Model;
  private readonly resident: ResidentSolver;
  private cut?: { modes: number; model: Model; germsOf: ReturnType<typeof exactGerms> };

  constructor(ws: Workspace, model: Model) {
    const biased = model.inputs.find(({ endless, variable }) => {
      const { mean, std } = momentsOf(variable);
      return endless && Math.abs(mean) > 1e-12 * std;
    });
    if (biased) {
      const reason = "has no end and its variables have a mean, so it has no exact value; give it a number of terms";
      throw new InputError(reason, ["random", biased.name]);
    }
    this.whole = model;
    this.resident = new ResidentSolver(ws);
  }

  async evaluate(
    given: unknown,
    options: RunOptions & EvaluateOptions,
  ): Promise<Evaluation | Evaluation[] | Evaluations> {
    const rows: unknown[] = Array.isArray(given) ? given : [given];
    for (const row of rows) checkForm(row);
    const isSingle = (row: Given): boolean => Object.values(row).every((value) => typeof value !== "object");
    const { model, germsOf } = this.cutFor(rows as Given[]);
    const length = variableCount(model.inputs);
    const points = (rows as Given[]).flatMap((row) => {
      const { count, valueAt } = valueColumns(model.inputs, row);
      if (Array.isArray(given) && !isSingle(row)) throw new InputError("in a list of inputs, each must be a number");
      return Array.from({ length: count }, (_, i) => germsOf(Array.from({ length }, (_, v) => valueAt(v, i))));
    });
    const withFields = options.fields !== false;
    const isBatch = points.length > 0 && points.length <= LANES;
    const readings =
      (isBatch ? await this.resident.solve(model, points, withFields, options.signal) : undefined) ??
      (await withRun(options, (run) => solvePoints(model, points, withFields, run)));

    const fieldsOf = ({ state }: Reading) => (state ? byField(model, state, vertexCount(model.mesh)) : []);
    if (Array.isArray(given) || isSingle(given as Given)) {
      const evaluations = readings.map((reading) => ({
        outputs: Object.fromEntries(model.outputs.map(({ name }, q) => [name, reading.outputs[q]])),
        fields: Object.fromEntries(fieldsOf(reading)),
      }));
      return Array.isArray(given) ? evaluations : evaluations[0];
    }
    const fields = readings.map(fieldsOf);
    return {
      outputs: Object.fromEntries(
        model.outputs.map(({ name }, q) => [name, Float64Array.from(readings, ({ outputs }) => outputs[q])]),
      ),
      fields: Object.fromEntries(
        (withFields ? model.fields : []).map(({ name }, f) => [name, fields.map((own) => own[f][1])]),
      ),
    };
  }

  private cutFor(rows: Given[]): NonNullable<Evaluating["cut"]> {
    const { whole } = this;
    let modes = this.cut?.modes ?? LEAST_MODES;
    for (const { name, endless, count } of whole.inputs) {
      for (const key of endless ? rows.flatMap(Object.keys) : []) {
        const { field, number = 0 } = parseVariable(key) ?? {};
        while (field === name && modes < Math.min(number, count)) modes *= 2;
      }
    }
    if (this.cut?.modes !== modes) {
      const model = withEnds(whole, modes);
      this.cut = { modes, model, germsOf: exactGerms(model.inputs) };
    }
    return this.cut;
  }
}
