// npm run bench [-- SUITE[:PART]...]: runs the suites of bench/suites, one after another. Keep the machine idle.
import { readdirSync } from "node:fs";
import { cpus } from "node:os";
import { enableRelaxedSimd } from "../dist/cli/environment.js";

await enableRelaxedSimd();
const known = readdirSync(new URL("suites", import.meta.url)).map((file) => file.replace(".mjs", ""));
const wanted = process.argv.length > 2 ? process.argv.slice(2) : known;
const unknown = wanted.find((name) => !known.includes(name.split(":")[0]));
if (unknown) {
  console.error(`there is no suite ${unknown}; choose from ${known.join(", ")}`);
  process.exit(2);
}
console.log(`${cpus()[0].model}, ${cpus().length} cores, Node ${process.versions.node}`);
for (const name of wanted) {
  const [suite, part = "default"] = name.split(":");
  const parts = await import(`./suites/${suite}.mjs`);
  if (!parts[part]) throw new Error(`${suite} has no part ${part}; choose from ${Object.keys(parts).join(", ")}`);
  console.log(`\n## ${name}\n`);
  await parts[part]();
}
