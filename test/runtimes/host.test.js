import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { expect, test } from "vitest";
import { chooseVariant } from "../../dist/kernels/backend.js";
import { withWorkspace } from "../../dist/kernels/workspace.js";
import { serve } from "../../dist/parallel/serve.js";
import { projectFile } from "../support/problems.js";

test("a thousand calls and several at once leave nothing behind, let timers run, and the host exits", async () => {
  const script = projectFile("test/runtimes/host.mjs");
  const found = JSON.parse((await promisify(execFile)(process.execPath, ["--expose-gc", script])).stdout);
  expect(found).toMatchObject({
    means: 1,
    inRow: { heaps: 1 },
    together: { heaps: 4 },
    equal: true,
    aborted: "Error: enough",
    heaps: 4,
  });
  expect(found.inRow.growth).toBeLessThan(2 ** 21);
  expect(found.inRow.turns).toBeGreaterThan(3);
});

test("large heaps do not pile up, and come back zeroed", async () => {
  const large = (ws) => {
    const array = ws.reals(10 * 2 ** 20);
    const found = { kernels: ws.kernels, last: array.at(-1) };
    array[array.length - 1] = 1;
    return found;
  };
  const first = await withWorkspace(chooseVariant(), undefined, async (ws) => large(ws));
  const second = await withWorkspace(chooseVariant(), undefined, async (ws) => large(ws));
  expect(second.kernels).toBe(first.kernels);
  expect(second.last).toBe(0);
});

test("a worker that is late does not start from a set-up whose memory was given up", async () => {
  const started = [];
  const task = { name: "task", start: (_, setup) => started.push(setup.id) };
  await new Promise((post) => {
    const listen = (receive) => {
      for (const id of [1, 0])
        receive({
          kind: "open",
          assignment: id,
          task: "task",
          variant: chooseVariant(),
          withdrawn: Int32Array.of(id),
          setup: { id },
        });
    };
    serve({ listen, post: ({ assignment }) => assignment === 0 && post() }, [task]);
  });
  expect(started).toEqual([0]);
});
