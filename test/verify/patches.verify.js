// Nouy and Pled (2018), section 5. Errors are relative, in L² outside the patches, against a monolithic solve.
import { test } from "vitest";
import { solve } from "../../dist/index.js";
import { distanceFrom, strip, truths } from "../patches/strip.js";
import { compare } from "../support/published.js";

test("eight patches", async () => {
  const exact = truths(8, 20, 24);
  for (const [localTolerance, iterations, published, limit] of [
    [1e-3, 3, "5e-5", 1e-4],
    [1e-3, 5, "3e-6", 1e-5],
  ]) {
    const result = await solve(strip(8, 20, { localTolerance, iterations }));
    const name = `iteration ${iterations}, local tolerance ${localTolerance}`;
    compare(`Error at ${name}`, published, distanceFrom(exact, result), [0, limit]);
    if (iterations === 3) compare("Newton steps", "< 5", result.summary.diagnostics.meanNewtonSteps, [1, 5]);
  }
});
