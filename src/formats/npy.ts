// NumPy's array format, version 1.0: a padded Python dictionary, then the values in row-major order.
import { damaged, viewOf } from "./zip.js";

const TYPES = {
  "<f8": Float64Array,
  "<f4": Float32Array,
  "<i8": BigInt64Array,
  "<i4": Int32Array,
  "<i2": Int16Array,
  "|i1": Int8Array,
  "<u8": BigUint64Array,
  "<u4": Uint32Array,
  "<u2": Uint16Array,
  "|u1": Uint8Array,
};

export type NumericArray = InstanceType<(typeof TYPES)[keyof typeof TYPES]>;

const MAGIC = [0x93, ...new TextEncoder().encode("NUMPY"), 1, 0];
const PREFIX = MAGIC.length + 2;
const HEADER = /^\{'descr': '([^']+)', 'fortran_order': False, 'shape': \(([\d, ]*)\), \} *\n$/;

function headerOf(type: string, shape: number[]): Uint8Array {
  const text = `{'descr': '${type}', 'fortran_order': False, 'shape': (${shape.join(", ")}${shape.length === 1 ? "," : ""}), }`;
  const length = 64 * Math.ceil((PREFIX + text.length + 1) / 64) - PREFIX;
  return Uint8Array.of(
    ...MAGIC,
    length & 255,
    length >> 8,
    ...new TextEncoder().encode(`${text.padEnd(length - 1)}\n`),
  );
}

/** Header and values. Text becomes one string of UTF-8 bytes. With `columns`, an array becomes a table. */
export function writeNpy(content: NumericArray | string, columns?: number): Uint8Array[] {
  if (typeof content === "string") {
    const bytes = new TextEncoder().encode(content);
    return [headerOf(`|S${bytes.length}`, []), bytes];
  }
  const type = Object.entries(TYPES).find(([, kind]) => content instanceof kind)?.[0];
  if (!type) throw new TypeError(`a ${content.constructor.name} cannot be stored`);
  const shape = columns && content.length % columns === 0 ? [content.length / columns, columns] : [content.length];
  return [headerOf(type, shape), new Uint8Array(content.buffer, content.byteOffset, content.byteLength)];
}

/** Text, or a flat copy of the values. */
export function readNpy(bytes: Uint8Array): NumericArray | string {
  if (bytes.length < PREFIX || MAGIC.some((byte, at) => bytes[at] !== byte)) throw damaged("an array has no header");
  const start = PREFIX + viewOf(bytes).getUint16(MAGIC.length, true);
  const [, type = "", shape = ""] = HEADER.exec(new TextDecoder().decode(bytes.subarray(PREFIX, start))) ?? [];
  const values = bytes.subarray(start);
  if (type === `|S${values.length}` && shape === "") return new TextDecoder().decode(values);
  if (!Object.hasOwn(TYPES, type)) throw damaged("an array has an unknown type or order");
  const kind = TYPES[type as keyof typeof TYPES];
  const length = (shape.match(/\d+/g) ?? []).reduce((product, size) => product * Number(size), 1);
  if (length * kind.BYTES_PER_ELEMENT !== values.length) throw damaged("an array's size does not match its shape");
  return new kind(new Uint8Array(values).buffer);
}
