// Exact solves at some states, for what the chains do not keep: the solution and the fit to each observation.
import { InputError } from "../../errors.js";
import { gatherRows } from "../../mesh/mesh.js";
import { addSample, emptyMoments, type Moments, variancesOf } from "../../probability/moments.js";
import type { FieldMoments } from "../../result/result.js";
import { misfitOf, type Reader, type Target } from "./target.js";
import type { Reading } from "./tasks.js";

export interface Survey {
  u: FieldMoments;
  residuals: Moments;
  /** Of the outputs, then the energy. */
  outputs: Moments;
  /** By state. One that cannot be solved has no outputs and an infinite misfit. */
  readings: { outputs?: Float64Array; misfit: number }[];
  fault?: InputError;
}

export async function survey({ exact, model }: Target, reader: Reader, germs: Float64Array[]): Promise<Survey> {
  const [residuals, outputs] = [emptyMoments(exact.values.length), emptyMoments(model.outputs.length + 1)];
  const readings: Survey["readings"] = [];
  let fault: InputError | undefined;
  const take = (reading: Reading): void => {
    readings.push({ outputs: reading.fault ? undefined : reading.outputs, misfit: misfitOf(reading) });
    if (reading.fault) fault ??= new InputError(reading.fault.reason, reading.fault.path);
    else {
      addSample(residuals, reading.residuals);
      addSample(outputs, reading.outputs);
    }
  };
  const field = await reader.each(germs, take);
  const [mean, variance] = [field.mean, variancesOf(field)].map((nodal) =>
    gatherRows(nodal, 1, exact.plan.system.vertexNodes),
  );
  return { u: { components: 1, mean, variance }, residuals, outputs, readings, fault };
}
