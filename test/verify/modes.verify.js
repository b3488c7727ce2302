// More numerical modes than a share of the variance may ask for, against the analytic ones.
import { expect, test } from "vitest";
import { karhunenLoeve } from "../../dist/fields/karhunen-loeve.js";
import { nystromExpansion } from "../../dist/fields/nystrom.js";
import { randomField } from "../../dist/index.js";
import { compileMesh } from "../../dist/problem/domain.js";
import { workspace } from "../support/backends.js";
import { sum } from "../support/numbers.js";
import { compare, within } from "../support/published.js";

const MODES = 1050;

test("over a thousand numerical modes of the exponential kernel on an interval", async () => {
  const [ws, mesh] = [await workspace(), await compileMesh({ shape: "interval", cells: 16 }, "P1")];
  const correlation = { kernel: "exponential", lengths: [0.05], angle: 0, parameter: 0 };
  const exact = (await karhunenLoeve(ws, mesh, correlation, { captured: Infinity, modes: MODES })).shares;
  const { shares } = await nystromExpansion(ws, mesh, correlation, MODES);
  expect(shares).toHaveLength(MODES);
  // Between landmarks h apart the modes are nearly linear, which takes (ωh)²/6 from an eigenvalue: 0.1% at mode 100.
  compare("Share of mode 100", exact[99], shares[99], within(exact[99], 2e-3));
  // The conditional mean misses h/3ℓ of the variance, or 0.16%.
  compare("Variance in the modes", sum(exact), sum(shares), [sum(exact) - 1.6e-3, sum(exact)]);
});

test("more modes than fit in memory are refused, with the number that does", async () => {
  const field = { kernel: "exponential", length: 0.1, std: 1, modes: 100_000 };
  await expect(randomField({ mesh: { shape: "rectangle", cells: 4 }, field })).rejects.toThrow(
    /modes: expected at most \d+, since no more fit in memory/,
  );
});
