// The two things that a map can show.
import type { FieldMap, MeshMap } from "../figures.js";
import { type KeyEntry, key } from "./dom.js";
import type { Scheme } from "./paint.js";
import { lineColour, regionColour } from "./theme.js";
import { unpack, unpackIndices } from "./unpack.js";

export interface FieldLayer {
  title: string;
  /** By vertex. They and the domain may be changed before a repaint. */
  values: Float64Array;
  scheme: Scheme;
  domain: number[];
  arrows?: Float64Array[];
  band?: Float64Array;
}

export interface MeshLayer extends Omit<MeshMap, "boundaries"> {
  boundaries: { name: string; facets: Uint16Array }[];
}

export type Layer = FieldLayer | MeshLayer;

const MAX_REGION_NAMES = 16;

export function layerOf(map: FieldMap | MeshMap): Layer {
  if ("values" in map)
    return { ...map, values: unpack(map.values), arrows: map.arrows?.map(unpack), band: map.band && unpack(map.band) };
  return { ...map, boundaries: map.boundaries.map(({ name, facets }) => ({ name, facets: unpackIndices(facets) })) };
}

export function groupKey({ regions, boundaries }: MeshLayer): HTMLElement {
  return key([
    ...regions
      .slice(0, MAX_REGION_NAMES)
      .map((name, r): KeyEntry => ({ name, colour: regionColour(r + 1), mark: "area" })),
    ...boundaries.map(({ name }, b): KeyEntry => ({ name, colour: lineColour(b), mark: "line" })),
  ]);
}
