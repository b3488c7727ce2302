// Linux on 64-bit ARM, under qemu-user.
import { execFileSync } from "node:child_process";
import { expect, test } from "vitest";
import { BACKENDS } from "../support/backends.js";
import { projectFile } from "../support/problems.js";
import { expectMainJobOn, expectTourOn, outputOf, setting } from "./systems.js";

const NODE = [setting("ARM_NODE")];

test("the addon has NEON lanes with fused multiply-add", async () => {
  expect(await outputOf([...NODE, "-p", "process.arch"])).toBe("arm64\n");
  const args = ["-d", projectFile("prebuilds/linux-arm64/loeve.node")];
  const code = execFileSync("aarch64-linux-gnu-objdump", args, { encoding: "utf8", maxBuffer: 1 << 28 });
  expect(code.match(/fmla\s+v\d+\.2d/g).length).toBeGreaterThan(100);
});

test("every kernel gives the numbers of WASM on x64", async () => {
  expect(await expectTourOn(NODE)).toEqual(["portable"]);
});

test.each(BACKENDS)("the main job gives the same numbers on %s", (backend) => expectMainJobOn(NODE, backend));
