import { createHash } from "node:crypto";
import { existsSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";

function digest(paths, hash = createHash("sha256")) {
  for (const path of paths) {
    if (statSync(path).isDirectory()) {
      const names = readdirSync(path).sort();
      digest(
        names.map((name) => join(path, name)),
        hash,
      );
    } else hash.update(path.replaceAll("\\", "/")).update(readFileSync(path));
  }
  return hash;
}

export const digestOf = (paths) => digest(paths).digest("hex");

/** Whether `product` exists and was made from the sources as they are now. */
export function isCurrent(product, sources) {
  const stamp = `${product}.stamp`;
  return existsSync(product) && existsSync(stamp) && readFileSync(stamp, "utf8") === digestOf(sources);
}

export async function whenChanged(product, sources, build) {
  if (isCurrent(product, sources)) return;
  const before = digestOf(sources);
  await build();
  if (existsSync(product)) writeFileSync(`${product}.stamp`, before);
}
