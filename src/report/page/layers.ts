// What a map shows, given the reader's choices.
import type { ChanceMap, FieldMap, Maps, Marker, MeshMap, Scheme, Tracks } from "../figures.js";
import { figure, withUnit } from "../numbers.js";
import type { Rows } from "./save.js";
import { isFlat, type Scale, widened } from "./theme.js";
import { type Geometry, unpack, unpackIndices } from "./unpack.js";

export interface Choices {
  /** Default: the last. */
  frame?: number;
  log: boolean;
  contours: boolean;
  vectors: boolean;
  /** Default: the figure's own. */
  threshold?: number;
  side?: ChanceMap["side"];
  zoom: number;
  /** Of the window, in shares of the whole picture from its lower left. */
  centre: number[];
  /** Of the vertical axis. Default: what a slender domain needs. */
  stretch?: number;
  /** In 3D: the axis across the slice, and how far along that it lies, from 0 to 1. */
  across: number;
  depth: number;
}

export interface FieldLayer {
  title: string;
  /** The title without what the choices add to it. */
  name?: string;
  /** By vertex. */
  values: Float64Array;
  scheme: Scheme;
  domain: number[];
  percent?: boolean;
  /** The levels, or true for round ones. */
  contours?: number[] | boolean;
  vectors?: { flow: boolean; components: Float64Array[] };
  band?: { name: string; low: Float64Array; high: Float64Array };
}

export interface MeshLayer extends Omit<MeshMap, "boundaries"> {
  name?: undefined;
  boundaries: { name: string; facets: Uint16Array }[];
}

export type Layer = FieldLayer | MeshLayer;
export type LayerSource = (choices: Pick<Choices, "frame" | "threshold" | "side">) => Layer;

/** A figure of maps, unpacked. */
export interface Gallery extends Pick<Maps, "times" | "log"> {
  geometry: Geometry;
  layers: LayerSource[];
  markers: Marker[];
  tracks: Tracks[];
  /** The frame that is shown first. */
  frame?: number;
  /** If a layer is a probability: its start, and the range of the values. */
  chance?: Pick<ChanceMap, "threshold" | "side" | "unit"> & { range: number[] };
}

export const isField = (layer: Layer): layer is FieldLayer => "values" in layer;
export const timeText = ({ values, unit }: NonNullable<Maps["times"]>, frame: number): string =>
  withUnit(String(Number(figure(values[frame], 6))), unit);

/** The decades of a logarithmic scale for values that reach down to 0. */
const DECADES = 4;

/** Nothing if the values are too alike for one, or if some are clearly negative. */
export function logDomain({ domain: [low, high], percent }: FieldLayer): number[] | undefined {
  if (percent || !(high > 0) || low < -0.02 * high || high < 3 * low) return undefined;
  return [low > 1e-12 * high ? low : high / 10 ** DECADES, high];
}

export function scaleOf(layer: FieldLayer, log: boolean): Scale {
  const domain = log && !isFlat(layer.domain) && logDomain(layer);
  return domain ? { domain, log } : { domain: widened(layer.domain), percent: layer.percent };
}

/** Linear between the quantiles, and 0 or 1 beyond the outermost. */
export function chances(
  quantiles: Float64Array[],
  levels: number[],
  threshold: number,
  side: ChanceMap["side"],
): Float64Array {
  return quantiles[0].map((_, v) => {
    const next = quantiles.findIndex((column) => (side === "above" ? column[v] > threshold : column[v] >= threshold));
    let below = next === 0 ? 0 : 1;
    if (next > 0) {
      const share = (threshold - quantiles[next - 1][v]) / (quantiles[next][v] - quantiles[next - 1][v]);
      below = levels[next - 1] + share * (levels[next] - levels[next - 1]);
    }
    return side === "above" ? 1 - below : below;
  });
}

