import { InputError } from "../errors.js";

/** Twice this would not fit in a string. */
const MAX_UTF16_BYTES = 2 ** 29;

/** Windows-1252 from 0x80 to 0x9F; Node 20's decoder takes these for Latin-1. */
const WINDOWS_1252 = "€\u0081‚ƒ„…†‡ˆ‰Š‹Œ\u008dŽ\u008f\u0090‘’“”•–—˜™š›œ\u009džŸ";

/** Text without a mark starts with ASCII, so a zero byte gives UTF-16 away. */
function utf16Order(bytes: Uint8Array): "utf-16le" | "utf-16be" | undefined {
  const [first, second] = bytes;
  if ((first === 0xff && second === 0xfe) || (first > 0 && second === 0)) return "utf-16le";
  if ((first === 0xfe && second === 0xff) || (first === 0 && second > 0)) return "utf-16be";
  return undefined;
}

/** UTF-8 or UTF-16, with or without a byte-order mark; anything else is read as windows-1252. */
export function decodeText(bytes: Uint8Array): string {
  const order = utf16Order(bytes);
  if (order && bytes.length > MAX_UTF16_BYTES)
    throw new InputError(`UTF-16 text may have at most ${MAX_UTF16_BYTES} bytes; save it as UTF-8`);
  if (order) return new TextDecoder(order).decode(bytes);
  try {
    return new TextDecoder("utf-8", { fatal: true }).decode(bytes);
  } catch {
    return new TextDecoder("latin1").decode(bytes).replace(/[\x80-\x9f]/g, (c) => WINDOWS_1252[c.charCodeAt(0) - 0x80]);
  }
}

/** Lone carriage returns become newlines, in a file that has no others. */
function withNewlines(bytes: Uint8Array): Uint8Array {
  return bytes.includes(10) || bytes.includes(0) || !bytes.includes(13)
    ? bytes
    : new Uint8Array(bytes).map((byte) => (byte === 13 ? 10 : byte));
}

/** The same text without a byte-order mark, in an encoding that agrees with ASCII. Binary data stay as they are. */
export function asUtf8(bytes: Uint8Array): Uint8Array {
  if (utf16Order(bytes)) return withNewlines(new TextEncoder().encode(decodeText(bytes)));
  let at = 0;
  while (bytes[at] === 0xef && bytes[at + 1] === 0xbb && bytes[at + 2] === 0xbf) at += 3;
  return withNewlines(bytes.subarray(at));
}
