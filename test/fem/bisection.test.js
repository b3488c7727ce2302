import fc from "fast-check";
import { expect, test } from "vitest";
import { prolongation } from "../../dist/fem/prolongation.js";
import { Space } from "../../dist/fem/space.js";
import { readMesh } from "../../dist/index.js";
import { multiply } from "../../dist/linalg/sparse.js";
import { bisect, closure, edgeCount, readyForBisection } from "../../dist/mesh/bisection.js";
import { cellMeasures, facetMeasures } from "../../dist/mesh/geometry.js";
import { boxMesh } from "../../dist/mesh/shapes.js";
import { facetCorners, outerFacets } from "../../dist/mesh/topology.js";
import { workspace } from "../support/backends.js";
import { expectAllClose, expectClose, generator, sum } from "../support/numbers.js";
import { plate } from "../support/problems.js";

const ws = await workspace();
const start = readyForBisection(await readMesh(plate.mesh.file));

function refineAtRandom(mesh, next, previous) {
  return bisect(
    mesh,
    closure(
      mesh,
      new Uint8Array(edgeCount(mesh)).map(() => next() < 0.15),
    ),
    previous,
  );
}

test("bisection leaves no hanging node, and keeps regions, boundaries and its hierarchy", () => {
  const property = fc.property(fc.nat(), (seed) => {
    const next = generator(seed);
    const first = refineAtRandom(start, next);
    const { mesh, previous } = refineAtRandom(first.mesh, next, first);
    expect(previous.coarse).toBe(start);
    // A hanging node would leave sides that touch one cell only.
    expectClose(sum(facetMeasures(mesh, facetCorners(mesh, outerFacets(mesh)))), 7.25147572, 1e-9);
    expectClose(sum(facetMeasures(mesh, mesh.boundaries.get("hole"))), 1.25147572, 1e-8);
    const measures = cellMeasures(mesh);
    expectClose(sum(Array.from(mesh.regions.get("clay"), (cell) => measures[cell])), 0.8, 1e-12);
  });
  fc.assert(property, { seed: 8, numRuns: 5 });
});

test.each([1, 2, 3, 4])("prolongation of order %d keeps a polynomial of that degree", (order) => {
  for (const coarse of [start, boxMesh({ lower: [0], upper: [1] }, [30])]) {
    const refinement = refineAtRandom(coarse, generator(order));
    const spaces = [coarse, refinement.mesh].map(
      (mesh) => new Space(mesh, order, mesh.boundaries.values().next().value),
    );
    const [from, to] = spaces.map((space) => {
      const [points, d] = [space.nodePoints(), coarse.dimension];
      return new Float64Array(space.size).map(
        (_, node) => (0.3 + points[d * node] - 2 * points[d * node + d - 1]) ** order,
      );
    });
    const values = ws.reals(to.length);
    multiply(ws, values, prolongation(ws, ...spaces, refinement), ws.hold(from), 1);
    expectAllClose(values, to, 1e-12);
  }
});
