import { boundsOf, cellCount, cornerCount, gatherRows, indicesWhere, type Mesh, vertexCount } from "../mesh/mesh.js";
import type { Result } from "../result/result.js";
import { type Sketch, sketchOf } from "../result/sketch.js";
import type { Bars, Chart, FieldMap, Figure, Maps, MeshMap, PageData, Scheme } from "./figures.js";
import { type Content, type Html, html, note } from "./html.js";
import { counted } from "./numbers.js";
import { columnAt, pack, packIndices, packSmall, rangeOf } from "./pack.js";

/** A part of the report, or nothing if it does not apply to the result. Listed in contents.ts. */
export type Section = (result: Result, sheet: Sheet) => { title: string; body: Content } | undefined;

/** By dimension: the vertices of a map. This is what bounds the size of the report. */
const MAP_VERTICES = [0, 2000, 30_000, 24_000];
const SLABS = 8;
const MAX_BOUNDARIES = 10;

/** Some of the vertices with cells between them, and the number of their shape. */
export interface View extends Pick<Sketch, "vertices" | "cells">, Partial<Omit<Sketch, "vertices" | "cells">> {
  shape: number;
  thinned: boolean;
}

/** The axis along which the averages over slabs differ least: a slice across it shows the most. */
function dullestAxis({ points, dimension }: Mesh, values: Float64Array): number {
  const { lower, upper } = boundsOf(points, dimension);
  const spreads = lower.map((low, a) => {
    const [sums, counts] = [new Float64Array(SLABS + 1), new Float64Array(SLABS + 1)];
    for (let v = 0; v < values.length; v++) {
      const slab = Math.round((SLABS * (points[v * dimension + a] - low)) / (upper[a] - low));
      sums[slab] += values[v];
      counts[slab]++;
    }
    const [least, most] = rangeOf(sums.map((sum, slab) => sum / counts[slab]));
    return most - least;
  });
  // Of those that are alike, the one whose picture is widest for its height.
  const [x, y, z] = upper.map((high, a) => high - lower[a]);
  const aspects = [y / z, x / z, x / y];
  const preferred = [1, 0, 2].sort((a, b) => aspects[b] - aspects[a]);
  return preferred.find((a) => spreads[a] <= Math.min(...spreads) + Math.max(...spreads) / 20) ?? 1;
}

/** Drops digits that no chart shows, which would make up most of its size. */
function rounded(rows: number[][]): number[][] {
  const digits = (rows[0] ?? []).map((_, column) => {
    const [low, high] = rangeOf(Float64Array.from(rows, (row) => row[column]));
    return Math.min(17, 6 + Math.max(0, Math.ceil(Math.log10(Math.abs(high) / (high - low))) || 0));
  });
  return rows.map((row) => row.map((value, column) => Number(value.toPrecision(digits[column]))));
}

/** Collects the figures of a report, and the meshes they are drawn on. */
export class Sheet {
  readonly data: PageData = { shapes: [], figures: [] };
  /** Largest first, so that where they overlap the small ones show. */
  readonly regions: [name: string, cells: Int32Array][];
  private readonly mesh: Mesh;
  private readonly unit?: string;
  private readonly across: number;
  private readonly views = new Map<number, View>();

  constructor({ mesh, mean, summary }: Result) {
    this.across = mesh.dimension === 3 ? dullestAxis(mesh, mean) : 0;
    this.mesh = mesh;
    this.unit = summary.units?.length;
    this.regions = [...mesh.regions].filter(([, cells]) => cells.length > 0).sort((a, b) => b[1].length - a[1].length);
  }

  figure(figure: Chart | Bars, title: string, caption?: Content): Html {
    const drawn =
      figure.kind === "chart"
        ? { ...figure, marks: figure.marks.map((mark) => ({ ...mark, rows: rounded(mark.rows) })) }
        : figure;
    return html`<figure class="card"><h3>${title}</h3>${this.place(drawn)}${caption && html`<figcaption>${caption}</figcaption>`}</figure>`;
  }

