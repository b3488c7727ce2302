// Takes the tour on each instruction set of the addon. Prints the figures, and the kernels that were never called.
import { solve } from "loeve";
import { platform } from "#platform";
import { takeTour } from "./tour.js";

const addon = platform.loadAddon();
if (typeof addon === "string") throw new Error(addon);

const found = {};
for (const [variant, kernels] of Object.entries(addon.variants)) {
  const idle = new Set(Object.keys(kernels));
  for (const [name, kernel] of Object.entries(kernels)) {
    kernels[name] = (...args) => {
      idle.delete(name);
      return kernel(...args);
    };
  }
  found[variant] = { figures: await takeTour(solve, "native"), idle: [...idle] };
  delete addon.variants[variant]; // the first that is left is chosen
}
console.log(JSON.stringify(found));
