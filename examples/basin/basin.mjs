// node examples/basin/basin.mjs: what governs the porosity, temperature and pressure of a sedimentary basin, by depth.
// The ranges of the inputs are those of Tamellini (2012), table 6.2. See docs/propagate.md.
import { propagate } from "loeve";
import { compact } from "./column.mjs";

const uniform = (min, max) => ({ type: "uniform", min, max });
const QUANTITIES = ["porosity", "temperature", "pressure"];
const DEPTHS = [750, 1000, 1500, 2000, 2500, 3000, 3500, 4000]; // metres below sea level

const { summary } = await propagate({
  random: {
    beta: uniform(5e-8, 7e-8), // compressibility, 1/Pa
    a: uniform(0.5e-18, 3.5e-18), // quartz grows at a · 10^(b T) mol/(m² s)
    b: uniform(0.02, 0.024),
    critical: uniform(70, 90), // from this temperature on
    sea: uniform(450, 550), // depth of the water
    k1: uniform(14.07, 14.22), // the permeability is 10^(k1 φ − k2 − 15) m²
    k2: uniform(1.35, 2.38),
  },
  model(inputs) {
    const at = compact(inputs);
    return Object.fromEntries(DEPTHS.flatMap((z) => QUANTITIES.map((name) => [`${name} ${z}`, at(z)[name]])));
  },
  method: { name: "collocation", level: 3 },
});

const rounded = (value, digits) => Number(value.toPrecision(digits));
for (const name of QUANTITIES) {
  console.log(`\n${name}, and the total Sobol index of each input`);
  const rows = DEPTHS.map((z) => {
    const { mean, std, sobol } = summary.outputs[`${name} ${z}`];
    const indices = Object.entries(sobol.total).map(([input, total]) => [input, Math.round(100 * total) / 100]);
    return [`${z} m`, { mean: rounded(mean, 3), std: rounded(std, 2), ...Object.fromEntries(indices) }];
  });
  console.table(Object.fromEntries(rows));
}

export const { outputs } = summary;
