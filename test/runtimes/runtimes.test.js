import { execFile, spawnSync } from "node:child_process";
import { cpSync, readFileSync, rmSync, symlinkSync } from "node:fs";
import { delimiter, join } from "node:path";
import { promisify } from "node:util";
import { describe, expect, test } from "vitest";
import { BACKENDS } from "../support/backends.js";
import { CLI, loeve, scratchFolder } from "../support/cli.js";
import { expectClose } from "../support/numbers.js";
import { projectFile } from "../support/problems.js";
import { sampled } from "./jobs.js";
import { expectMainJob } from "./support.js";

const RUNTIMES = {
  node: [process.execPath],
  deno: ["deno", "run", "--no-lock", "-A"],
  bun: ["bun", "--no-install"],
};
const PATH = [projectFile(".ci/tools/node_modules/.bin"), process.env.PATH].join(delimiter);
const env = { ...process.env, PATH, DENO_NO_UPDATE_CHECK: "1", DO_NOT_TRACK: "1" };

/** `npm ci --prefix .ci/tools` installs Deno and Bun. */
const isSkipped = (runtime) =>
  !process.env.LOEVE_REQUIRE_ADDON && spawnSync(RUNTIMES[runtime][0], ["--version"], { env }).status !== 0;

function run(runtime, args, cwd) {
  const [command, ...flags] = RUNTIMES[runtime];
  return promisify(execFile)(command, [...flags, ...args], { cwd, env });
}

/** The built package without its addon, and a problem. */
function bareCopy(samples = 4096) {
  const folder = scratchFolder({ "p.json": JSON.stringify(sampled(samples)) });
  for (const part of ["package.json", "dist/build-id", "dist/bundle", "dist/cli/main.js"])
    cpSync(projectFile(part), join(folder, part), { recursive: true });
  symlinkSync(projectFile("node_modules"), join(folder, "node_modules"));
  return folder;
}
const RUN = ["dist/cli/main.js", "run", "p.json", "--json", "--threads", "2"];

describe.each(Object.keys(RUNTIMES))("%s", (runtime) => {
  const installed = test.skipIf(isSkipped(runtime));

  installed.each(BACKENDS)(
    "gives the same numbers on %s, with one thread and two, and exits by itself",
    async (backend) => {
      const found = JSON.parse((await run(runtime, [projectFile("test/runtimes/main-job.mjs"), backend])).stdout);
      expect(found.runtime).toMatch(new RegExp(`^${runtime} \\d`));
      await expectMainJob(found, backend);
    },
  );

  installed("runs the command without the addon, and says so in one line", async () => {
    const folder = bareCopy();
    const { stdout, stderr } = await run(runtime, RUN, folder);
    expect(stderr).toMatch(/^note: running on WASM.*CMake.*\n$/);
    const { backend, outputs } = JSON.parse(stdout);
    expect(backend).toBe("wasm");
    expectClose(outputs.q.mean, JSON.parse(loeve(RUN.slice(1), folder).stdout).outputs.q.mean, 1e-11);
    expect(readFileSync(join(folder, "p.out/report.html"), "utf8")).toContain("</html>");
  });
});

test("an addon and a worker that cannot be loaded, as in an archive, cost only speed", async () => {
  const folder = bareCopy(40_000);
  cpSync(projectFile("build/wasm.d.ts"), join(folder, "build/loeve.node"));
  rmSync(join(folder, "dist/bundle/worker.js"));
  const { stdout, stderr } = await run("node", RUN, folder);
  expect(stderr).toContain("it does not load here");
  expect(JSON.parse(stdout)).toMatchObject({
    backend: "wasm",
    converged: true,
    warnings: [expect.stringContaining("fewer than 2 threads ran")],
  });
});

test.runIf(BACKENDS.includes("native"))("the prebuilt addon of this platform is chosen, and no other", async () => {
  const folder = bareCopy();
  const place = (file, path) => cpSync(projectFile(file), join(folder, path, "loeve.node"));
  const info = async () => (await run("node", ["dist/cli/main.js", "info"], folder)).stdout;
  const target = `${process.platform}-${process.arch}`;
  place("build/loeve.node", "prebuilds/aix-ppc64");
  expect(await info()).toContain(`not built for ${target}`);
  // A tarball also holds the addon of the machine that packed it, which may be of another kind.
  place("package.json", "build");
  place("build/loeve.node", `prebuilds/${target}`);
  expect(await info()).toMatch(/back end +native/);
  place("package.json", `prebuilds/${target}`);
  place("build/loeve.node", "build");
  expect(await info()).toMatch(/back end +native/);
});

test.runIf(process.platform === "linux" && process.versions.node.startsWith("20."))(
  "a limit on the address space is named, with a remedy that works",
  () => {
    const cwd = scratchFolder({ "p.json": JSON.stringify(sampled(4096)) });
    const limited = (NODE_OPTIONS) =>
      spawnSync("sh", ["-c", 'ulimit -v 8000000; exec "$@"', "sh", process.execPath, CLI, ...RUN.slice(1)], {
        cwd,
        env: { ...env, NODE_OPTIONS },
        encoding: "utf8",
      });
    const { status, stderr } = limited("");
    expect(stderr).toMatch(/^error: .*address space.*ulimit -v.*--disable-wasm-trap-handler.*\n$/m);
    expect(status).toBe(2);
    expect(JSON.parse(limited("--disable-wasm-trap-handler").stdout).converged).toBe(true);
  },
);
