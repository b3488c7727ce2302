import { InputError } from "../errors.js";

/** Twice this would not fit in a string. */
const MAX_UTF16_BYTES = 2 ** 29;

const MAX_WORD_BYTES = 2 ** 24;

/** Windows-1252 from 0x80 to 0x9F; Node 20's decoder takes these for Latin-1. */
const WINDOWS_1252 = "€\u0081‚ƒ„…†‡ˆ‰Š‹Œ\u008dŽ\u008f\u0090‘’“”•–—˜™š›œ\u009džŸ";

/** Text without a mark starts with ASCII, so a zero byte gives UTF-16 away. */
function utf16Order(bytes: Uint8Array): "utf-16le" | "utf-16be" | undefined {
  const [first, second] = bytes;
  if ((first === 0xff && second === 0xfe) || (first > 0 && second === 0)) return "utf-16le";
  if ((first === 0xfe && second === 0xff) || (first === 0 && second > 0)) return "utf-16be";
  return undefined;
}

const fromWindows1252 = (byte: number): string => WINDOWS_1252[byte - 0x80] ?? String.fromCharCode(byte);

/** Of the UTF-8 sequence at this place, or 0 if there is none (Unicode, table 3-7). */
function sequenceLength(bytes: Uint8Array, at: number): number {
  const lead = bytes[at];
  if (lead < 0x80) return 1;
  if (lead < 0xc2 || lead > 0xf4) return 0;
  const length = lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : 4;
  const least = lead === 0xe0 ? 0xa0 : lead === 0xf0 ? 0x90 : 0x80;
  const most = lead === 0xed ? 0x9f : lead === 0xf4 ? 0x8f : 0xbf;
  if (!(bytes[at + 1] >= least && bytes[at + 1] <= most)) return 0;
  for (let k = 2; k < length; k++) if (bytes[at + k] >> 6 !== 2) return 0;
  return length;
}

/**
 * Of accented Latin letters, Greek, Cyrillic, signs and the byte-order mark. In windows-1252 they would be Â, Ã, Î or
 * the like before a sign, which no language writes. Other sequences come about by chance, as in "ß°".
 */
const TELLING_LEADS = [0xc2, 0xc3, 0xc4, 0xc5, 0xce, 0xcf, 0xd0, 0xd1, 0xe2, 0xef];

/** If the bytes are UTF-8 apart from some strays, the number of those. */
function strayCount(bytes: Uint8Array): number | undefined {
  let [strays, sequences, isTold] = [0, 0, false];
  for (let at = 0; at < bytes.length; ) {
    const length = sequenceLength(bytes, at);
    if (length === 0) strays++;
    else if (length > 1) {
      sequences++;
      isTold ||= TELLING_LEADS.includes(bytes[at]);
    }
    at += length || 1;
  }
  return isTold || sequences > strays ? strays : undefined;
}

/** The UTF-8, with each stray byte as the character that it is in windows-1252. */
function mended(bytes: Uint8Array, strays: number): Uint8Array {
  const [encoder, whole] = [new TextEncoder(), new Uint8Array(bytes.length + 2 * strays)];
  let end = 0;
  for (let at = 0; at < bytes.length; ) {
    const length = sequenceLength(bytes, at);
    if (length === 0) end += encoder.encodeInto(fromWindows1252(bytes[at++]), whole.subarray(end)).written;
    for (let k = 0; k < length; k++) whole[end++] = bytes[at++];
  }
  return whole.subarray(0, end);
}

/** UTF-8 or UTF-16, with or without a byte-order mark. Other text, and stray bytes in UTF-8, are read as windows-1252. */
export function decodeText(bytes: Uint8Array): string {
  const order = utf16Order(bytes);
  if (order && bytes.length > MAX_UTF16_BYTES)
    throw new InputError(`UTF-16 text may have at most ${MAX_UTF16_BYTES} bytes; save it as UTF-8`);
  if (order) return new TextDecoder(order).decode(bytes);
  try {
    return new TextDecoder("utf-8", { fatal: true }).decode(bytes);
  } catch {
    const strays = strayCount(bytes);
    if (strays !== undefined) return new TextDecoder().decode(mended(bytes, strays));
    return new TextDecoder("latin1").decode(bytes).replace(/[\x80-\x9f]/g, (c) => fromWindows1252(c.charCodeAt(0)));
  }
}

/** `decodeText` for bytes that come in blocks, none shorter than two but the last. */
export async function* decodeBlocks(blocks: AsyncIterable<Uint8Array>): AsyncGenerator<string> {
  let utf16: InstanceType<typeof TextDecoder> | undefined;
  let rest: Uint8Array | undefined;
  for await (const block of blocks) {
    const order = rest || utf16 ? undefined : utf16Order(block);
    if (order) utf16 = new TextDecoder(order);
    if (utf16) {
      yield utf16.decode(block, { stream: true });
      continue;
    }
    const bytes = new Uint8Array((rest?.length ?? 0) + block.length);
    bytes.set(rest ?? []);
    bytes.set(block, bytes.length - block.length);
    // No character is cut after one of ASCII.
    const end = bytes.findLastIndex((byte) => byte < 0x80) + 1 || (bytes.length > MAX_WORD_BYTES ? bytes.length : 0);
    rest = bytes.subarray(end);
    yield decodeText(bytes.subarray(0, end));
  }
  yield utf16?.decode() ?? decodeText(rest ?? new Uint8Array());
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
