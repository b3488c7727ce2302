// Any plain data as an npz archive: a member for each typed array, and a JSON manifest for all the rest.
import { InputError, quoted } from "../errors.js";
import { type NumericArray, readNpy, writeNpy } from "./npy.js";
import { damaged, readZip, writeZip } from "./zip.js";

/** What an archive holds, such as "result", and the version of its layout. */
export interface Label {
  content: string;
  format: number;
}

const MANIFEST = "manifest";
const MAX_DEPTH = 1000;
const NUMBERS = ["NaN", "Infinity", "-Infinity", "-0"];

/** Users' names end up in paths when the archive is unpacked, so only harmless characters stay. */
function memberName(path: string[], taken: Set<string>): string {
  const plain = path.map((key) => key.slice(0, 60).replace(/[^\p{L}\p{N}_ .-]|^[. ]|[. ]$|^$|\.(?=npy$)/gu, "_"));
  const stem = plain.join("/") || "_";
  let name = stem;
  for (let copy = 2; taken.has(name.toLowerCase()); copy++) name = `${stem}~${copy}`;
  taken.add(name.toLowerCase());
  return name;
}

/**
 * What JSON lacks becomes an object with one key: $array, $map, $set, $number or $undefined. A key of the data that
 * starts with $ gets another. `columns` gives the width of the arrays that are tables.
 */
export function writeNpz(label: Label, data: unknown, columns = new Map<unknown, number>()): Uint8Array {
  const names = new Map<NumericArray, string>();
  const taken = new Set([MANIFEST]);
  const encode = (value: unknown, path: string[]): unknown => {
    if (value === undefined) return { $undefined: true };
    if (Object.is(value, -0)) return { $number: "-0" };
    if (typeof value === "number") return Number.isFinite(value) ? value : { $number: String(value) };
    if (value === null || typeof value === "string" || typeof value === "boolean") return value;
    if (ArrayBuffer.isView(value)) {
      const array = value as NumericArray;
      if (!names.has(array)) names.set(array, memberName(path, taken));
      return { $array: names.get(array) };
    }
    const inner = (item: unknown, key: unknown): unknown =>
      encode(item, typeof item === "number" ? path : [...path, String(key)]);
    if (Array.isArray(value)) return Array.from(value, inner);
    if (value instanceof Set) return { $set: [...value].map(inner) };
    if (value instanceof Map) return { $map: [...value].map(([key, item]) => [inner(key, "key"), inner(item, key)]) };
    if (Object.prototype.toString.call(value) !== "[object Object]")
      throw new TypeError(`${path.join(".")} is not plain data, and cannot be stored`);
    return Object.fromEntries(
      Object.entries(value).map(([key, item]) => [key.replace(/^\$/, "$$$$"), inner(item, key)]),
    );
  };
  const manifest = JSON.stringify({ program: "loeve", ...label, data: encode(data, []) });
  return writeZip(
    new Map([
      [`${MANIFEST}.npy`, writeNpy(manifest)],
      ...[...names].map(([array, name]) => [`${name}.npy`, writeNpy(array, columns.get(array))] as const),
    ]),
  );
}

function manifestOf(bytes: Uint8Array | undefined, { content, format }: Label): { format: number; data: unknown } {
  const text = bytes && readNpy(bytes);
  let manifest: Partial<Label & { program: string; data: unknown }> | undefined;
  try {
    if (typeof text === "string") manifest = JSON.parse(text);
  } catch {
    throw damaged("its manifest is not JSON");
  }
  if (manifest?.program !== "loeve" || manifest.content !== content)
    throw new InputError(`the file is an npz archive, but not a ${content} stored by Loeve`);
  const found = manifest.format;
  if (typeof found !== "number" || !Number.isInteger(found) || found < 1) throw damaged("it has no format number");
  if (found > format) {
    throw new InputError(
      `the file has format ${found}, and this version of Loeve reads formats up to ${format}; update Loeve to open it`,
    );
  }
  return { format: found, data: manifest.data };
}

/** Refuses other contents, formats newer than the label's, and damage. */
export function readNpz(label: Label, bytes: Uint8Array): { format: number; data: unknown } {
  const members = readZip(bytes);
  const { format, data } = manifestOf(members.get(`${MANIFEST}.npy`)?.(), label);
  const arrays = new Map<string, unknown>();
  const arrayNamed = (name: string): unknown => {
    const member = members.get(`${name}.npy`);
    if (!member) throw damaged(`the array ${quoted(name)} is missing`);
    if (!arrays.has(name)) arrays.set(name, readNpy(member()));
    return arrays.get(name);
  };
  const decode = (value: unknown, depth: number): unknown => {
    if (typeof value !== "object" || value === null) return value;
    if (depth > MAX_DEPTH) throw damaged("its manifest is nested too deeply");
    const inner = (item: unknown): unknown => decode(item, depth + 1);
    if (Array.isArray(value)) return value.map(inner);
    const entries = Object.entries(value);
    const [tag, body] = entries.find(([key]) => /^\$(?!\$)/.test(key)) ?? [];
    if (tag === undefined)
      return Object.fromEntries(entries.map(([key, item]) => [key.replace(/^\$/, ""), inner(item)]));
    if (tag === "$undefined") return undefined;
    if (tag === "$number" && NUMBERS.includes(body)) return Number(body);
    if (tag === "$array" && typeof body === "string") return arrayNamed(body);
    if (tag === "$set" && Array.isArray(body)) return new Set(body.map(inner));
    if (tag === "$map" && Array.isArray(body) && body.every(Array.isArray))
      return new Map(body.map(([key, item]) => [inner(key), inner(item)]));
    throw damaged(`its manifest has an unreadable ${quoted(tag)}`);
  };
  return { format, data: decode(data, 0) };
}
