import { describe, expect, test } from "vitest";
import { readTable, readTableParts } from "../../dist/formats/table.js";
import { decodeText } from "../../dist/formats/text.js";

const [utf8, legacy] = [(text) => Buffer.from(text), (text) => Buffer.from(text, "latin1")];

test.each([
  ["Wärmebrücke\n# 20 °C", [utf8("Wärmebrücke\n# 20 "), legacy("°C")]],
  ["ä at 20 °C ± 2 °C", [utf8("ä at 20 "), legacy("°C ± 2 °C")]],
  ["σ – 地下水 €", [utf8("σ – 地下水 "), legacy("\x80")]],
  ["地下水 °", [utf8("地下水 "), legacy("°")]],
  ["é°", [utf8("\ufeffé"), legacy("°")]],
  ["Größe „x“", [legacy("Größe \x84x\x93")]],
  ["Maß° für «été\xa0»", [legacy("Maß° für «été\xa0»")]],
])("bytes of two encodings are read as %j", (text, pieces) => {
  expect(decodeText(Buffer.concat(pieces))).toBe(text);
});

describe("a table in parts", () => {
  const COLUMNS = ["k", "name"];
  const contentsOf = (table) => table.rows.map((row, r) => [table.lines[r], row, table.numbers("k")[r]]);

  /** The first block has the header, as a block of the real size does. */
  async function inParts(bytes, size) {
    const blocks = [bytes.subarray(0, 48)];
    for (let at = 48; at < bytes.length; at += size) blocks.push(bytes.subarray(at, at + size));
    const contents = [];
    for await (const table of readTableParts(blocks, COLUMNS)) contents.push(...contentsOf(table));
    return contents;
  }

  const TABLE =
    'Wells\n\nname;k\nBrücke;0,5\n"two\nlines; ""so""";1,234\n# a remark\n\n地下水;-2\n"a\n\nb";3,5e2\nlast;7';
  test.each([
    ["UTF-8", utf8(TABLE)],
    ["UTF-16", Buffer.from(`\ufeff${TABLE}\n`, "utf16le")],
    ["CRLF", utf8(TABLE.replaceAll("\n", "\r\n"))],
    ["CR", utf8(TABLE.replaceAll("\n", "\r"))],
  ])("of any size is the whole table, in %s", async (_, bytes) => {
    const whole = contentsOf(readTable(bytes, COLUMNS));
    expect(whole.map(([, , k]) => k)).toEqual([0.5, 1.234, -2, 350, 7]);
    for (let size = 2; size < 40; size++) expect(await inParts(bytes, size)).toEqual(whole);
  });

  const START = `name\tk\n${"well\t1\n".repeat(10)}`;
  test.each([
    ["a\t0.5\nb\t1\nc\t0,5\n", /line 14.*another decimal mark than "0.5" in line 12/],
    ["a\t1.250\nb\t1\nc\t0,5\n", /line 14.*another decimal mark than "1.250" in line 12/],
    ["total\t10\n", /line 12.*the row of totals/],
    ['a\t1\n"open\t2\nb\t3\n', /line 13: a quoted cell is not closed/],
    ["a\t1\n#2\t1\n", /line 13 could be commented out/],
  ])("is judged by what came before: %j", (rest, message) =>
    expect(inParts(utf8(START + rest), 4)).rejects.toThrow(message),
  );
});
