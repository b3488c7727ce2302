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
