// As much XML as VTK writes. It works on bytes, because raw appended data make a VTK file no XML at all.
import { InputError, quoted } from "../../errors.js";
import { Scanner } from "../scanner.js";
import { decodeText } from "../text.js";

export interface XmlElement {
  name: string;
  attributes: Map<string, string>;
  children: XmlElement[];
  /** Where the runs of text directly inside it start and end. That of AppendedData is the rest of the file. */
  text: [number, number][];
}

const MAX_DEPTH = 32;
const MAX_ELEMENTS = 200_000;
const MAX_TAG = 100_000;
const [QUOTE, APOSTROPHE, OPEN, CLOSE, UNDERSCORE] = [34, 39, 60, 62, 95];
const ENTITIES: Record<string, string> = { amp: "&", lt: "<", gt: ">", quot: '"', apos: "'" };

function unescaped(text: string): string {
  return text.replace(/&(?:(amp|lt|gt|quot|apos)|#(\d{1,7}|x[\da-fA-F]{1,6}));/g, (all, name, code) =>
    name ? ENTITIES[name] : Number(`0${code}`) <= 0x10ffff ? String.fromCodePoint(Number(`0${code}`)) : all,
  );
}

/** What lies between the < at the scanner's place and its >. */
function readTag(scanner: Scanner): string {
  const { bytes, at: from } = scanner;
  for (let at = from + 1, quote = 0; at < Math.min(bytes.length, from + MAX_TAG); at++) {
    if (quote) quote = bytes[at] === quote ? 0 : quote;
    else if (bytes[at] === QUOTE || bytes[at] === APOSTROPHE) quote = bytes[at];
    else if (bytes[at] === CLOSE) {
      scanner.at = at + 1;
      return decodeText(bytes.subarray(from, at)).slice(1);
    }
  }
  throw scanner.fault("a tag is not closed; the file is truncated or damaged");
}

function elementOf(scanner: Scanner, tag: string): XmlElement {
  const [name] = /^[^\s/]*/.exec(tag) as RegExpExecArray;
  const attributes = new Map<string, string>();
  const attribute = /\s*([^\s=]+)\s*=\s*(?:"([^"]*)"|'([^']*)')/y;
  let at = name.length;
  attribute.lastIndex = at;
  for (let found = attribute.exec(tag); found; found = attribute.exec(tag)) {
    attributes.set(found[1], unescaped(found[2] ?? found[3]));
    at = attribute.lastIndex;
  }
  if (!["", "/"].includes(tag.slice(at).trim())) throw scanner.fault(`the tag ${quoted(tag)} is not valid XML`);
  return { name, attributes, children: [], text: [] };
}

/** The document's root. Entities that the file defines are never expanded. */
export function parseXml(bytes: Uint8Array): XmlElement {
  const scanner = new Scanner(bytes);
  const open: XmlElement[] = [];
  for (let count = 0; count < MAX_ELEMENTS; count++) {
    const parent = open.at(-1);
    const start = bytes.indexOf(OPEN, scanner.at);
    if (start < 0)
      throw new InputError(`</${parent?.name.slice(0, 80) ?? "VTKFile"}> is missing; the file is truncated`);
    parent?.text.push([scanner.at, start]);
    scanner.at = start;
    const opening = String.fromCharCode(...bytes.subarray(start, start + 9));
    if (opening.startsWith("<!--")) scanner.skipPast("-->");
    else if (opening.startsWith("<?")) scanner.skipPast("?>");
    else if (opening === "<![CDATA[") {
      scanner.skipPast("]]>");
      parent?.text.push([start + 9, scanner.at - 3]);
    } else if (opening.startsWith("<!")) readTag(scanner);
    else if (opening.startsWith("</")) {
      const name = readTag(scanner).slice(1).trim();
      if (name !== parent?.name) throw scanner.fault(`the closing tag ${quoted(name)} matches no open one`);
      open.pop();
      if (open.length === 0) return parent;
    } else {
      const tag = readTag(scanner);
      const element = elementOf(scanner, tag);
      parent?.children.push(element);
      if (tag.endsWith("/")) {
        if (!parent) return element;
      } else if (element.name === "AppendedData" && parent) {
        element.text.push([bytes.indexOf(UNDERSCORE, scanner.at) + 1 || bytes.length, bytes.length]);
        return open[0];
      } else if (open.push(element) > MAX_DEPTH) throw scanner.fault(`tags are nested more than ${MAX_DEPTH} deep`);
    }
  }
  throw new InputError(`the file has over ${MAX_ELEMENTS} tags, the limit`);
}

export function childrenNamed(parent: XmlElement | undefined, name: string): XmlElement[] {
  return parent?.children.filter((child) => child.name === name) ?? [];
}

/** An attribute that counts something. */
export function countIn({ name, attributes }: XmlElement, key: string, fallback?: number): number {
  const text = attributes.get(key)?.trim();
  if (!text && fallback !== undefined) return fallback;
  if (text && /^\d{1,20}$/.test(text)) return Number(text);
  throw new InputError(`${key} of ${name} should be a count, but is ${text ? quoted(text) : "missing"}`);
}
