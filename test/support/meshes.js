import { readFileSync } from "node:fs";
import { expect } from "vitest";
import { cellMeasures, facetMeasures } from "../../dist/mesh/geometry.js";
import { facetCorners, outerFacets } from "../../dist/mesh/topology.js";
import { compileMesh } from "../../dist/problem/domain.js";
import { mesh as meshSchema } from "../../dist/problem/schema/mesh.js";
import { validate } from "../../dist/problem/schema/validate.js";
import { expectClose, sum } from "./numbers.js";
import { projectFile } from "./problems.js";

export const fixture = (name) =>
  projectFile(name === "plate-v41.msh" ? "examples/plate.msh" : `test/fixtures/meshes/${name}`);
export const fixtureBytes = (name) => readFileSync(fixture(name));
export const bytesOf = (text) => new TextEncoder().encode(text);

/** The mesh of a problem's mesh section. */
export const meshOf = async (spec, element = "P1", surroundings = {}) =>
  compileMesh(validate(meshSchema, spec), element, undefined, surroundings);

export function measuresOf(mesh) {
  const cells = cellMeasures(mesh);
  const byName = (groups, measure) =>
    Object.fromEntries([...groups].map(([name, members]) => [name, measure(members)]));
  return {
    domain: sum(cells),
    rim: sum(facetMeasures(mesh, facetCorners(mesh, outerFacets(mesh)))),
    regions: byName(mesh.regions, (members) => sum(Array.from(members, (cell) => cells[cell]))),
    boundaries: byName(mesh.boundaries, (corners) => sum(facetMeasures(mesh, corners))),
  };
}

/** Compares what `expected` has of the above; groups must have exactly those names. */
export function expectMeasures(mesh, expected, relative = 1e-8) {
  const found = measuresOf(mesh);
  for (const [key, value] of Object.entries(expected)) {
    if (typeof value === "number") expectClose(found[key], value, relative);
    else {
      expect(Object.keys(found[key]).sort()).toEqual(Object.keys(value).sort());
      for (const name of Object.keys(value)) expectClose(found[key][name], value[name], relative);
    }
  }
}

export async function expectRefusal(action, message) {
  const error = await (async () => action())().then(
    () => undefined,
    (thrown) => thrown,
  );
  expect(error?.name, error?.stack ?? "nothing was refused").toBe("InputError");
  expect(error.message).toMatch(message);
}

/** One text as editors and operating systems save it. */
export function savedForms(text) {
  const utf16 = (content) => Buffer.from(content, "utf16le");
  return {
    "a byte-order mark": Buffer.from(`\ufeff${text}`),
    CRLF: Buffer.from(text.replaceAll("\n", "\r\n")),
    CR: Buffer.from(text.replaceAll("\n", "\r")),
    "UTF-16": utf16(`\ufeff${text}`),
    "UTF-16 without a mark": utf16(text),
    "big-endian UTF-16": utf16(`\ufeff${text}`).swap16(),
    "windows-1252": Buffer.from(text.replaceAll("€", "\x80"), "latin1"),
    "no last line end": Buffer.from(text.trimEnd()),
  };
}
