/** The parts of a report, in their order. One that does not apply to a result is left out. */
export const SECTION_NAMES = [
  "posterior",
  "fit",
  "chains",
  "worth",
  "outputs",
  "series",
  "design-points",
  "deformation",
  "solution",
  "stresses",
  "maps",
  "sensitivity",
  "what-if",
  "accuracy",
  "inputs",
  "mesh",
  "details",
] as const;

export type SectionName = (typeof SECTION_NAMES)[number];
