import { afterEach, expect, test, vi } from "vitest";
import { OPERATIONS } from "../../dist/expression/functions.js";
import { solve } from "../../dist/index.js";
import { BACKENDS } from "../support/backends.js";
import { scratchFolder } from "../support/cli.js";

afterEach(() => vi.restoreAllMocks());

/** How often a run applies `?:` in JavaScript. */
async function choicesMade(cells, backend) {
  const apply = vi.spyOn(OPERATIONS["?:"], "apply");
  apply.mockClear();
  const problem = {
    mesh: { shape: "rectangle", cells, regions: { clay: "x < 0.5" } },
    data: { level: { file: "level.csv" } },
    random: { g: { type: "field", kernel: "separable-exponential", length: 1, std: 0.5, modes: 3 } },
    equation: {
      conductivity: { clay: "g > 0 ? 1 + g : 1 / (1 - g)", all: "exp(g)" },
      source: "(t < 0.05 ? 1 : 2) * (g < 0 ? 1 : x)",
      capacity: 1,
      initial: 0,
    },
    boundary: { left: { value: "level" } },
    time: { end: 0.1, steps: 4 },
    method: { name: "monte-carlo", samples: 8 },
    budget: false,
  };
  const directory = scratchFolder({ "level.csv": "t,level\n0,0\n0.04,1\n0.1,0.5\n" });
  await solve(problem, { backend, threads: 1, directory });
  return apply.mock.calls.length;
}

test.each(BACKENDS)(
  "on %s, regions, conditions and time tables cost JavaScript nothing for each cell",
  async (backend) => {
    expect(await choicesMade(12, backend)).toBe(await choicesMade(4, backend));
  },
);
