// Nouy and Pled (2018), section 5. Errors are relative, in L² outside the patches, against a monolithic solve.
import { distanceFrom, strip, truths } from "../patches/strip.js";
import { solve } from "../support/unbudgeted.js";
import { rowsOf, stated, test } from "./rows.js";

const { reproduced, figure } = rowsOf("Nouy and Pled (2018)");

// The paper's 10⁻³ bounds the Euclidean norm of the relative errors at a patch's 441 nodes; ours, one relative error.
const localTolerance = 1e-3 / Math.sqrt(441);

test("eight patches", async () => {
  const exact = truths(8, 20, 24);
  for (const [iterations, published] of [
    [3, "5e-5"],
    [5, ["3e-6", "4.6e-6"]],
  ]) {
    const result = await solve(strip(8, 20, { localTolerance, iterations }));
    const cause = "The plateau is set by the local tolerance, which the paper defines in another norm.";
    figure(`Error at iteration ${iterations}`, published, distanceFrom(exact, result), cause);
    if (iterations === 3) reproduced("Newton steps", "< 5", result.summary.diagnostics.meanNewtonSteps, stated(1, 5));
  }
});
