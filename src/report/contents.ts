// What the report and the viewer both show: markup for text and tables, and data for the figures.
import { InputError, unknownName } from "../errors.js";
import type { Result } from "../result/result.js";
import type { PageData } from "./figures.js";
import { type Html, html } from "./html.js";
import { SECTION_NAMES, type SectionName } from "./section-names.js";
import { accuracy } from "./sections/accuracy.js";
import { answers } from "./sections/answers.js";
import { deformation, stresses } from "./sections/body.js";
import { details } from "./sections/details.js";
import { explorer } from "./sections/explorer.js";
import { designPoints, maps } from "./sections/failure.js";
import { fields } from "./sections/fields.js";
import { dataFit, worth } from "./sections/fit.js";
import { inputs } from "./sections/inputs.js";
import { mesh } from "./sections/mesh.js";
import { model } from "./sections/model.js";
import { outputs } from "./sections/outputs.js";
import { paths } from "./sections/paths.js";
import { posterior, traces } from "./sections/posterior.js";
import { quantiles } from "./sections/quantiles.js";
import { scatter } from "./sections/scatter.js";
import { sensitivity } from "./sections/sensitivity.js";
import { series } from "./sections/series.js";
import { type Section, Sheet } from "./sheet.js";

const SECTIONS: Record<SectionName, Section> = {
  answers,
  model,
  posterior,
  fit: dataFit,
  outputs,
  series,
  "design-points": designPoints,
  deformation,
  solution: fields,
  stresses,
  quantiles,
  paths,
  sensitivity,
  maps,
  scatter,
  "what-if": explorer,
  worth,
  inputs,
  accuracy,
  chains: traces,
  mesh,
  details,
};

export function checkResult(result: Result, caller: string): void {
  if (!result?.summary?.outputs || !result.mesh)
    throw new InputError(`${caller} expects a result of solve, invert or loadResult`);
}

export function contentsOf(
  result: Result,
  names: readonly SectionName[] = SECTION_NAMES,
): { links: Html[]; sections: Html[]; data: PageData } {
  const stray = names.find((name) => !SECTION_NAMES.includes(name));
  if (stray !== undefined) throw new InputError(unknownName("section", stray, [...SECTION_NAMES]), ["sections"]);
  const sheet = new Sheet(result);
  const parts = [...new Set(names)].flatMap((name) => {
    const part = SECTIONS[name](result, sheet);
    return part ? [{ name, ...part }] : [];
  });
  return {
    links: parts.map(({ name, title }) => html`<a href="#${name}">${title}</a>`),
    sections: parts.map(({ name, title, body }) => html`<section id="${name}"><h2>${title}</h2>${body}</section>\n`),
    data: sheet.data,
  };
}
