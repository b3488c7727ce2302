/** Told before validation, so that other problems never load the inversion's code. */
export function isInversion(problem: unknown): boolean {
  if (typeof problem !== "object" || problem === null) return false;
  const { observations, method } = problem as { observations?: unknown; method?: string | { name?: unknown } | null };
  const name = typeof method === "string" ? method : method?.name;
  return observations !== undefined || name === "mcmc" || name === "decomposed-mcmc";
}
