// npm run bench [-- SUITE...]: runs the suites of bench/suites, one after another. Keep the machine idle.
import { readdirSync } from "node:fs";
import { cpus } from "node:os";
import { enableRelaxedSimd } from "../dist/cli/environment.js";

await enableRelaxedSimd();
const known = readdirSync(new URL("suites", import.meta.url)).map((file) => file.replace(".mjs", ""));
const wanted = process.argv.length > 2 ? process.argv.slice(2) : known;
const unknown = wanted.find((name) => !known.includes(name));
if (unknown) {
  console.error(`there is no suite ${unknown}; choose from ${known.join(", ")}`);
  process.exit(2);
}
console.log(`${cpus()[0].model}, ${cpus().length} cores, Node ${process.versions.node}`);
for (const name of wanted) {
  console.log(`\n## ${name}\n`);
  await (await import(`./suites/${name}.mjs`)).default();
}
