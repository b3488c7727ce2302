// Whether the 95% interval of a small probability holds the truth, on the public benchmarks.
import { BENCHMARKS, coverage } from "../rare-events/benchmarks.js";
import { rowsOf, sampled, stated, test } from "./rows.js";

const { reproduced } = rowsOf("Small probabilities", { own: true });

test.each(Object.entries(BENCHMARKS))("%s", async (name, problem) => {
  const { held, ratio, solves } = await coverage(problem, 100);
  reproduced(`${name}: intervals of 100 that hold the truth`, "90 or more", held, stated(90, 100));
  // Each estimate has an error of at most 10%, and so their mean one of 1%.
  reproduced(`${name}: mean estimate over the truth`, 1, ratio, sampled(0.01));
  reproduced(`${name}: mean solves`, "at most 5,000", solves, stated(0, 5000));
});
