// All that can be known of a problem without solving it, as plain data.

import { total } from "./linalg/vectors.js";
import { cellMeasures, facetMeasures } from "./mesh/geometry.js";
import { boundaryFacets, boundaryNames, regionCells, regionNames } from "./mesh/groups.js";
import { boundsOf, cellCount, gatherRows, type Mesh, vertexCount } from "./mesh/mesh.js";
import { facetCorners } from "./mesh/topology.js";
import { shownVariable } from "./model/joint.js";
import type { CrossValidation, RandomInput } from "./model/model.js";
import { supportOf } from "./probability/germ.js";
import { momentsOf, valueAt, valueAtScore } from "./probability/variable.js";

export interface MeshDescription {
  dimension: number;
  vertices: number;
  cells: number;
  /** `count` is of cells or facets, and `measure` their length, area or volume. */
  regions: { name: string; count: number; measure: number }[];
  boundaries: { name: string; count: number; measure: number }[];
  /** Those of the mesh's file. `count` is of the values that it has. */
  arrays: { name: string; on: "cells" | "facets" | "points"; count: number; min: number; max: number }[];
  points: { name: string; count: number; first: number[] }[];
}

export type InputDescription =
  /** `range` has the bounds, or for an unbounded quantity the quantiles 0.00135 and 0.99865. */
  | { kind: "scalar"; mean: number; std: number; range: [number, number] }
  /** A field or series. Without `modes` it is not truncated. */
  | { kind: "field"; modes?: number; captured?: number; leaveOneOut?: CrossValidation };

export interface Description {
  mesh: MeshDescription;
  element: string;
  /** Of one solve. */
  unknowns: number;
  random: Record<string, InputDescription>;
  /** In words. */
  equation: string;
  /** The keys of a summary's `outputs`. */
  outputs: string[];
  /** How many there are, if the problem is an inversion. */
  observations?: number;
  /** The one that will run, or that `auto` tries first. */
  method: string;
  /** Each method of the equation, with the `reason` if it cannot take the problem. */
  methods: Record<string, { usable: boolean; reason?: string }>;
  /** Roughly, on each thread. */
  bytes: number;
  warnings: string[];
}

/** The normal score at the ends of the range of an unbounded quantity. */
const RANGE_SCORE = 3;

export function describeMesh(mesh: Mesh): MeshDescription {
  const { dimension, cellData, extras } = mesh;
  const group = (name: string, measures: Float64Array) => ({ name, count: measures.length, measure: total(measures) });
  const array = (name: string, on: "cells" | "facets" | "points", values: Float64Array) => {
    const known = values.filter((value) => !Number.isNaN(value));
    const { lower, upper } = boundsOf(known, 1);
    return { name, on, count: known.length, min: lower[0], max: upper[0] };
  };
  const measures = cellMeasures(mesh);
  return {
    dimension,
    vertices: vertexCount(mesh),
    cells: cellCount(mesh),
    regions: regionNames(mesh).map((name) => group(name, gatherRows(measures, 1, regionCells(mesh, name)))),
    boundaries: boundaryNames(mesh).map((name) =>
      group(name, facetMeasures(mesh, facetCorners(mesh, boundaryFacets(mesh, name)))),
    ),
    arrays: [
      ...[...(cellData ?? [])].map(([name, values]) => array(name, "cells", values)),
      ...[...(extras?.facetArrays ?? [])].map(([name, { values }]) => array(name, "facets", values)),
      ...[...(extras?.pointArrays ?? [])].map(([name, { values }]) => array(name, "points", values)),
    ],
    points: [...(extras?.namedPoints ?? [])].map(([name, points]) => ({
      name,
      count: points.length / dimension,
      first: [...points.subarray(0, dimension)],
    })),
  };
}

export function describeInput(input: RandomInput): InputDescription {
  const { field, count, shares, endless, transform } = input;
  if (field) {
    return {
      kind: "field",
      ...(!endless && { modes: count, ...(shares && { captured: total(shares) }) }),
      ...(transform?.leaveOneOut && { leaveOneOut: { ...transform.leaveOneOut } }),
    };
  }
  const variable = shownVariable(input);
  const ends = supportOf(variable.germ).map((end, upper) =>
    Number.isFinite(end) ? valueAt(variable, end) : valueAtScore(variable, upper ? RANGE_SCORE : -RANGE_SCORE),
  );
  return { kind: "scalar", ...momentsOf(variable), range: [Math.min(...ends), Math.max(...ends)] };
}
