// This machine itself. The release workflow runs this on each system that it builds an addon for.
import { expect, test } from "vitest";
import { expectMainJobOn, expectTourOn } from "./systems.js";

test("every kernel gives the numbers of WASM", async () => {
  expect(await expectTourOn([process.execPath])).toContain("portable");
});

test.each(["native", "wasm"])("the main job gives the same numbers on %s", (backend) =>
  expectMainJobOn([process.execPath], backend),
);
