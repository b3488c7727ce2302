// Reported against true errors, over several seeds of each function with a known answer.
import { KNOWN, ratios, VARIANTS } from "../collocation/known-functions.js";
import { rowsOf, stated, test } from "./rows.js";

const { reproduced, trend } = rowsOf("Error estimates", { own: true });

test.each(Object.keys(VARIANTS))("%s", async (variant) => {
  const all = [];
  for (const known of KNOWN) {
    const results = await ratios(known, VARIANTS[variant](known), known.germs.length > 3 ? 4 : 12);
    all.push(...results.map(({ ratio }) => ratio));
  }
  all.sort((a, b) => a - b);
  reproduced(
    `${variant}: share with the true error within twice the reported`,
    "≥ 0.9",
    all.filter((r) => r <= 2).length / all.length,
    stated(0.9, 1),
  );
  trend(`${variant}: median of true over reported`, "a little under 1", all[all.length >> 1], [0.4, 1.2]);
});
