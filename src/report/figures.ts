// What the report hands to its script, which draws it: JSON, with long arrays as base64.

/** Values between `low` and `high`, as 16-bit steps from 0 to STEPS unless they are `float`. */
export interface Packed {
  low: number;
  high: number;
  steps: string;
  /** Default: even steps. The others keep small values apart: by their logarithm, the root of their excess, or 32 bits. */
  spacing?: "log" | "root" | "float";
}

export const STEPS = 0xffff;

/** A mesh as it is drawn. */
export interface Shape {
  axes: string[];
  unit?: string;
  /** By axis, then vertex. */
  coordinates: Packed[];
  corners: number;
  cells: string;
  /** The number of each cell's region, from 1, if the mesh has any; and their names. */
  regions?: string;
  regionNames: string[];
  thinned: boolean;
  /** In 3D: the axis across the slice that is shown first. */
  across: number;
}

export type Scheme = "viridis" | "magma" | "cividis" | "burd" | "blues";

export interface FieldMap {
  title: string;
  /** Values by vertex, at each of the figure's times or just once. */
  frames: Packed[];
  scheme: Scheme;
  /** Of the colours. It can be wider than the values kept in a thinned mesh. */
  domain: [number, number];
  contours?: boolean;
  /** By axis, a vector at each vertex in the last frame. A flow is drawn as lines, and any other as arrows. */
  vectors?: { flow: boolean; components: Packed[] };
  /** In one dimension: a range around the curve, by frame. */
  band?: { name: string; low: Packed[]; high: Packed[] };
}

/** The probability of lying beyond a value that the reader may change. */
export interface ChanceMap {
  subject: string;
  unit?: string;
  levels: number[];
  /** By frame, then level: the quantile at each vertex. */
  quantiles: Packed[][];
  threshold: number;
  side: "above" | "below";
}

export interface MeshMap {
  title: string;
  /** Whether the regions have their colours, and the cells their outlines. */
  regions: boolean;
  cells: boolean;
  boundaries: { name: string; facets: string }[];
}

export interface Marker {
  kind: "output" | "well" | "borehole" | "observation" | "release point";
  name?: string;
  point: number[];
}

/** Lines through points, each point's coordinates in turn. */
export interface Tracks {
  name: string;
  dashed?: boolean;
  lines: number[][];
}

/** Maps side by side, which share their controls. */
export interface Maps {
  kind: "maps";
  shape: number;
  maps: (FieldMap | ChanceMap | MeshMap)[];
  times?: { values: number[]; unit?: string };
  markers?: Marker[];
  tracks?: Tracks[];
  /** Whether the colours start on a logarithmic scale. */
  log?: boolean;
}

export interface Axis {
  label: string;
  log?: boolean;
  percent?: boolean;
  /** Default: that of the marks. */
  domain?: [number, number];
}

/** A colour of the theme, or a number for one of several that stay apart. */
export type Ink = "blue" | "pale" | "ink" | "soft" | number;

/**
 * The rows are [x, y] for `line`, `dashed` and `dots`; [x, low, high] for `band` and `whiskers`; [from, to, y] for
 * `columns`; and one value for a rule across the chart, `upright` or `level`, which carries its name.
 */
export interface Mark {
  type: "line" | "dashed" | "dots" | "band" | "whiskers" | "columns" | "upright" | "level";
  name: string;
  ink: Ink;
  rows: number[][];
}

export interface Chart {
  kind: "chart";
  x: Axis;
  y: Axis;
  marks: Mark[];
  /** Whether a key names the marks. */
  key?: boolean;
}

/** Shares of 1, end to end in each row. */
export interface Bars {
  kind: "bars";
  parts: { name: string; ink: Ink }[];
  rows: { name: string; shares: number[]; text: string }[];
}

export interface Slider {
  name: string;
  /** At each stop; the middle one is the start. */
  values: number[];
  /** By degree from 1, then stop: the variable's polynomials. */
  polynomials: number[][];
}

/** A polynomial in the sliders. Each term lists slider, degree, slider, degree, … */
export interface Explorer {
  kind: "explorer";
  sliders: Slider[];
  terms: (readonly number[])[];
  outputs: { name: string; std: number; exceeds?: number; below?: number; coefficients: number[] }[];
  field?: {
    title: string;
    shape: number;
    terms: { term: number; values: Packed }[];
    domain: [number, number];
    /** Of the colours for the change from the start, until there is one. */
    reach: number;
  };
}

export type Figure = Maps | Chart | Bars | Explorer;

export interface PageData {
  shapes: Shape[];
  figures: Figure[];
}
