// Zip archives of stored members. Read here rather than by fflate, which does not verify checksums.
import { InputError, quoted } from "../errors.js";

/** What runtimes read into one buffer. */
export const MAX_ARCHIVE_BYTES = 2 ** 31 - 1;
const MAX_MEMBERS = 0xfffe;

const LOCAL = { mark: 0x04034b50, bytes: 30 };
const CENTRAL = { mark: 0x02014b50, bytes: 46 };
const END = { mark: 0x06054b50, bytes: 22 };
const END_64 = { mark: 0x06064b50, bytes: 56 };
const VERSION = 20;
const UTF8_NAMES = 0x800;
/** 1 January 1980: equal contents give equal bytes. */
const DATE = 0x21;

/** Row k holds the remainder of each byte followed by k zero bytes. */
const CRC = new Int32Array(4 * 256);
for (let i = 0; i < CRC.length; i++) {
  let c = i < 256 ? i : CRC[i - 256];
  for (let bit = 0; bit < 8; bit++) c = (c >>> 1) ^ (c & 1 ? 0xedb88320 : 0);
  CRC[i] = c;
}

export const viewOf = (bytes: Uint8Array): DataView => new DataView(bytes.buffer, bytes.byteOffset, bytes.length);

function crc32(bytes: Uint8Array): number {
  const view = viewOf(bytes);
  let c = -1;
  let at = 0;
  for (; at + 4 <= bytes.length; at += 4) {
    c ^= view.getInt32(at, true);
    c = CRC[768 + (c & 255)] ^ CRC[512 + ((c >>> 8) & 255)] ^ CRC[256 + ((c >>> 16) & 255)] ^ CRC[c >>> 24];
  }
  for (; at < bytes.length; at++) c = (c >>> 8) ^ CRC[(c ^ bytes[at]) & 255];
  return ~c >>> 0;
}

/** Each member is given in parts, which saves a copy of large arrays. */
export function writeZip(members: Map<string, Uint8Array[]>): Uint8Array {
  const entries = [...members].map(([name, parts]) => ({
    name: new TextEncoder().encode(name),
    parts,
    size: parts.reduce((sum, part) => sum + part.length, 0),
  }));
  const directory = entries.reduce((sum, { name, size }) => sum + LOCAL.bytes + name.length + size, 0);
  const end = entries.reduce((sum, { name }) => sum + CENTRAL.bytes + name.length, directory);
  if (end + END.bytes > MAX_ARCHIVE_BYTES || entries.length > MAX_MEMBERS) {
    throw new InputError(
      `${entries.length} arrays of ${end} bytes are too much for one file, which holds ${MAX_MEMBERS} arrays and 2 GiB`,
    );
  }
  const out = new Uint8Array(end + END.bytes);
  const view = viewOf(out);
  let [at, record] = [0, directory];
  for (const { name, parts, size } of entries) {
    const header = at;
    at += LOCAL.bytes;
    for (const part of [name, ...parts]) {
      out.set(part, at);
      at += part.length;
    }
    view.setUint32(header, LOCAL.mark, true);
    view.setUint16(header + 4, VERSION, true);
    view.setUint16(header + 6, UTF8_NAMES, true);
    view.setUint16(header + 12, DATE, true);
    view.setUint32(header + 14, crc32(out.subarray(at - size, at)), true);
    view.setUint32(header + 18, size, true);
    view.setUint32(header + 22, size, true);
    view.setUint16(header + 26, name.length, true);

    view.setUint32(record, CENTRAL.mark, true);
    view.setUint16(record + 4, VERSION, true);
    out.copyWithin(record + 6, header + 4, header + LOCAL.bytes);
    view.setUint32(record + 42, header, true);
    out.set(name, record + CENTRAL.bytes);
    record += CENTRAL.bytes + name.length;
  }
  view.setUint32(end, END.mark, true);
  view.setUint16(end + 8, entries.length, true);
  view.setUint16(end + 10, entries.length, true);
  view.setUint32(end + 12, end - directory, true);
  view.setUint32(end + 16, directory, true);
  return out;
}

export const damaged = (how: string): InputError => new InputError(`the file is damaged: ${how}`);

const has = (bytes: Uint8Array, kind: typeof END, at: number): boolean =>
  at >= 0 && at + kind.bytes <= bytes.length && viewOf(bytes).getUint32(at, true) === kind.mark;

export interface ZipEntry {
  name: string;
  /** 0 if it is stored as it is. */
  method: number;
  crc: number;
  size: number;
  /** Where its local header is. */
  header: number;
}

/** The table of contents, in its own order. */
export function zipEntries(bytes: Uint8Array): ZipEntry[] {
  const view = viewOf(bytes);
  let end = bytes.length - END.bytes;
  while (!has(bytes, END, end))
    if (--end < Math.max(0, bytes.length - END.bytes - 0xffff)) throw damaged("it is cut short");
  // Some programs write the Zip64 record even for a small archive. It is followed by a locator of 20 bytes.
  const end64 = end - 20 - END_64.bytes;
  const [count, first] = has(bytes, END_64, end64)
    ? [view.getUint32(end64 + 32, true), view.getUint32(end64 + 48, true)]
    : [view.getUint16(end + 10, true), view.getUint32(end + 16, true)];

  const entries: ZipEntry[] = [];
  for (let at = first; entries.length < count; ) {
    if (!has(bytes, CENTRAL, at)) throw damaged("its table of contents is unreadable");
    const [method, nameBytes, extra, comment] = [10, 28, 30, 32].map((field) => view.getUint16(at + field, true));
    const [crc, size, header] = [16, 20, 42].map((field) => view.getUint32(at + field, true));
    const name = new TextDecoder().decode(bytes.subarray(at + CENTRAL.bytes, at + CENTRAL.bytes + nameBytes));
    entries.push({ name, method, crc, size, header });
    at += CENTRAL.bytes + nameBytes + extra + comment;
  }
  return entries;
}

/** Returns the content of an entry, if it has that entry's checksum. */
export function verified({ name, crc }: ZipEntry, content: Uint8Array): Uint8Array {
  if (crc32(content) !== crc) throw damaged(`the checksum of ${quoted(name)} is wrong`);
  return content;
}

/** For each member, a function that checks it and gives a view of its bytes. */
export function readZip(bytes: Uint8Array): Map<string, () => Uint8Array> {
  if (!has(bytes, LOCAL, 0)) throw new InputError("the file is not an npz archive");
  const view = viewOf(bytes);
  const contentOf = (entry: ZipEntry): Uint8Array => {
    const { name, method, size, header } = entry;
    if (method !== 0) throw new InputError(`${quoted(name)} is compressed; in NumPy use savez, not savez_compressed`);
    if (!has(bytes, LOCAL, header)) throw damaged(`${quoted(name)} is not where it should be`);
    const start = header + LOCAL.bytes + view.getUint16(header + 26, true) + view.getUint16(header + 28, true);
    return verified(entry, bytes.subarray(start, start + size));
  };
  return new Map(zipEntries(bytes).map((entry) => [entry.name, () => contentOf(entry)]));
}
