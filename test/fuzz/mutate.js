// Seeded damage to a file, which is held as one character for each byte.

const WORDS = [
  ..."-1 0 1 2 3 7 0.5 -0 1e308 1e-320 1e nan inf 65536 2147483648 4294967297 1000000000000".split(" "),
  ..."null true [] {} [[]] __proto__ constructor toString length x u t".split(" "),
  ..."$Nodes $EndNodes <!-- </Piece> *NODE &a *a <<: !!set !!binary".split(" "),
];
const MARKS = [..."\"'<>=#,.;:?-*[]{}()|^\\ \t\r\n\0\xff", "\xef\xbb\xbf"];
/** 32-bit integers at the ends of their ranges, and large counts that are still plausible, in both byte orders. */
const INTEGERS = ["\0\0\0\0", "\xff\xff\xff\xff", "\xff\xff\xff\x7f", "\0\0\0\x80", "\0\0\0\x10", "\0\0\x40\0"].flatMap(
  (bytes) => [bytes, [...bytes].reverse().join("")],
);

/** Whole numbers below a bound, by Mulberry32. */
function drawing(seed) {
  let state = seed;
  return (bound) => {
    state = (state + 0x6d2b79f5) | 0;
    let word = Math.imul(state ^ (state >>> 15), state | 1);
    word ^= word + Math.imul(word ^ (word >>> 7), word | 61);
    return Math.floor((((word ^ (word >>> 14)) >>> 0) / 2 ** 32) * bound);
  };
}

function edited(text, draw) {
  const pick = (items) => items[draw(items.length)];
  const at = draw(text.length);
  const put = (piece, length, from = at) => text.slice(0, from) + piece + text.slice(from + length);
  const replace = (pattern, piece) => {
    const found = [...text.matchAll(pattern)];
    const part = pick(found);
    return part ? put(piece(part[0], pick(found)[0]), part[0].length, part.index) : text;
  };
  const word = () => replace(/[\w.]+/g, () => pick(WORDS));
  return pick([
    () => put(String.fromCharCode(draw(256)), 1),
    () => put(String.fromCharCode(text.charCodeAt(at) ^ (1 << draw(8))), 1),
    () => put(pick(INTEGERS), 4),
    () => put(pick(pick([WORDS, MARKS])), 0),
    () => put("", 1 + draw(20)),
    () => put(text.slice(at, at + draw(256)), 0),
    () => put(text.slice(at, at + 1 + draw(4)).repeat(pick([30, 3000])), 0),
    () => replace(/.*\n/g, (line, other) => pick(["", line + line, other])),
    () => replace(/[\w.]+/g, (_, other) => other),
    word,
    word,
    word,
  ])();
}

/** A copy with one to three edits, or for every tenth seed one that is only cut short. */
export function mutated(bytes, seed) {
  const draw = drawing(seed);
  let text = Buffer.from(bytes).toString("latin1");
  const isCut = seed % 10 === 0;
  if (isCut) text = text.slice(0, draw(text.length));
  else for (let edits = [1, 1, 2, 3][draw(4)]; edits > 0; edits--) text = edited(text, draw);
  return { bytes: Buffer.from(text, "latin1"), isCut };
}
