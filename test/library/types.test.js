import { spawnSync } from "node:child_process";
import { expect, test } from "vitest";
import { projectFile } from "../support/problems.js";

test("constant problems and variants of problems type-check, and wrong ones do not", () => {
  const options = [
    "--ignoreConfig",
    "--noEmit",
    "--strict",
    "--skipLibCheck",
    "--module",
    "nodenext",
    "--target",
    "es2022",
  ];
  const tsc = projectFile("node_modules/typescript/bin/tsc");
  const { stdout, status } = spawnSync(process.execPath, [tsc, ...options, projectFile("test/library/types.mts")], {
    encoding: "utf8",
  });
  expect([stdout, status]).toEqual(["", 0]);
});
