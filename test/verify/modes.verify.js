// More numerical modes than a share of the variance may ask for, against the analytic ones.
import { expect } from "vitest";
import { karhunenLoeve } from "../../dist/fields/karhunen-loeve.js";
import { nystromExpansion } from "../../dist/fields/nystrom.js";
import { randomField } from "../../dist/index.js";
import { compileMesh } from "../../dist/problem/domain.js";
import { workspace } from "../support/backends.js";
import { sum } from "../support/numbers.js";
import { estimated, rowsOf, test } from "./rows.js";

const { reproduced, trend } = rowsOf("Closed forms", { own: true });

const MODES = 1050;

test("over a thousand numerical modes of the exponential kernel on an interval", async () => {
  const [ws, mesh] = [await workspace(), await compileMesh({ shape: "interval", cells: 16 }, "P1")];
  const correlation = { kernel: "exponential", lengths: [0.05], angle: 0, parameter: 0 };
  const exact = (await karhunenLoeve(ws, mesh, correlation, { captured: Infinity, modes: MODES })).shares;
  const { shares } = await nystromExpansion(ws, mesh, correlation, MODES);
  expect(shares).toHaveLength(MODES);
  // Between landmarks h apart the modes are nearly linear, which takes (ωh)²/6 from an eigenvalue: 0.1% at mode 100.
  reproduced("1,050 numerical modes: share of mode 100 over the exact one", 1, shares[99] / exact[99], estimated(2e-3));
  // The conditional mean misses h/3ℓ of the variance, or 0.16%.
  trend("1,050 numerical modes: variance that they miss", "a little", sum(exact) - sum(shares), [0, 1.6e-3]);
});

test("more modes than fit in memory are refused, with the number that does", async () => {
  const field = { kernel: "exponential", length: 0.1, std: 1, modes: 100_000 };
  await expect(randomField({ mesh: { shape: "rectangle", cells: 4 }, field })).rejects.toThrow(
    /modes: expected at most \d+, since no more fit in memory/,
  );
});
