import fc from "fast-check";
import { expect, test } from "vitest";
import { MemoryLimitError } from "../../dist/errors.js";
import { chooseVariant } from "../../dist/kernels/backend.js";
import { workspace } from "../support/backends.js";

test("arrays start as zeros, never overlap, and all their room comes back", async () => {
  const ws = await workspace();
  const whole = ws.available;
  const property = fc.property(fc.array(fc.tuple(fc.nat(3000), fc.nat(9))), (steps) => {
    const live = [];
    for (const [step, [length, victim]] of steps.entries()) {
      const owner = ws.child();
      const array = owner.reals(length);
      expect(array.every((value) => value === 0)).toBe(true);
      live.push({ owner, step, array: array.fill(step + 1) });
      live.splice(victim, 1)[0]?.owner.release();
    }
    for (const { array, step } of live) expect(array.every((value) => value === step + 1)).toBe(true);
    ws.release();
    expect(ws.available).toBe(whole);
  });
  fc.assert(property, { seed: 2, numRuns: 50 });
});

test("a heap stays usable when another one grows", async () => {
  const [first, second] = [await workspace(chooseVariant("wasm")), await workspace()];
  first.reals(8);
  second.reals(1 << 22);
  const array = first.reals(8).fill(1);
  first.clear(array);
  expect([...array]).toEqual(new Array(8).fill(0));
});

test("an array beyond the heap is refused with its size", async () => {
  const ws = await workspace();
  expect(() => ws.reals(2 ** 30)).toThrow(MemoryLimitError);
  expect(() => ws.reals(2 ** 30)).toThrow("8192 MiB");
});
