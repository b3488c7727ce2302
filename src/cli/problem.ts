// A problem file with its overrides, and errors that point into it.
import { dirname } from "node:path";
import { platform } from "#platform";
import { InputError, quoted } from "../errors.js";
import {
  MAX_PROBLEM_BYTES,
  type ProblemFile,
  parseProblemFile,
  parseProblemText,
  SyntaxFault,
} from "../formats/problem-file.js";
import type { BackendChoice } from "../kernels/backend.js";

export interface ProblemFlags {
  set?: string[];
  backend: BackendChoice;
}

function withKey(node: unknown, [key, ...rest]: string[], value: unknown): unknown {
  if (key === undefined) return value;
  if (Array.isArray(node)) {
    const entry = node.findIndex(
      (item) => item && !Array.isArray(item) && typeof item === "object" && Object.hasOwn(item, key),
    );
    if (entry >= 0) return node.with(entry, withKey(node[entry], [key, ...rest], value));
    if (/^\d+$/.test(key) && Number(key) < node.length)
      return node.with(Number(key), withKey(node[Number(key)], rest, value));
    return [...node, withKey({}, [key, ...rest], value)];
  }
  const entries = new Map(Object.entries(typeof node === "object" && node !== null ? node : {}));
  let inner = entries.get(key);
  // A method or solver given by its name alone can still be given options.
  if ((key === "method" || key === "solver") && rest.length > 0 && typeof inner !== "object")
    inner = { name: inner ?? "auto" };
  if (value === null && rest.length === 0) entries.delete(key);
  else entries.set(key, withKey(inner, rest, value));
  return Object.fromEntries(entries);
}

function parseOverride(override: string): { keys: string[]; value: unknown } {
  const [, key, text] = /^([^=]+)=(.*)$/s.exec(override) ?? [];
  if (key === undefined)
    throw new InputError(`--set expects KEY=VALUE, as in method.samples=500, but found ${quoted(override)}`);
  let value: unknown = text; // a formula such as "x < 1 ? 2 : 3" is no YAML
  try {
    if (/^\s*[[{]/.test(text) || !text.includes(":")) value = parseProblemText(text).data;
  } catch (error) {
    if (/^\s*[[{]/.test(text)) throw new InputError(`--set ${key}: ${(error as Error).message}`);
  }
  return { keys: key.trim().split("."), value };
}

/** Runs `action` on the problem in `file`, and gives its input errors the file and line. */
export async function withProblem<T>(
  file: string,
  { set = [] }: ProblemFlags,
  action: (problem: unknown, directory: string) => Promise<T>,
): Promise<T> {
  const overrides = set.map(parseOverride);
  const bytes = await platform.readFile(file, undefined, MAX_PROBLEM_BYTES);
  let parsed: ProblemFile | undefined;
  try {
    parsed = parseProblemFile(bytes);
    return await action(
      overrides.reduce((data, { keys, value }) => withKey(data, keys, value), parsed.data),
      dirname(file),
    );
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    const { path, message } = error;
    const overridden = overrides.some(({ keys }) => keys.every((key, i) => key === String(path[i])));
    const line = error instanceof SyntaxFault ? error.line : parsed?.lineOf(path);
    throw new InputError(`${overridden ? "--set" : line ? `${file}:${line}` : file}: ${message}`);
  }
}
