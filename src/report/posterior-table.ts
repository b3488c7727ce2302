import type { InversionResult } from "../result/posterior.js";
import { QUANTILES, type Summary } from "../result/summary.js";
import { figure, percent } from "./numbers.js";

/** Headings, then a row for each random input; nothing if the summary is no inversion's. */
export function posteriorTable(summary: Summary): string[][] {
  const { posterior } = summary as Partial<InversionResult["summary"]>;
  if (!posterior) return [];
  const rows = Object.entries(posterior).flatMap(([name, { mean, std, quantiles, ess, rHat, prior }]) => {
    if (name.includes(".")) return [];
    return [
      [
        Object.hasOwn(summary.random, name) ? `${name} (average)` : name,
        figure(prior.mean, 4, prior.std),
        figure(prior.std),
        figure(mean, 4, std),
        figure(std),
        ...QUANTILES.map((p) => figure(quantiles[p], 4, std)),
        String(Math.floor(ess)),
        rHat < 10 ? rHat.toFixed(3) : figure(rHat, 2),
      ],
    ];
  });
  return [
    ["posterior", "prior mean", "prior std", "mean", "std", ...QUANTILES.map((p) => `${100 * p}%`), "ESS", "R-hat"],
    ...rows,
  ];
}

/** The chains and the fit, in a line each. */
export function chainLines({ diagnostics }: Summary): string[] {
  const { samples, chains, acceptance, ess, rHat, observations, residual } = diagnostics as Record<string, number>;
  return [
    `${diagnostics.sampler}: ${samples} samples in ${chains} chains, ${percent(acceptance)} accepted, ` +
      `effective size at least ${Math.floor(ess)}, R-hat at most ${figure(rHat)}`,
    `fit to ${observations} observations: residuals are ${figure(residual, 2)} times the noise`,
  ];
}
