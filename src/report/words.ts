// What the report calls things: the user's labels and units, and each output and condition in words.
import type { Result } from "../result/result.js";
import type { Summary } from "../result/summary.js";
import { withUnit } from "./numbers.js";
import { described, type Entry, entriesIn, entriesOf, problemOf, textOf } from "./problem.js";

export interface Named {
  label: string;
  unit?: string;
}

export const titled = ({ label, unit }: Named): string =>
  !unit ? label : /[()]/.test(unit) ? `${label} [${unit}]` : `${label} (${unit})`;

/** "a, b and c" */
export const listed = (items: string[]): string =>
  items.length > 1 ? `${items.slice(0, -1).join(", ")} and ${items.at(-1)}` : items.join("");

export function outputNamed({ summary }: Result, name: string): Named {
  const { label = name, unit } = summary.outputs[name] ?? {};
  return { label, unit };
}

export function inputNamed(result: Result, name: string): Named {
  const { label = name, unit } = entriesIn(result, "random").get(name) ?? {};
  return { label: String(label), unit: unit as string | undefined };
}

export const isFlow = (result: Result): boolean =>
  ["navier-stokes", "low-mach"].includes(String(entriesIn(result, "equation").get("type")));

/** The field whose first component a result's `mean` and `variance` are of. */
export function mainField({ fields, mean }: Result): string {
  const isMain = ([name, field]: [string, Result["fields"][string]]): boolean =>
    !name.includes("@") && mean.every((value, v) => value === field.mean[v * field.components]);
  return "u" in fields ? "u" : (Object.entries(fields).find(isMain)?.[0] ?? "u");
}

/** The outputs that are values of a field. They lend it their unit and their threshold. */
export function readersOf(result: Result, field: string): [name: string, spec: Entry][] {
  return [...entriesIn(result, "outputs")].filter(
    ([, { of = "u", reaches, during, ...spec }]) =>
      of === field &&
      reaches === undefined &&
      during !== "integral" &&
      ["point", "average", "min", "max", "profile"].some((key) => key in spec),
  );
}

const STRESS = /^(mises|s[13]|s[xyz]{2})$/;
const FIELD_LABELS = new Map([
  ["mises", "the von Mises stress"],
  ["s1", "the largest principal stress"],
  ["s3", "the least principal stress"],
]);

export function fieldNamed(result: Result, name: string): Named {
  const { u, length, time } = result.summary.units ?? {};
  if (Object.hasOwn(result.summary.random, name)) return inputNamed(result, name);
  const isStress = "stress" in result.fields && STRESS.test(name);
  const [lent] = readersOf(result, isStress ? "mises" : name).flatMap(
    ([output]) => outputNamed(result, output).unit ?? [],
  );
  const own = new Map([
    ["u", u],
    ["displacement", length],
    ["velocity", length && time && `${length}/${time}`],
  ]);
  return { label: (isStress && FIELD_LABELS.get(name)) || name, unit: own.get(name) ?? lent };
}

/** The same for the main field, which may be one component of a vector. */
export function mainNamed(result: Result): Named {
  const name = mainField(result);
  const { label, unit } = fieldNamed(result, name);
  return { label: result.fields[name]?.components > 1 ? `${label} along ${result.mesh.axes[0]}` : label, unit };
}

const FLOW_QUANTITIES = new Map([
  ["u", "the velocity along x"],
  ["v", "the velocity along y"],
]);
const REDUCTIONS = { average: "the average of", min: "the least value of", max: "the largest value of" };

/** "(1, 0.5)", or on a line "x = 1". */
export const placeOf = ({ mesh }: Result, point: unknown): string =>
  [point].flat().length === 1 ? `${mesh.axes[0]} = ${point}` : textOf(point);

/** What an output measures, without its timing: "u at (1, 0.5)". */
export function quantityOf(result: Result, spec: Entry): string {
  const { of = "u", over } = spec;
  const subject = (isFlow(result) && FLOW_QUANTITIES.get(String(of))) || String(of);
  const group = (name: unknown): string => (name === "all" || name === undefined ? "the whole domain" : String(name));
  const place = (point: unknown): string => placeOf(result, point);
  const [reduction] = Object.entries(REDUCTIONS).filter(([key]) => key in spec);
  if (reduction) return `${reduction[1]} ${subject} over ${group(spec[reduction[0]])}`;
  if ("point" in spec) return `${subject} at ${place(spec.point)}`;
  if ("profile" in spec)
    return `${subject} from ${place((spec.profile as Entry).from)} to ${place((spec.profile as Entry).to)}`;
  if ("integral" in spec) return `the integral of ${spec.integral} over ${group(over)}`;
  if ("outflow" in spec)
    return `the outflow ${"of" in spec ? `of ${of} ` : ""}through ${spec.outflow === "all" ? "the whole boundary" : spec.outflow}`;
  if ("through" in spec) return `the flow across ${spec.through}`;
  if ("travelTime" in spec) return `the travel time from ${place(spec.travelTime)}`;
  if ("force" in spec) return `the force from ${spec.force} along ${place(spec.along)}`;
  if ("nusselt" in spec)
    return `the ${{ min: "least ", max: "largest " }[String(spec.take)] ?? ""}Nusselt number at ${spec.nusselt}`;
  if ("pressure" in spec) return "the thermodynamic pressure";
  return String(spec.formula ?? "");
}

const DURING: Record<string, string> = { max: "at its peak", min: "at its lowest", integral: "summed over time" };

export function meaningOf(result: Result, name: string): string {
  const spec = entriesIn(result, "outputs").get(name) ?? {};
  const quantity = quantityOf(result, spec);
  const { at, during, reaches, profile } = spec;
  const { units, outputs } = result.summary;
  if (reaches !== undefined) return `the time at which ${quantity} reaches ${reaches}`;
  if (during)
    return `${quantity}, ${DURING[String(during)]}${at === undefined ? "" : ` up to t = ${withUnit(String(at), units?.time)}`}`;
  const time = at ?? (outputs[name]?.series && !profile ? problemOf(result).time?.end : undefined);
  return time === undefined ? quantity : `${quantity}, at t = ${withUnit(String(time), units?.time)}`;
}

const CONDITIONS = new Map([
  ["value", "fixed at"],
  ["rate", "total inflow"],
  ["seepage", "seepage face at level"],
  ["contact", "contact conductance"],
  ["transfer", "transfer coefficient"],
]);

export function conditionOf(entry: Entry): string {
  return described(
    Object.fromEntries(Array.from(entriesOf<unknown>(entry), ([key, value]) => [CONDITIONS.get(key) ?? key, value])),
  );
}

/** What the method's own error estimate is of. */
export function errorSubject({ error, outputs, method, diagnostics, field, ...rest }: Summary): string {
  const [name, output] = Object.entries(outputs).find(([, own]) => own.error === error?.estimate) ?? [];
  if (error?.covers.includes("sampling")) {
    if (output) return `the mean of ${output.label ?? name}`;
    if (Object.keys(outputs).length > 0) return "the least certain of the outputs' means";
    return "posterior" in rest ? "the least certain of the inputs' means" : "the mean solution in the L² norm";
  }
  if (output && error?.estimate) return String(output.label ?? name);
  if ("dualEstimate" in diagnostics) return "the mean of the goal";
  if (method === "galerkin" && !("parametricEstimate" in diagnostics) && !error?.covers.includes("mesh"))
    return "the solution";
  if (method === "galerkin" || method === "taylor") return "the solution in the energy norm";
  return field.energyNorm === undefined ? "the solution" : "the solution in the H¹ seminorm";
}
