import { readFileSync } from "node:fs";
import { unzipSync, zipSync } from "fflate";
import { getDecoder } from "geotiff";
import { expect, test } from "vitest";
import { readFeatures } from "../../dist/formats/gis/features.js";
import { unpackLzw } from "../../dist/formats/gis/lzw.js";
import { generator } from "../support/numbers.js";
import { siteFile } from "../support/site.js";

const [CLEAR, END] = [256, 257];

/** Codes `[value, width]`, from the highest bit. */
function packed(codes) {
  const bits = codes.map(([code, width]) => code.toString(2).padStart(width, "0")).join("");
  return Uint8Array.from(bits.match(/.{1,8}/g), (byte) => Number.parseInt(byte.padEnd(8, "0"), 2));
}

/** As section 13 of TIFF 6.0 has it. */
function lzw(bytes) {
  const table = new Map();
  const codes = [[CLEAR, 9]];
  const put = (code) => codes.push([code, 32 - Math.clz32(258 + table.size)]);
  let prefix = bytes[0];
  for (const byte of bytes.subarray(1)) {
    const key = 256 * prefix + byte;
    if (table.has(key)) prefix = table.get(key);
    else {
      put(prefix);
      table.set(key, 258 + table.size);
      prefix = byte;
      if (258 + table.size < 4094) continue;
      put(CLEAR);
      table.clear();
    }
  }
  put(prefix);
  table.set(-1, 0);
  put(END);
  return packed(codes);
}

test.each([1, 3, 256])("LZW of %i symbols is unpacked as the geotiff package does it", async (symbols) => {
  const random = generator(symbols);
  const bytes = Uint8Array.from({ length: 40_000 }, () => symbols * random());
  const block = lzw(bytes);
  const decoder = await getDecoder(5, { predictor: 1 });
  expect(Buffer.from(await decoder.decode(block.buffer)).equals(bytes)).toBe(true);
  expect(Buffer.from(unpackLzw(block, 50_000)).equals(bytes)).toBe(true);
  expect(Buffer.from(unpackLzw(block, 1001)).equals(bytes.subarray(0, 1001))).toBe(true);
});

test("an LZW code that would stand for itself is refused", () => {
  const block = packed([CLEAR, 97, 259, 97, 259, END].map((code) => [code, 9]));
  expect(() => unpackLzw(block, 100)).toThrow(/not defined/);
});

test("a zipped shapefile with one wrong coordinate is refused by its checksum", async () => {
  const members = unzipSync(readFileSync(siteFile("land.zip")));
  const file = Buffer.from(zipSync(members, { level: 0 }));
  const shp = Object.entries(members).find(([name]) => name.endsWith(".shp"))[1];
  await readFeatures({ file });
  file[file.indexOf(shp) + shp.length - 5] ^= 1;
  await expect(readFeatures({ file })).rejects.toThrow(/checksum of ".*\.shp" is wrong/);
});

test("an archive may end in a Zip64 record", async () => {
  const plain = readFileSync(siteFile("land.zip"));
  const at = plain.length - 22;
  const [record, locator, end] = [Buffer.alloc(56), Buffer.alloc(20), Buffer.from(plain.subarray(at))];
  record.writeUInt32LE(0x06064b50, 0);
  record.writeUInt32LE(44, 4);
  for (const field of [24, 32]) record.writeUInt32LE(end.readUInt16LE(10), field);
  record.writeUInt32LE(end.readUInt32LE(12), 40);
  record.writeUInt32LE(end.readUInt32LE(16), 48);
  locator.writeUInt32LE(0x07064b50, 0);
  locator.writeUInt32LE(at, 8);
  locator.writeUInt32LE(1, 16);
  end.fill(255, 8, 20);
  const file = Buffer.concat([plain.subarray(0, at), record, locator, end]);
  expect(await readFeatures({ file })).toEqual(await readFeatures({ file: plain }));
});
