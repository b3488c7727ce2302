// Reported against true errors, over several seeds of each function with a known answer.
import { test } from "vitest";
import { KNOWN, ratios, VARIANTS } from "../collocation/known-functions.js";
import { compare } from "../support/published.js";

test.each(Object.keys(VARIANTS))("%s", async (variant) => {
  const all = [];
  for (const known of KNOWN) {
    const results = await ratios(known, VARIANTS[variant](known), known.germs.length > 3 ? 4 : 12);
    all.push(...results.map(({ ratio }) => ratio));
  }
  all.sort((a, b) => a - b);
  compare(
    `${variant}: share with the true error within twice the reported`,
    "≥ 0.9",
    all.filter((r) => r <= 2).length / all.length,
    [0.9, 1],
  );
  compare(`${variant}: median of true over reported`, "–", all[all.length >> 1], [0.4, 1.2]);
});
