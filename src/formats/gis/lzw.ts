// TIFF's LZW. The decoder of the geotiff package takes codes that are not yet defined, and then fills the memory.

const [CLEAR, END, FIRST_FREE, CODES] = [256, 257, 258, 4096];

/** At most `limit` bytes. Throws if a code is not defined. */
export function unpackLzw(packed: Uint8Array, limit: number): Uint8Array<ArrayBuffer> {
  const out = new Uint8Array(Math.min(limit, CODES * packed.length));
  // Each code stands for bytes that are already in `out`: an earlier string, and the byte that followed it.
  const starts = new Int32Array(CODES);
  const lengths = new Int32Array(CODES);
  let free = FIRST_FREE;
  let filled = 0;
  let previousLength = 0;
  for (let at = 0, bits = 0, held = 0; filled < out.length; ) {
    // Codes widen one step before they must.
    const width = Math.min(12, 32 - Math.clz32(free + 1));
    for (; held < width && at < packed.length; held += 8) bits = (bits << 8) | packed[at++];
    if (held < width) break;
    held -= width;
    const code = (bits >>> held) & ((1 << width) - 1);
    if (code === END) break;
    if (code === CLEAR) {
      free = FIRST_FREE;
      previousLength = 0;
      continue;
    }
    if (previousLength > 0 && free < CODES) {
      starts[free] = filled - previousLength;
      lengths[free++] = previousLength + 1;
    }
    if (code >= free) throw new Error("an LZW code is not defined");
    const isByte = code < CLEAR;
    previousLength = isByte ? 1 : Math.min(lengths[code], out.length - filled);
    for (let i = 0; i < previousLength; i++) out[filled++] = isByte ? code : out[starts[code] + i];
  }
  return filled < out.length ? out.slice(0, filled) : out;
}
