import type { Datum } from "../../discrete/datum.js";
import type { Patch } from "../../fem/space.js";
import { cornerCount } from "../../mesh/mesh.js";

/** Runs of at most `size` cells or facets, so that tables over them stay in cache. */
export function* chunksOf(patch: Patch, size: number): Generator<{ part: Patch; from: number }> {
  const [corners, nodes] = [cornerCount(patch.element), patch.element.nodes.length];
  for (let from = 0; from < patch.count; from += size) {
    const to = Math.min(patch.count, from + size);
    const part = {
      ...patch,
      count: to - from,
      corners: patch.corners.subarray(from * corners, to * corners),
      nodes: patch.nodes.subarray(from * nodes, to * nodes),
      cells: patch.cells?.subarray(from, to),
    };
    yield { part, from };
  }
}

/** The datum at its points from..to; one that is the same everywhere stays as it is. */
export function datumBetween(datum: Datum, dimension: number, from: number, to: number): Datum {
  if (datum.points.length === dimension) return datum;
  const columns =
    datum.columns && new Map([...datum.columns].map(([name, values]) => [name, values.subarray(from, to)]));
  return { ...datum, points: datum.points.subarray(from * dimension, to * dimension), columns };
}
