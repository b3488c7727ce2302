// The points and lines of a model that maps mark.
import { AXES, pointAt } from "../mesh/mesh.js";
import { isInverted } from "../result/posterior.js";
import type { Result } from "../result/result.js";
import type { Marker, Tracks } from "./figures.js";
import { placesIn } from "./frames.js";
import { type Entry, entriesIn } from "./problem.js";
import { outputNamed } from "./words.js";

/** Of each kind. */
export const MAX_MARKERS = 400;

/** A problem may give all three coordinates on any mesh. */
function pointOn({ mesh }: Result, given: unknown): number[] {
  const point = [given].flat() as number[];
  return point.length === 3 ? mesh.axes.map((axis) => point[AXES.indexOf(axis)]) : point;
}

const thinned = (markers: Marker[]): Marker[] => placesIn(markers.length, MAX_MARKERS).map((place) => markers[place]);

export function outputMarkers(result: Result): Marker[] {
  const markers = [...entriesIn(result, "outputs")].flatMap(([name, { point, travelTime }]): Marker[] => {
    const place = point ?? travelTime;
    const kind = point === undefined ? "release point" : "output";
    return place === undefined ? [] : [{ kind, name: outputNamed(result, name).label, point: pointOn(result, place) }];
  });
  return thinned(markers);
}

export const wellMarkers = ({ site }: Result): Marker[] =>
  thinned((site?.wells ?? []).map(({ name, point }) => ({ kind: "well", name, point })));

export function boreholeMarkers({ site, mesh: { dimension } }: Result, field?: string): Marker[] {
  const tables = Object.entries(site?.boreholes ?? {}).filter(([name]) => name === (field ?? name));
  return thinned(
    tables.flatMap(([, points]) =>
      Array.from(
        { length: points.length / dimension },
        (_, i): Marker => ({ kind: "borehole", point: [...pointAt(points, dimension, i)] }),
      ),
    ),
  );
}

/** The observed points, each with the numbers of the observations there. */
export function stationsOf(result: Result): { point: number[]; observations: number[] }[] {
  const { names = [], points = new Float64Array() } = (isInverted(result) ? result.posterior.fit : result.fit) ?? {};
  const { dimension } = result.mesh;
  const count = points.length / dimension;
  const stations = new Map<string, { point: number[]; observations: number[] }>();
  for (let i = 0; i < count; i++) {
    const point = [...pointAt(points, dimension, i)];
    const station = stations.get(String(point)) ?? { point, observations: [] };
    station.observations.push(names.length - count + i);
    stations.set(String(point), station);
  }
  return [...stations.values()];
}

export function observationMarkers(result: Result): Marker[] {
  const { names = [] } = (isInverted(result) ? result.posterior.fit : result.fit) ?? {};
  return thinned(
    stationsOf(result).map(({ point, observations: [first, ...others] }) => ({
      kind: "observation",
      ...(others.length === 0 && { name: names[first] }),
      point,
    })),
  );
}

export function profileTracks(result: Result): Tracks[] {
  return [...entriesIn(result, "outputs")].flatMap(([name, { profile }]) => {
    if (!profile || result.mesh.dimension === 1) return [];
    const { from, to } = profile as Entry;
    return {
      name: outputNamed(result, name).label,
      dashed: true,
      lines: [[from, to].flatMap((end) => pointOn(result, end))],
    };
  });
}
