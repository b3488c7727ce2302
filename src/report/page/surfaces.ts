// The scene of a 3D view: the body's skin, the face of a cut, an isosurface, and boundaries.
import { type Cut, cutOf, type Level, valuesOn } from "./cut.js";
import { isField, type Layer, scaleOf } from "./layers.js";
import { paletteOf, shadeOf } from "./paint.js";
import type { Scene, Surface, Vector } from "./scene.js";
import type { Skin } from "./skin.js";
import { lineColour, regionColour } from "./theme.js";
import type { Geometry } from "./unpack.js";

export interface Arrangement {
  geometry: Geometry;
  /** From a coordinate along an axis to that of the scene. */
  placed(value: number, axis: number): number;
  shown(cell: number): boolean;
  skin: Skin;
  layer: Layer;
  log: boolean;
  /** What lies on the `side` (±1) of the plane is cut away. */
  plane?: Level & { axis: number; side: number };
  /** The value of the isosurface. */
  level?: number;
}

/** Of the skin, while an isosurface shows through it. */
const VEIL = 0.1;

/** Triangles between points, at which `at` gives what is known by vertex. */
interface Triangles {
  corners: number[];
  cells: number[];
  at(byVertex: Float64Array): Float64Array;
}

function trianglesOf(cut: Cut, shown: Arrangement["shown"]): Triangles {
  const triangles: Triangles = { corners: [], cells: [], at: (byVertex) => valuesOn(cut, byVertex) };
  for (const { points, cell } of cut.pieces) {
    for (let k = 2; k < points.length && shown(cell); k++) {
      triangles.corners.push(points[0], points[k - 1], points[k]);
      triangles.cells.push(cell);
    }
  }
  return triangles;
}

export function sceneOf({ geometry, placed, shown, skin, layer, log, plane, level }: Arrangement): Scene {
  const { cells, coordinates, regions } = geometry;
  const positionsOf = (corners: ArrayLike<number>, along = coordinates): Float32Array =>
    new Float32Array(3 * corners.length).map((_, at) => placed(along[at % 3][corners[Math.floor(at / 3)]], at % 3));
  const painted = ({ corners, cells: parents, at }: Triangles, opacity: number, cut: boolean): Surface[] => {
    const along = coordinates.map(at);
    if (isField(layer)) {
      const [values, shade] = [at(layer.values), shadeOf(scaleOf(layer, log))];
      const paint = Float32Array.from(corners, (point) => shade(values[point]));
      return [{ positions: positionsOf(corners, along), paint, opacity, cut }];
    }
    const regionOf = (cell: number): number => (layer.regions ? (regions?.[cell] ?? 0) : 0);
    return [...new Set(parents.map(regionOf))].map((region) => {
      const own = corners.filter((_, k) => regionOf(parents[Math.floor(k / 3)]) === region);
      return { positions: positionsOf(own, along), paint: regionColour(region), opacity, cut };
    });
  };
  const iso = isField(layer) && level !== undefined ? { heights: layer.values, at: level } : undefined;
  const surfaces = [
    ...painted({ corners: skin.faces, cells: skin.cells, at: (byVertex) => byVertex }, iso ? VEIL : 1, true),
    ...(plane ? painted(trianglesOf(cutOf(cells, 4, plane), shown), 1, false) : []),
    ...(iso ? painted(trianglesOf(cutOf(cells, 4, iso), shown), 1, false) : []),
    ...(isField(layer) ? [] : layer.boundaries).map(
      ({ facets }, b): Surface => ({
        positions: positionsOf(facets),
        paint: lineColour(b),
        opacity: 1,
        cut: true,
        raised: true,
      }),
    ),
  ];
  const wires = !isField(layer) && layer.cells;
  const edges = wires
    ? skin.faces.flatMap((vertex, at) => [vertex, skin.faces[at % 3 === 2 ? at - 2 : at + 1]])
    : skin.edges;
  return {
    surfaces,
    edges: positionsOf(edges),
    palette: new Uint8Array(paletteOf(isField(layer) ? layer.scheme : "viridis").buffer),
    cut: plane && {
      normal: [0, 1, 2].map((axis) => (axis === plane.axis ? -plane.side : 0)) as Vector,
      constant: plane.side * placed(plane.at, plane.axis),
    },
  };
}
