// Tamellini (2012), section 6.4.b. The thesis omits the model's constants, so only its findings carry over.
import { rowsOf, test } from "./rows.js";

const { trend } = rowsOf("Tamellini (2012)");
/** Shares of the variance. */
const [ALL, MOST, NONE] = [
  [0.95, 1.05],
  [0.5, 2],
  [0, 0.05],
];

test("the compaction of a basin", async () => {
  const { outputs } = await import("../../examples/basin/basin.mjs");
  const share = (output, ...inputs) => inputs.reduce((sum, input) => sum + outputs[output].sobol.total[input], 0);
  trend("basin, porosity at 1,500 m: share of β and the sea", "all", share("porosity 1500", "beta", "sea"), ALL);
  trend("basin, porosity at 3,000 m: share of quartz", "most", share("porosity 3000", "a", "b"), MOST);
  const critical = (depth) => share(`porosity ${depth}`, "critical");
  trend("basin, porosity at 2,000 m: share of the critical temperature", "some", critical(2000), [0.05, 0.5]);
  trend("basin, porosity at 3,500 m: share of the critical temperature", "none", critical(3500), NONE);
  const growth = outputs["porosity 3000"].std / outputs["porosity 1000"].std;
  trend("basin, deviation of the porosity at 3,000 over 1,000 m", "grows", growth, [2, Infinity]);
  trend("basin, porosity at 4,000 m", "nearly 0", outputs["porosity 4000"].mean, [0, 0.05]);
  trend("basin, temperature at 1,000 m: share of the sea", "all", share("temperature 1000", "sea"), ALL);
  for (const depth of [1000, 4000])
    trend(`basin, pressure at ${depth} m: share of the sea`, "all", share(`pressure ${depth}`, "sea"), ALL);
});
