import fc from "fast-check";
import { unzipSync, zipSync } from "fflate";
import { expect, test } from "vitest";
import { InputError } from "../../dist/errors.js";
import { writeNpy } from "../../dist/formats/npy.js";
import { readNpz, writeNpz } from "../../dist/formats/npz.js";
import { writeZip } from "../../dist/formats/zip.js";

const LABEL = { content: "test", format: 1 };
const SEEDED = { seed: 4, numRuns: 300 };
const roundTrip = (data) => readNpz(LABEL, writeNpz(LABEL, data)).data;
const withManifest = (text) => writeZip(new Map([["manifest.npy", writeNpy(text)]]));

const keys = fc.oneof(
  fc.string({ unit: "binary" }),
  fc.constantFrom("$array", "$$", "$map", "__proto__", "a", "A", "..", "manifest"),
);
const { data } = fc.letrec((again) => ({
  data: fc.oneof(
    { maxDepth: 3 },
    fc.oneof(
      fc.double(),
      keys,
      fc.constantFrom(undefined, null, true, -0),
      fc.float64Array(),
      fc.int32Array(),
      fc.uint8Array(),
    ),
    fc.array(again("data"), { maxLength: 4 }),
    fc.array(fc.tuple(keys, again("data")), { maxLength: 4 }).map(Object.fromEntries),
    fc
      .array(fc.tuple(fc.oneof(keys, fc.integer()), again("data")), { maxLength: 4 })
      .map((entries) => new Map(entries)),
    fc.array(keys).map((items) => new Set(items)),
  ),
}));

test("any plain data comes back unchanged", () => {
  fc.assert(
    fc.property(data, (value) => void expect(roundTrip(value)).toStrictEqual(value)),
    SEEDED,
  );
});

test("a view is stored alone, and an array met twice is stored once", () => {
  const view = Float64Array.of(1, 2, 3, 4).subarray(1, 3);
  const { a, b } = roundTrip({ a: view, b: [view] });
  expect([...a]).toEqual([2, 3]);
  expect(b[0]).toBe(a);
});

test("what is not plain data is refused rather than dropped", () => {
  expect(() => writeNpz(LABEL, { a: { b: () => 1 } })).toThrow("a.b is not plain data");
  expect(() => writeNpz(LABEL, { when: new Date() })).toThrow("when is not plain data");
});

test("names stay readable and distinct, and cannot leave the folder they are unpacked in", () => {
  const names = ["head", "Head", "débit 1", "../../x", "..", "", "a\\b\0", "manifest"];
  const bytes = writeNpz(LABEL, Object.fromEntries(names.map((name) => [name, new Int32Array(1)])));
  expect(Object.keys(unzipSync(bytes))).toEqual(
    ["manifest", "head", "Head~2", "débit 1", "_._.._x", "__", "_", "a_b_", "manifest~2"].map((name) => `${name}.npy`),
  );
});

test("an archive packed again by another program opens, or the message names the compression", () => {
  const value = { mean: Float64Array.from({ length: 100 }, (_, i) => i) };
  const members = unzipSync(writeNpz(LABEL, value));
  expect(readNpz(LABEL, zipSync(members, { level: 0 })).data).toEqual(value);
  expect(() => readNpz(LABEL, zipSync(members))).toThrow("is compressed");
});

test("newer formats, other contents and other files are each refused by name", () => {
  expect(() => readNpz(LABEL, writeNpz({ ...LABEL, format: 2 }, {}))).toThrow(/has format 2.* up to 1; update Loeve/);
  expect(() => readNpz(LABEL, writeNpz({ ...LABEL, content: "shard" }, {}))).toThrow("not a test stored by Loeve");
  expect(() => readNpz(LABEL, zipSync({ "x.npy": new Uint8Array(3) }))).toThrow("not a test stored by Loeve");
  expect(() => readNpz(LABEL, new TextEncoder().encode("{}"))).toThrow("not an npz archive");
});

const original = { title: "t", mean: Float64Array.of(1, 2, 3), groups: new Map([["a", Int32Array.of(7)]]) };
const stored = writeNpz(LABEL, original);

function expectWholeOrRefused(bytes) {
  let value;
  try {
    value = readNpz(LABEL, bytes).data;
  } catch (error) {
    return expect(error).toBeInstanceOf(InputError);
  }
  expect(value).toStrictEqual(original);
}

test("no changed byte and no truncation gives other data", () => {
  for (let at = 0; at < stored.length; at++) {
    for (const mask of [1, 0xff]) expectWholeOrRefused(stored.with(at, stored[at] ^ mask));
    expect(() => readNpz(LABEL, stored.subarray(0, at))).toThrow(InputError);
  }
});

test("nor do bytes cut out or put in", () => {
  const splice = fc.tuple(fc.nat(stored.length), fc.nat(80), fc.array(fc.nat(255)));
  fc.assert(
    fc.property(
      splice,
      ([at, count, bytes]) => void expectWholeOrRefused(Uint8Array.from([...stored].toSpliced(at, count, ...bytes))),
    ),
    SEEDED,
  );
});

test.each([
  ['{"$array":"lost"}', "is missing"],
  ['{"$map":[1]}', "unreadable"],
  ['{"$number":"x"}', "unreadable"],
  ["{", "not JSON"],
  [`${"[".repeat(2000)}${"]".repeat(2000)}`, "nested too deeply"],
])("a wrong manifest with a right checksum is refused (%#)", (text, message) => {
  const bytes = withManifest(`{"program":"loeve","content":"test","format":1,"data":${text}}`);
  expect(() => readNpz(LABEL, bytes)).toThrow(message);
});

test("an array whose header claims 10^12 values is refused without allocating them", () => {
  const members = unzipSync(stored);
  const header = Buffer.from(members["mean.npy"])
    .toString("latin1")
    .replace("(3,), }            ", "(1000000000000,), }");
  members["mean.npy"] = Buffer.from(header, "latin1");
  expect(() => readNpz(LABEL, zipSync(members, { level: 0 }))).toThrow("size does not match");
});
