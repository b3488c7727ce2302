import { isInverted } from "../../result/posterior.js";
import type { FieldMap } from "../figures.js";
import { firstOf, note } from "../html.js";
import { packSmall, rangeOf } from "../pack.js";
import { boreholeMarkers } from "../places.js";
import type { Section } from "../sheet.js";
import { inputNamed, titled } from "../words.js";

const MAX_FIELDS = 6;

export const spansDecades = ({ domain: [low, high] }: Pick<FieldMap, "domain">): boolean => low > 0 && high > 20 * low;

export const inputs: Section = (result, sheet) => {
  const { realisations } = result;
  const [shown, rest] = firstOf(Object.entries(realisations?.fields ?? {}), MAX_FIELDS, "fields");
  if (!realisations || shown.length === 0) return undefined;
  const view = sheet.viewOf(realisations);
  const figures = shown.map(([name, draws]) => {
    const domain = rangeOf(Float64Array.from(draws.flatMap(rangeOf)));
    const maps = draws.map(
      (draw, i): FieldMap => ({
        title: `${titled(inputNamed(result, name))}, realisation ${i + 1}`,
        frames: [packSmall(draw)],
        scheme: "cividis",
        domain,
      }),
    );
    return sheet.maps(view, maps, { log: spansDecades({ domain }), markers: boreholeMarkers(result, name) });
  });
  const key = note(
    `Equally likely examples of each field${isInverted(result) ? ", before the observations are taken in" : ""}.`,
  );
  return { title: "Random fields", body: [key, figures, rest] };
};
