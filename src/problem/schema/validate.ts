// From zod's issues to the one message that helps most.
import type { z } from "zod";
import { described, InputError, type KeyPath, quoted, unknownValue } from "../../errors.js";
import { fileHint } from "./data.js";
import { outputKeys } from "./outputs.js";

interface Fault {
  path: KeyPath;
  message: string;
  /** How far the input is from the form that raised this. */
  distance: number;
}

const OTHER_FORM = 1000;
const TYPES: Record<string, string> = {
  int: "a whole number",
  number: "a finite number",
  string: "text",
  boolean: "true or false",
  array: "a list",
  tuple: "a list",
  object: "a map of keys to values",
  record: "a map of names to values",
};

function wording(issue: z.core.$ZodRawIssue): string | undefined {
  const found = described(issue.input);
  if (issue.code === "invalid_type") {
    const expected = TYPES[issue.expected] ?? issue.expected;
    return issue.input === undefined ? `is missing; expected ${expected}` : `expected ${expected}, but found ${found}`;
  }
  if (issue.code === "invalid_value") {
    const valid = issue.values.map(String);
    if (issue.input === undefined) return `is missing; expected one of: ${valid.join(", ")}`;
    return unknownValue("value", issue.input, valid);
  }
  if (issue.code !== "too_small" && issue.code !== "too_big") return undefined;
  const [relation, bound] =
    issue.code === "too_small"
      ? [issue.inclusive === false ? "more than" : "at least", issue.minimum]
      : [issue.inclusive === false ? "less than" : "at most", issue.maximum];
  return `expected ${relation} ${bound}${issue.origin === "array" ? " items" : ""}, but found ${found}`;
}

/** Whether a form knows none of the map's keys, even as misspellings. Listing its own would hide the other forms. */
const isForeign = (stray: z.core.$ZodIssue | undefined, map: unknown): boolean =>
  stray?.code === "unrecognized_keys" &&
  stray.path.length === 0 &&
  stray.keys.length === Object.keys(map ?? {}).filter((key) => !(key in outputKeys)).length &&
  !stray.message.includes("did you mean");

/** An unknown key comes first, since a missing one often follows from it. Of a union, the nearest form speaks. */
function faultsOf(issues: readonly z.core.$ZodIssue[], above: KeyPath): Fault[] {
  const ordered = issues.toSorted(
    (a, b) => Number(b.code === "unrecognized_keys") - Number(a.code === "unrecognized_keys"),
  );
  return ordered.flatMap((issue): Fault[] => {
    const path = [...above, ...(issue.path as KeyPath)];
    const { message } = issue;
    const hinted = message.includes("did you mean");
    if (issue.code === "unrecognized_keys") {
      return [{ path: [...path, issue.keys[0]], message, distance: 2 * issue.keys.length - (hinted ? 1.5 : 0) }];
    }
    const whole = issue.path.length === 0;
    if (issue.code === "invalid_union" && issue.errors.length > 0) {
      const forms = issue.errors.map((form) => faultsOf(form, path));
      const total = (faults: Fault[]): number => faults.reduce((sum, fault) => sum + fault.distance, 0);
      const nearest = forms.reduce((best, form) => (total(form) < total(best) ? form : best));
      const strays = issue.errors.map((form) => form.find(({ code }) => code === "unrecognized_keys"));
      if (strays.every((stray) => isForeign(stray, issue.input))) {
        const [first, ...rest] = nearest;
        const expected = message.replace(/, but found .*/s, "");
        return [{ ...first, message: `unknown key ${quoted(String(first.path.at(-1)))}; ${expected}` }, ...rest];
      }
      if (total(nearest) < OTHER_FORM) return nearest;
      return [{ path, message, distance: whole ? OTHER_FORM : issue.input === undefined ? 1 : 0.01 }];
    }
    const mismatch =
      issue.code === "invalid_type"
        ? issue.expected !== "int"
        : issue.code === "invalid_value" && typeof issue.input !== "string";
    if (whole && mismatch) return [{ path, message, distance: OTHER_FORM }];
    return [
      { path, message, distance: !message.startsWith("is missing") ? 0.01 : issue.code === "invalid_union" ? 3 : 1 },
    ];
  });
}

/** zod drops this key silently. */
function refuseProto(input: unknown, path: KeyPath): void {
  if (typeof input !== "object" || input === null || ArrayBuffer.isView(input) || path.length > 5) return;
  if (Object.hasOwn(input, "__proto__")) throw new InputError("this name is reserved", [...path, "__proto__"]);
  if (Array.isArray(input) && Array.isArray(input[0])) return;
  for (const [key, item] of Object.entries(input))
    refuseProto(item, [...path, Array.isArray(input) ? Number(key) : key]);
}

export function validate<Schema extends z.ZodType>(schema: Schema, input: unknown): z.output<Schema> {
  refuseProto(input, []);
  const result = schema.safeParse(input, { error: wording, reportInput: true, jitless: true });
  if (result.success) return result.data;
  const [{ message, path }] = faultsOf(result.error.issues, []);
  throw new InputError(message + fileHint(input, path, message), path);
}
