// The points of a model that its problem may give only as the name of a file.
import type { Model, RandomInput } from "../model/model.js";
import { hasTerms, termsOf } from "../model/terms.js";

export interface Site {
  /** The point sources. One has a `rate` if that is a plain number. */
  wells: { name: string; point: number[]; rate?: number }[];
  /** By random field: the coordinates of the measurements that it is given. */
  boreholes: Record<string, Float64Array>;
}

function measuredPoints({ field }: RandomInput): Float64Array | undefined {
  const source = field?.whole ?? field?.expansion;
  return source && "correlation" in source ? source.correlation.given?.points : undefined;
}

/** Nothing if the model has neither wells nor measurements. */
export function siteOf(model: Model): Site | undefined {
  const sources = hasTerms(model)
    ? [model, ...(model.coupled ?? [])].flatMap((equation) => termsOf(equation, "point"))
    : [];
  const wells = sources.map(({ name, point, expr }) => ({
    name,
    point,
    ...(typeof expr === "number" && { rate: expr }),
  }));
  const boreholes = model.inputs.flatMap((input) => {
    const points = measuredPoints(input);
    return points ? [[input.name, points.slice()] as const] : [];
  });
  return wells.length + boreholes.length > 0 ? { wells, boreholes: Object.fromEntries(boreholes) } : undefined;
}
