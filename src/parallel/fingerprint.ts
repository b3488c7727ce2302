// 64 bits that tell plain data apart.

/** What is computed from the rest, with a rounding of its own, where things were written, and the mesh's true shape. */
const INCIDENTAL = new Set(["curves", "coefficients", "landmarks", "shares", "sizes", "path"]);

function digest(data: unknown, exact: boolean): string {
  let [a, b] = [0x811c9dc5 | 0, 0x1b873593];
  const addAll = (words: ArrayLike<number>): void => {
    let [x, y] = [a, b];
    for (let i = 0; i < words.length; i++) {
      x = Math.imul(x ^ words[i], 0x9e3779b1);
      x ^= x >>> 15;
      y = Math.imul(y + words[i] + x, 0x85ebca6b);
      y ^= y >>> 13;
    }
    [a, b] = [x, y];
  };
  const visit = (value: unknown): void => {
    if (value instanceof Float64Array || value instanceof Int32Array) {
      addAll(new Int32Array(value.buffer, value.byteOffset, value.byteLength / 4));
    } else if (exact && ArrayBuffer.isView(value)) {
      addAll(new Uint8Array(value.buffer, value.byteOffset, value.byteLength));
    } else if (typeof value === "object" && value !== null) {
      const hasKeysOfUser = value instanceof Map;
      const entries = hasKeysOfUser ? value : Object.entries(exact && value instanceof Set ? [...value] : value);
      for (const [key, item] of entries) {
        if (item === undefined || (!exact && !hasKeysOfUser && INCIDENTAL.has(key))) continue;
        visit(key);
        visit(item);
      }
    } else {
      const isRounded = !exact && typeof value === "number" && !Number.isInteger(value);
      const text = isRounded ? value.toPrecision(12) : String(value);
      const codes = new Int32Array(text.length);
      for (let i = 0; i < text.length; i++) codes[i] = text.charCodeAt(i);
      addAll(codes);
    }
    addAll(END);
  };
  visit(data);
  return [a, b].map((word) => (word >>> 0).toString(16).padStart(8, "0")).join("");
}

const END = Int32Array.of(-1);

/**
 * The same on all machines: numbers outside typed arrays count to 12 digits, on which runtimes agree. Released
 * checkpoints are known by it, so it may never change.
 */
export const portableFingerprint = (data: unknown): string => digest(data, false);

/** Of every key and digit. */
export const exactFingerprint = (data: unknown): string => digest(data, true);
