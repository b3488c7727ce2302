import { readdirSync, readFileSync } from "node:fs";

/** The licences of the packages that end up in a bundle, as comments: each distinct text once. */
export function notices(inputs) {
  const texts = new Map();
  for (const [file, { bytesInOutput }] of Object.entries(inputs)) {
    const [folder, name] = /^.*node_modules\/((?:@[^/]+\/)?[^/]+)/.exec(file) ?? [];
    if (!folder || bytesInOutput === 0) continue;
    const licence = readdirSync(folder).find((entry) => /^licen[cs]e/i.test(entry));
    const text = readFileSync(`${folder}/${licence}`, "utf8").trim();
    texts.set(text, (texts.get(text) ?? new Set()).add(name));
  }
  return [...texts]
    .map(([text, names]) => `/* ${[...names].join(", ")}\n${text.replaceAll("*/", "* /")} */\n`)
    .join("");
}
