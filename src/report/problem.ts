// The problem as the report quotes it. A result holds it as it was written, whatever its kind.
import { Document, isScalar, visit } from "yaml";
import type { Result } from "../result/result.js";

const LONGEST_LIST = 200;
const LONGEST_INLINE = 12;
const LONGEST_TEXT = 300;

export type Entry = Record<string, unknown>;

export const isMap = (value: unknown): value is Entry =>
  typeof value === "object" && value !== null && !Array.isArray(value);

/** The entries of a map, or of a list of maps. */
export function entriesOf<Item = Entry>(given: unknown): Map<string, Item> {
  return new Map([given].flat().flatMap((map) => (isMap(map) ? (Object.entries(map) as [string, Item][]) : [])));
}

export const problemOf = ({ problem }: Result): Entry & { time?: Entry; correlations?: Entry[] } => problem as Entry;

/** Those of a section such as `outputs`. */
export const entriesIn = (result: Result, section: string): Map<string, Entry> => entriesOf(problemOf(result)[section]);

/** YAML, with a mesh's arrays and other long lists given by their length. */
export function yamlOf(data: unknown): string {
  const shortened = (_: unknown, value: unknown): unknown => {
    const length = Array.isArray(value) || ArrayBuffer.isView(value) ? (value as ArrayLike<unknown>).length : 0;
    return length > LONGEST_LIST ? `(a list of ${length})` : value;
  };
  const document = new Document(data, shortened, { aliasDuplicateObjects: false });
  visit(document, {
    Seq(_, node) {
      node.flow = node.items.every(isScalar);
    },
    Map(_, node, path) {
      node.flow = path.length > 3 && JSON.stringify(node).length < 110;
    },
  });
  return document.toString({ lineWidth: 0, flowCollectionPadding: false });
}

/** A value of a problem, in one line. */
export function textOf(value: unknown): string {
  if (ArrayBuffer.isView(value)) return `(${value.byteLength} bytes)`;
  if (Array.isArray(value) && value.length > LONGEST_INLINE) return `(${value.length} items)`;
  if (Array.isArray(value)) return `(${value.map(textOf).join(", ")})`;
  if (typeof value === "number" && Math.abs(value) >= 1e6 && value.toExponential().length < 8)
    return value.toExponential().replace("+", "");
  if (typeof value === "string" && value.length > LONGEST_TEXT) return `${value.slice(0, LONGEST_TEXT)}…`;
  return isMap(value) ? `(${described(value)})` : String(value);
}

/** "mean 0.1, std 0.04" */
export function described(entry: Entry): string {
  return Object.entries(entry)
    .flatMap(([key, value]) => (value === undefined ? [] : `${key} ${textOf(value)}`))
    .join(", ");
}
