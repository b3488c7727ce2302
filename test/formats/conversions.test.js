// Refused meshes beside what the advice in the message makes of them. site-meshes.test.js has meshio's and GDAL's.
import { expect, test } from "vitest";
import { readMesh } from "../../dist/index.js";
import { expectRefusal } from "../support/meshes.js";
import { ends, flowThrough, siteFile } from "../support/site.js";

test("cells of an unknown type give the exact flow after Tetrahedralize", async () => {
  await expectRefusal(() => readMesh(siteFile("convex.vtu")), /type 41 .* Tetrahedralize/);
  const mesh = { file: siteFile("tetrahedralized.vtu"), boundaries: ends(2) };
  expect(await flowThrough(mesh, "K")).toEqual({ flow: expect.closeTo(0.75, 10), warnings: [] });
});

test("Fluent's mesh is told from Gmsh's, though both end in .msh", async () => {
  const fluent = new TextEncoder().encode('(0 "a comment")\n(2 3)\n(10 (0 1 8 0 3))\n');
  await expectRefusal(() => readMesh(fluent), /is Fluent's, and no Gmsh/);
});
