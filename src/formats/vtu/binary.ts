// The bytes of a VTK array: raw or base64, plain or in zlib blocks.
import { Unzlib } from "fflate";
import { InputError } from "../../errors.js";

/** Gives the next `length` bytes. */
export type ByteSource = (length: number) => Uint8Array;

const short = (): InputError => new InputError("its data end too early; the file is truncated or damaged");

export function rawSource(bytes: Uint8Array): ByteSource {
  let at = 0;
  return (length) => {
    if (at + length > bytes.length) throw short();
    at += length;
    return bytes.subarray(at - length, at);
  };
}

const [BLANK, PADDING, FOREIGN] = [64, 65, 66];
const SEXTETS = new Uint8Array(256).fill(FOREIGN).fill(BLANK, 0, 33);
[..."ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/"].forEach((digit, value) => {
  SEXTETS[digit.charCodeAt(0)] = value;
});
SEXTETS["=".charCodeAt(0)] = PADDING;

/** Writers encode header and data together or apart, so padding may come anywhere. */
export function base64Source(text: Uint8Array): ByteSource {
  let [at, bits, held] = [0, 0, 0];
  return (length) => {
    if (length > text.length - at) throw short();
    const out = new Uint8Array(length);
    for (let filled = 0; filled < length; ) {
      const sextet = at < text.length ? SEXTETS[text[at++]] : FOREIGN;
      if (sextet < BLANK) {
        bits = (bits << 6) | sextet;
        held += 6;
        if (held < 8) continue;
        held -= 8;
        out[filled++] = bits >> held;
      } else if (sextet === PADDING) held = 0;
      else if (sextet === FOREIGN) throw short();
    }
    return out;
  };
}

/** Deflate cannot pack more tightly than this. */
export const MAX_RATIO = 1032;
const STEP = 2 ** 14;

function adler32(bytes: Uint8Array): number {
  let [low, high] = [1, 0];
  for (let at = 0; at < bytes.length; low %= 65521, high %= 65521) {
    for (const end = Math.min(at + 2048, bytes.length); at < end; high += low) low += bytes[at++];
  }
  return high * 65536 + low;
}

/** Fills `out` exactly. It unpacks in steps, so that a block which holds more than it says is caught early. */
export function inflateInto(out: Uint8Array, packed: Uint8Array): void {
  let filled = 0;
  try {
    const stream = new Unzlib((part) => {
      out.set(part, filled);
      filled += part.length;
    });
    for (let at = 0; at < packed.length; at += STEP)
      stream.push(packed.subarray(at, at + STEP), at + STEP >= packed.length);
  } catch {
    filled = -1;
  }
  const checksum = packed.subarray(-4).reduce((sum, byte) => 256 * sum + byte, 0);
  if (filled !== out.length || checksum !== adler32(out))
    throw new InputError("a zlib block does not unpack to its stated size and checksum; the file is damaged");
}