function sourceOf(map: FieldMap | ChanceMap | MeshMap, times: Maps["times"]): LayerSource {
  const last = (times?.values.length ?? 1) - 1;
  const when = (frame: number): string => (times ? ` at t = ${timeText(times, frame)}` : "");
  if ("boundaries" in map) {
    const boundaries = map.boundaries.map(({ name, facets }) => ({ name, facets: unpackIndices(facets) }));
    return () => ({ ...map, boundaries });
  }
  if ("quantiles" in map) {
    const frames = map.quantiles.map((columns) => columns.map(unpack));
    return ({ frame = last, threshold = map.threshold, side = map.side }) => ({
      title: `Probability that ${map.subject} is ${side} ${withUnit(String(threshold), map.unit)}${when(frame)}`,
      name: "Probability",
      values: chances(frames[frame], map.levels, threshold, side),
      scheme: "blues",
      domain: [0, 1],
      percent: true,
      contours: [0.05, 0.5, 0.95],
    });
  }
  const { title, band } = map;
  const frames = map.frames.map(unpack);
  const vectors = map.vectors && { ...map.vectors, components: map.vectors.components.map(unpack) };
  return ({ frame = last }) => ({
    ...map,
    title: title + when(frame),
    name: title,
    values: frames[frame],
    vectors: frame === last ? vectors : undefined,
    band: band && { name: band.name, low: unpack(band.low[frame]), high: unpack(band.high[frame]) },
  });
}

/** The latest in which the first map has not faded to under half its range, as a plume does that leaves. */
function tellingFrame(maps: Maps["maps"]): number | undefined {
  const spans = maps.flatMap((map) => ("frames" in map ? [map.frames.map(({ low, high }) => high - low)] : []));
  return spans[0]?.findLastIndex((span) => span >= Math.max(...spans[0]) / 2);
}

export function galleryOf(
  { maps, shape, markers = [], tracks = [], times, log }: Maps,
  geometries: Geometry[],
): Gallery {
  const chance = maps.find((map) => "quantiles" in map);
  const columns = chance?.quantiles.flat() ?? [];
  const range = [Math.min(...columns.map(({ low }) => low)), Math.max(...columns.map(({ high }) => high))];
  const layers = maps.map((map) => sourceOf(map, times));
  const frame = tellingFrame(maps);
  return {
    geometry: geometries[shape],
    frame,
    layers,
    markers,
    tracks,
    times,
    log,
    chance: chance && { ...chance, range },
  };
}

/** A field by vertex; of any other map, its markers and lines, and the cells' centres with their regions. */
export function layerData({ geometry, markers, tracks }: Gallery, layer: Layer): Rows {
  const { axes, coordinates, ranges, cells, corners, regions, regionNames } = geometry;
  const rounded = (value: number, [low, high]: number[]): number => Number(figure(value, 5, (high - low) / 1000));
  const pointAt = (v: number): number[] => coordinates.map((along, a) => rounded(along[v], ranges[a]));
  const lines = tracks.flatMap(({ name, lines }) =>
    lines.flatMap((line, k) =>
      Array.from({ length: line.length / axes.length }, (_, i) => [
        `${name} ${k + 1}`,
        ...line.slice(i * axes.length, (i + 1) * axes.length),
      ]),
    ),
  );
  if (isField(layer)) {
    const { title, values, band, domain } = layer;
    const columns = [values, ...(band ? [band.low, band.high] : [])];
    const rows = Array.from(values, (_, v) => [...pointAt(v), ...columns.map((column) => rounded(column[v], domain))]);
    return [[...axes, title, ...(band ? [`${band.name}, lower`, `${band.name}, upper`] : [])], ...rows];
  }
  const centres = Array.from(layer.regions && regions ? regions : [], (region, cell) => {
    const own = cells.subarray(cell * corners, (cell + 1) * corners);
    const centre = coordinates.map((along, a) =>
      rounded(
        own.reduce((sum, v) => sum + along[v] / corners, 0),
        ranges[a],
      ),
    );
    return [regionNames[region - 1] ?? "", ...centre];
  });
  return [
    ["name", ...axes],
    ...markers.map(({ kind, name = kind, point }) => [name, ...point]),
    ...lines,
    ...layer.boundaries.flatMap(({ name, facets }) => [...new Set(facets)].map((v) => [name, ...pointAt(v)])),
    ...centres,
  ];
}
