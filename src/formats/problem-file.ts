// A problem as YAML or JSON, with the line of each key.
import { isAlias, isMap, isNode, isScalar, isSeq, LineCounter, parseDocument } from "yaml";
import { InputError, type KeyPath } from "../errors.js";
import { decodeText } from "./text.js";

export const MAX_PROBLEM_BYTES = 2 ** 22;
const MAX_NESTING = 32;

export interface ProblemFile {
  data: unknown;
  /** The line of the key, or of the nearest one above it that the file has. */
  lineOf(path: KeyPath): number | undefined;
}

/** Bad syntax, which has a line but no key. */
export class SyntaxFault extends InputError {
  line?: number;
}

/** Objects list integer keys first. Where that would change the order, which can matter, a map becomes a list of entries. */
function plain(value: unknown, depth: number): unknown {
  if (depth > MAX_NESTING) throw new InputError(`values are nested more than ${MAX_NESTING} deep`);
  if (Array.isArray(value)) return value.map((item) => plain(item, depth + 1));
  if (!(value instanceof Map)) return value;
  const entries = [...value].map(([key, item]) => [String(key), plain(item, depth + 1)] as const);
  const object = Object.fromEntries(entries);
  const keys = Object.keys(object);
  if (keys.length < entries.length) throw new InputError("a key is given twice, once as a number and once as text");
  return keys.every((key, i) => key === entries[i][0]) ? object : entries.map((entry) => Object.fromEntries([entry]));
}

export function parseProblemText(text: string): ProblemFile {
  const lineCounter = new LineCounter();
  const document = parseDocument(text, { lineCounter, merge: true, prettyErrors: false, logLevel: "error" });
  const [fault] = [...document.errors, ...document.warnings];
  if (fault) {
    const hint = /Nested mappings|Implicit keys|Block collections/.test(fault.message)
      ? '; quote a formula that contains ": "'
      : "";
    throw Object.assign(new SyntaxFault(`not valid YAML or JSON: ${fault.message}${hint}`), {
      line: lineCounter.linePos(fault.pos[0]).line,
    });
  }
  let data: unknown;
  try {
    data = document.toJS({ mapAsMap: true });
  } catch (error) {
    throw new InputError(`not valid YAML: ${(error as Error).message}`);
  }
  const lineOf = (path: KeyPath): number | undefined => {
    let node: unknown = document.contents;
    let place: unknown;
    for (const key of path) {
      if (isAlias(node)) node = node.resolve(document);
      if (isMap(node) && typeof key === "number") continue; // a map that became a list
      const pair = isMap(node)
        ? node.items.find((item) => isScalar(item.key) && String(item.key.value) === key)
        : undefined;
      node = isSeq(node) && typeof key === "number" ? node.items[key] : pair?.value;
      place = pair?.key ?? node ?? place;
    }
    return isNode(place) && place.range ? lineCounter.linePos(place.range[0]).line : undefined;
  };
  return { data: plain(data, 0), lineOf };
}

export const parseProblemFile = (bytes: Uint8Array): ProblemFile => parseProblemText(decodeText(bytes));
