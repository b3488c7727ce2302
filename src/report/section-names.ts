/** The parts of a report, in their order. One that does not apply to a result is left out. */
export const SECTION_NAMES = [
  "answers",
  "model",
  "posterior",
  "fit",
  "outputs",
  "series",
  "design-points",
  "deformation",
  "solution",
  "stresses",
  "quantiles",
  "paths",
  "sensitivity",
  "maps",
  "scatter",
  "what-if",
  "worth",
  "inputs",
  "accuracy",
  "chains",
  "mesh",
  "details",
] as const;

export type SectionName = (typeof SECTION_NAMES)[number];
