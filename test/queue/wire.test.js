import fc from "fast-check";
import { expect, test } from "vitest";
import { decode, encode } from "../../dist/parallel/wire.js";

const { data } = fc.letrec((tie) => ({
  data: fc.oneof(
    { maxDepth: 3 },
    fc.oneof(
      fc.double(),
      fc.string({ unit: "binary" }),
      fc.constantFrom(undefined, null, true, -0, Number.NaN, -Infinity),
    ),
    fc.oneof(fc.float64Array(), fc.int32Array(), fc.uint8Array()).map((array) => array.subarray(1)),
    fc.array(tie("data")),
    fc.dictionary(fc.string(), tie("data"), { noNullPrototype: true }),
    fc.array(fc.tuple(fc.string(), tie("data"))).map((pairs) => new Map(pairs)),
  ),
}));

test("plain data come back to the bit", () => {
  fc.assert(
    fc.property(
      data,
      fc.constantFrom("copied", "shared", "inPlace"),
      (value, arrays) => void expect(decode(encode(value), arrays)).toEqual(value),
    ),
    { seed: 3 },
  );
});

test("what is shared travels once, and stays shared", () => {
  const array = new Float64Array(1000);
  const bytes = encode({ a: array, b: [array] });
  const { a, b } = decode(bytes);
  expect(b[0]).toBe(a);
  expect(bytes.length).toBeLessThan(8200);
});

test("code does not travel, and a message cut short is refused", () => {
  expect(() => encode({ run() {} })).toThrow("a function is no plain data");
  expect(() => decode(encode(new Float64Array(4)).slice(0, -1))).toThrow("damaged");
});
