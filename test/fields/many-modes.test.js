import { expect, test } from "vitest";
import { InputError, solve } from "../../dist/index.js";

const rough = (limits) => ({
  mesh: { shape: "rectangle", cells: 8 },
  random: { g: { type: "field", kernel: "exponential", length: 0.05, std: 1, modes: 160 } },
  equation: { conductivity: "exp(g)", source: 1 },
  boundary: { all: { value: 0 } },
  method: { name: "monte-carlo", samples: 8, ...limits },
  budget: false,
});

test("many modes report their progress, and can be aborted", async () => {
  const controller = new AbortController();
  const statuses = [];
  const onProgress = ({ status }) => statuses.push(status) === 9 && controller.abort();
  const error = await solve(rough(), { threads: 1, signal: controller.signal, onProgress }).catch((thrown) => thrown);
  expect(error).toBe(controller.signal.reason);
  expect([statuses[0], statuses.at(-1)]).toEqual(["finding 160 modes (0%)", "finding 160 modes (11%)"]);
});

test("many modes end at maxSeconds, and say so", async () => {
  const error = await solve(rough({ maxSeconds: 1e-6 }), { threads: 1 }).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(InputError);
  expect(error.message).toMatch(/method.maxSeconds: is over while finding 160 modes/);
});
