// Plain data as bytes, to the bit and alike in every runtime: the length of a JSON table, the table, then the arrays.
// Each object is one row of the table and comes after all that it holds, so what was shared stays shared.

const ARRAYS = { Float64Array, Float32Array, Int32Array, Uint32Array, Int16Array, Uint16Array, Int8Array, Uint8Array };
type ArrayName = keyof typeof ARRAYS;

/** A list stands for undefined if it is empty, for a row if it holds a number, and else for a number that JSON lacks. */
type Cell = null | boolean | number | string | [] | [number] | [string];
type Row = ["list" | "object" | "map", Cell[]] | [ArrayName, offset: number, length: number];

const aligned = (bytes: number): number => 8 * Math.ceil(bytes / 8);

export function encode(data: unknown): Uint8Array {
  const rows: Row[] = [];
  const numbers = new Map<object, number>();
  const arrays: [offset: number, bytes: Uint8Array][] = [];
  let size = 0;

  const rowOf = (value: object): Row => {
    if (Array.isArray(value)) return ["list", Array.from(value, cellOf)];
    if (value instanceof Map) return ["map", [...value].flat().map(cellOf)];
    const name = Object.prototype.toString.call(value).slice(8, -1);
    if (name === "Object") return ["object", Object.entries(value).flat().map(cellOf)];
    if (!Object.hasOwn(ARRAYS, name)) throw new TypeError(`a ${name} is no plain data`);
    const { buffer, byteOffset, byteLength, length } = value as Uint8Array;
    const offset = size;
    arrays.push([offset, new Uint8Array(buffer, byteOffset, byteLength)]);
    size += aligned(byteLength);
    return [name as ArrayName, offset, length];
  };
  const cellOf = (value: unknown): Cell => {
    if (value === undefined) return [];
    if (value === null || typeof value === "string" || typeof value === "boolean") return value;
    if (typeof value === "number") return Object.is(value, -0) ? ["-0"] : Number.isFinite(value) ? value : [`${value}`];
    if (typeof value !== "object") throw new TypeError(`a ${typeof value} is no plain data`);
    if (!numbers.has(value)) numbers.set(value, rows.push(rowOf(value)) - 1);
    return [numbers.get(value) as number];
  };

  cellOf([data]);
  const table = new TextEncoder().encode(JSON.stringify(rows));
  const first = aligned(4 + table.length);
  const bytes = new Uint8Array(first + size);
  new DataView(bytes.buffer).setUint32(0, table.length, true);
  bytes.set(table, 4);
  for (const [offset, array] of arrays) bytes.set(array, first + offset);
  return bytes;
}

/**
 * Each array is a copy: if `shared`, in shared memory, which threads can be handed without another. `inPlace` is for
 * bytes that have no other use, and makes views of them where their alignment allows.
 */
export function decode(bytes: Uint8Array, arrays: "copied" | "shared" | "inPlace" = "copied"): unknown {
  const length = new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength).getUint32(0, true);
  const rows: Row[] = JSON.parse(new TextDecoder().decode(bytes.subarray(4, 4 + length)));
  const body = bytes.subarray(aligned(4 + length));
  const objects: unknown[] = [];
  const read = (cell: Cell): unknown => {
    if (!Array.isArray(cell)) return cell;
    return typeof cell[0] === "number" ? objects[cell[0]] : cell[0] === undefined ? undefined : Number(cell[0]);
  };

  for (const row of rows) {
    if (row.length === 2) {
      const items = row[1].map(read);
      const pairs = (): [string, unknown][] =>
        Array.from({ length: items.length / 2 }, (_, k) => [items[2 * k] as string, items[2 * k + 1]]);
      objects.push(row[0] === "list" ? items : row[0] === "map" ? new Map(pairs()) : Object.fromEntries(pairs()));
      continue;
    }
    const [name, offset, count] = row;
    const end = Object.hasOwn(ARRAYS, name) ? offset + count * ARRAYS[name].BYTES_PER_ELEMENT : Number.NaN;
    if (!(offset >= 0 && end <= body.length)) throw new RangeError("the message is damaged");
    if (arrays === "inPlace" && body.byteOffset % 8 === 0) {
      objects.push(new ARRAYS[name](body.buffer as ArrayBuffer, body.byteOffset + offset, count));
      continue;
    }
    const buffer = new (arrays === "shared" ? SharedArrayBuffer : ArrayBuffer)(end - offset) as ArrayBuffer;
    new Uint8Array(buffer).set(body.subarray(offset, end));
    objects.push(new ARRAYS[name](buffer));
  }
  return (objects.at(-1) as unknown[])[0];
}
