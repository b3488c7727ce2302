import { readFileSync } from "node:fs";
import process from "node:process";

export function version(): string {
  return JSON.parse(readFileSync(new URL("../../package.json", import.meta.url), "utf8")).version;
}

/** Node 20 has fused multiply-add in WASM only behind a flag. The command owns its process, so it may set that. */
export async function enableRelaxedSimd(): Promise<void> {
  if (process.versions.bun || process.versions.deno || Number.parseInt(process.versions.node, 10) > 20) return;
  (await import("node:v8")).setFlagsFromString("--experimental-wasm-relaxed-simd");
}

/** A large run leaves its heap to the collector, which would come too late to keep the files from adding to the peak. */
export async function collectGarbage(): Promise<void> {
  if (process.versions.bun || process.versions.deno || process.memoryUsage.rss() < 2 ** 29) return;
  (await import("node:v8")).setFlagsFromString("--expose-gc");
  await new Promise((resolve) => setTimeout(resolve));
  (await import("node:vm")).runInNewContext("gc")();
}