  maps(view: View, maps: Maps["maps"], more: Omit<Maps, "kind" | "shape" | "maps"> = {}): Content {
    const tracks = more.tracks?.map((own) => ({
      ...own,
      lines: own.lines.map((line) => line.map((x) => Number(x.toPrecision(10)))),
    }));
    return [this.place({ kind: "maps", shape: view.shape, maps, ...more, tracks }), this.thinning(view)];
  }

  /** Where the script draws a figure. */
  place(figure: Figure): Html {
    return html`<div data-figure="${this.data.figures.push(figure) - 1}"></div>`;
  }

  /** The mesh, thinned to at most `limit` vertices. */
  view(limit = Infinity): View {
    const size = Math.floor(Math.min(limit, MAP_VERTICES[this.mesh.dimension], vertexCount(this.mesh)));
    const view = this.views.get(size) ?? this.withShape(sketchOf(this.mesh, size), this.mesh.points);
    this.views.set(size, view);
    return view;
  }

  /** For values that a result has only at some vertices. */
  viewOf({ vertices, cells }: Pick<Sketch, "vertices" | "cells">): View {
    const isWhole = vertices.length === vertexCount(this.mesh) && !this.view().thinned;
    return isWhole ? this.view() : this.withShape({ vertices, cells }, this.mesh.points);
  }

  /** The same vertices and cells, at the `points` that are given for all the mesh's vertices. */
  withShape(sketch: Omit<View, "shape" | "thinned">, points: Float64Array): View {
    const { mesh, regions } = this;
    const { vertices, cells, parents } = sketch;
    const numbers = new Int32Array(parents && regions.length > 0 ? cellCount(mesh) : 0);
    for (let r = 0; r < regions.length && parents; r++) for (const cell of regions[r][1]) numbers[cell] = r + 1;
    const thinned = vertices.length < vertexCount(mesh);
    // Zooming in on a graded mesh needs more than 16 bits.
    const spacing = thinned ? undefined : "float";
    const count = this.data.shapes.push({
      axes: mesh.axes,
      unit: this.unit,
      coordinates: mesh.axes.map((_, a) => pack(columnAt(points, mesh.dimension, a, vertices), spacing)),
      corners: cornerCount(mesh),
      cells: packIndices(cells),
      ...(parents && numbers.length > 0 && { regions: packIndices(gatherRows(numbers, 1, parents)) }),
      regionNames: parents ? regions.map(([name]) => name) : [],
      thinned,
      across: this.across,
    });
    return { ...sketch, shape: count - 1, thinned };
  }

  /** A map of values that each frame has at all the mesh's vertices. */
  map(title: string, frames: Float64Array[], scheme: Scheme, { vertices } = this.view()): FieldMap {
    const domain = rangeOf(Float64Array.from(frames.flatMap(rangeOf)));
    return { title, scheme, domain, frames: frames.map((values) => packSmall(gatherRows(values, 1, vertices))) };
  }

  /** The first few of these that the mesh has, on `view()`. The first is drawn on top, so `all` comes last. */
  boundaries(names: string[]): MeshMap["boundaries"] {
    const { dimension: d, boundaries } = this.mesh;
    const { places = [] } = this.view();
    return names
      .filter((name) => boundaries.get(name)?.length)
      .sort((a, b) => Number(a === "all") - Number(b === "all"))
      .slice(0, MAX_BOUNDARIES)
      .map((name) => {
        const merged = (boundaries.get(name) as Int32Array).map((vertex) => places[vertex]);
        const kept = indicesWhere(merged.length / d, (f) => new Set(merged.subarray(f * d, (f + 1) * d)).size === d);
        return { name, facets: packIndices(gatherRows(merged, d, kept)) };
      });
  }

  /** Says so if a picture has fewer vertices than the mesh. */
  thinning({ vertices, thinned }: View): Content {
    return (
      thinned && note(`Drawn from ${counted(vertices.length)} of the ${counted(vertexCount(this.mesh))} vertices.`)
    );
  }
}
