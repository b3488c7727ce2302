import { existsSync } from "node:fs";
import { createRequire } from "node:module";
import process from "node:process";
import type { Addon } from "./platform.js";

/** The addon prebuilt for this platform, or else the one that was compiled with the package; or why there is none. */
export function loadAddon(packageFile: (path: string) => string): Addon | string {
  const target = `${process.platform}-${process.arch}`;
  let fault: string | undefined;
  for (const path of [`prebuilds/${target}/loeve.node`, "build/loeve.node"]) {
    try {
      const file = packageFile(path);
      if (!existsSync(file)) continue;
      const addon: Partial<Addon> = createRequire(import.meta.url)(file);
      if (!addon.variants) throw new Error("this program does not export Node-API");
      return addon as Addon;
    } catch (error) {
      fault ??= `it does not load here (${(error as Error).message.split("\n")[0].trim()})`;
    }
  }
  const compiler = process.platform === "win32" ? "clang-cl" : "GCC or Clang";
  return fault ?? `it was not built for ${target}, which needs CMake, and ${compiler}`;
}
