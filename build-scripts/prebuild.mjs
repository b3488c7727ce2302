// Builds prebuilds/TARGET/loeve.node for each target given, such as win32-x64, or else for this machine.
import { fileURLToPath } from "node:url";
import { HOST, prebuildAddon } from "./addon.mjs";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));
const targets = process.argv.slice(2);
try {
  for (const target of targets.length ? targets : [HOST]) await prebuildAddon(target);
} catch (error) {
  console.error(error.message);
  process.exitCode = 1;
}
