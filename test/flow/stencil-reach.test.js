// The sanitizers fence each term of a stencil where the kernel is told it is. This checks what the kernel is told.
import { expect, test, vi } from "vitest";
import { fieldAt, Program } from "../../dist/equations/flow/grid/program.js";
import { solve } from "../../dist/index.js";
import { TOUR } from "../platforms/tour.js";
import { uniform } from "../support/problems.js";

const channel = {
  mesh: { shape: "rectangle", y: [0, 2], cells: [15, 8] },
  random: { nu: uniform(0.1, 0.2) },
  equation: { type: "navier-stokes", viscosity: "nu * (1 + 0.1 * T)", diffusivity: 0.2 },
  boundary: { bottom: { velocity: [0, "x * (1 - x)"], temperature: "x" }, top: { velocity: "outflow" } },
  time: { end: 0.05 },
  outputs: { p: { point: [0.5, 1], of: "pressure" } },
  method: { name: "galerkin", degree: 1 },
};

test.each([TOUR.flow, channel])("no term of a $equation.type stencil leaves its field's margins", async (problem) => {
  const { laidOut } = Program.prototype;
  const room = [];
  const spy = vi.spyOn(Program.prototype, "laidOut").mockImplementation(function (out, stencils) {
    const ws = { reals: (length) => new Float64Array(length) };
    const margin = fieldAt({ ...this.stage, ws }, out.place).values.byteOffset / 8;
    for (const { values, shift } of stencils.flatMap(({ terms }) => terms))
      room.push(margin + shift, margin + values.length - out.values.length - shift);
    return laidOut.call(this, out, stencils);
  });
  await solve({ ...problem, budget: false }, { threads: 1 }).finally(() => spy.mockRestore());
  expect(room.length).toBeGreaterThan(100);
  expect(Math.min(...room)).toBeGreaterThanOrEqual(0);
});
