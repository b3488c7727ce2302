import { spawnSync } from "node:child_process";
import { expect, test } from "vitest";
import { CLI, scratchFolder } from "../support/cli.js";
import { lognormalSquare } from "../support/problems.js";

// Under a sanitizer the shadow memory alone is over any such limit.
test.skipIf(process.platform !== "linux" || process.env.LD_PRELOAD)(
  "under ulimit -v only the workers that fit start",
  () => {
    const problem = { ...lognormalSquare(32, { name: "monte-carlo", samples: 2048 }), budget: false };
    const script = `ulimit -c 0 -v ${24 * 2 ** 20}; exec "$0" "$1" run p.json --threads 64 --json`;
    const cwd = scratchFolder({ "p.json": JSON.stringify(problem) });
    const { status, stdout, stderr } = spawnSync("bash", ["-c", script, process.execPath, CLI], {
      cwd,
      encoding: "utf8",
    });
    expect(status, stderr).toBe(0);
    expect(JSON.parse(stdout).warnings).toEqual([expect.stringMatching(/fewer than 64 threads.*ulimit -v/)]);
  },
);
