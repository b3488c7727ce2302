import { spawnSync } from "node:child_process";
import { closeSync, existsSync, mkdirSync, openSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { expect, test } from "vitest";
import { CLI, scratchFolder } from "../support/cli.js";

const ROD = {
  mesh: { shape: "interval", cells: 4 },
  random: { a: { type: "uniform", min: 1, max: 3 } },
  equation: { conductivity: 1 },
  boundary: { left: { value: "a" }, right: { value: 0 } },
  budget: false,
  method: { name: "monte-carlo", samples: 8 },
};
const FILES = ["fields.vtu", "report.html", "result.npz", "summary.json"];

/** Makes the calls of node:fs with these names fail `times` for the paths that match. */
const failing = (names, pattern, code, times = Infinity) => `
  const fs = require("node:fs");
  let left = ${times};
  for (const [owner, name] of ${JSON.stringify(names)}.flatMap((name) => [[fs, name + "Sync"], [fs.promises, name]])) {
    const call = owner[name];
    owner[name] = (...args) => {
      if (!args.some((path) => typeof path === "string" && ${pattern}.test(path)) || left-- <= 0) return call(...args);
      const error = Object.assign(new Error("${code}"), { code: "${code}", syscall: name });
      if (owner === fs) throw error;
      return Promise.reject(error);
    };
  }
  require("node:module").syncBuiltinESMExports();`;
const locked = (times) => failing(["rename", "rm", "unlink"], /rod\.out.result\.npz$/, "EBUSY", times);

/** Runs over earlier results. */
function runWith(fault, { stdout = "pipe" } = {}) {
  const folder = scratchFolder({ "rod.json": JSON.stringify(ROD), "fault.cjs": fault });
  const out = join(folder, "rod.out");
  mkdirSync(out);
  for (const name of FILES) writeFileSync(join(out, name), "earlier");
  const env = { ...process.env, TMPDIR: folder, TEMP: folder };
  const options = { cwd: folder, env, encoding: "utf8", stdio: ["ignore", stdout, "pipe"] };
  const ended = spawnSync(process.execPath, ["-r", "./fault.cjs", CLI, "run", "rod.json", "--threads", "1"], options);
  const place = /what is new is in "(.*)"/.exec(ended.stderr)?.[1];
  const earlier = FILES.filter((name) => readFileSync(join(out, name), "latin1") === "earlier");
  const drafts = readdirSync(out).filter((name) => name.startsWith("."));
  return { ...ended, earlier, drafts, aside: place && readdirSync(resolve(folder, place)) };
}

test("a file that is let go soon is replaced", () => {
  expect(runWith(locked(2))).toMatchObject({ status: 0, stderr: "", earlier: [], drafts: [] });
});

test("a file that stays locked leaves both runs whole, and the message says where", () => {
  const stderr = expect.stringMatching(
    /^error: cannot write .*result.npz": another program has it open.*rod.out.new"\n$/,
  );
  expect(runWith(locked())).toMatchObject({ status: 1, stderr, earlier: FILES, aside: FILES, drafts: [] });
});

test("a full disk is named with its file, and the results go to the temporary folder", () => {
  const stderr = expect.stringMatching(/^error: cannot write .*result.npz": the disk is full/);
  const full = failing(["writeFile"], /rod\.out.\.result/, "ENOSPC");
  expect(runWith(full)).toMatchObject({ status: 1, stderr, earlier: FILES, aside: FILES, drafts: [] });
});

test.skipIf(!existsSync("/dev/full"))("a full stdout costs no file", () => {
  const stdout = openSync("/dev/full", "w");
  const ended = runWith("", { stdout });
  closeSync(stdout);
  expect(ended).toMatchObject({ status: 1, stderr: "error: cannot write to stdout: the disk is full\n", earlier: [] });
});
