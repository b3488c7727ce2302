// The detail space: the Lagrange functions at the nodes that halving every edge would add. Residuals tested with them
// estimate the error of the mesh. A triangle is cut by three bisections; other cells, and the faces of tetrahedra, are
// refined uniformly.
import { bisect } from "../mesh/bisection.js";
import { edgesOf } from "../mesh/edges.js";
import { CellMap, cornerShapes, type Shapes } from "../mesh/geometry.js";
import { type Location, locate } from "../mesh/locate.js";
import {
  AXES,
  cellCount,
  cornerCount,
  fillProgression,
  gatherRows,
  indicesWhere,
  type Mesh,
  pointAt,
  range,
} from "../mesh/mesh.js";
import { refineUniformly } from "../mesh/refine.js";
import { facetNumbers, facetsOf, localFacets } from "../mesh/topology.js";
import { TupleIndex } from "../mesh/tuples.js";
import { type Element, nodeShapes } from "./element.js";
import { pointsOn, ruleOn, weightsOn } from "./integration.js";
import type { Rule } from "./quadrature.js";
import { type Patch, Space } from "./space.js";

/** Test functions on a reference cell. */
export interface TestFunctions {
  size: number;
  shapes(xi: number[]): Shapes;
  /** Exact to this degree on each piece where the functions are polynomials. */
  rule(degree: number): Rule;
}

/** Test functions on a patch; `rows` numbers them, by cell or facet and then function. */
export interface Tests {
  functions: TestFunctions;
  rows: Int32Array;
}

export function nodalTests(patch: Patch): Tests {
  const { element, nodes } = patch;
  return {
    rows: nodes,
    functions: {
      size: element.nodes.length,
      shapes: (xi) => nodeShapes(element, xi),
      rule: (degree) => ruleOn(patch, degree),
    },
  };
}

export interface DetailFunctions extends TestFunctions {
  /** Where each function is 1. */
  nodes: number[][];
}

export function referenceCorners({ shape, dimension }: Element): Float64Array {
  if (shape === "quad") return Float64Array.of(0, 0, 1, 0, 1, 1, 0, 1);
  return new Float64Array(dimension * (dimension + 1)).map((_, at) =>
    Number(Math.floor(at / dimension) === (at % dimension) + 1),
  );
}

function buildFunctions(element: Element, isFace: boolean): DetailFunctions {
  const { shape, dimension: d, order } = element;
  if (d === 0)
    return {
      size: 0,
      nodes: [],
      shapes: () => ({ values: [], slopes: [] }),
      rule: () => ({ points: [[]], weights: [1] }),
    };
  const cell: Mesh = {
    dimension: d,
    shape,
    axes: AXES.slice(0, d),
    points: referenceCorners(element),
    cells: range(cornerCount(element)),
    regions: new Map(),
    boundaries: new Map(),
  };
  const pieces =
    cornerCount(element) === 3 && !isFace ? bisect(cell, Uint8Array.of(1, 1, 1)).mesh : refineUniformly(cell);
  const space = new Space(pieces, order);
  const all = space.onCells(range(cellCount(pieces)));
  const points = space.nodePoints();
  const added = indicesWhere(space.size, (node) =>
    pointAt(points, d, node).some((x) => Math.round(2 * order * x) % 2 === 1),
  );
  return {
    size: added.length,
    nodes: Array.from(added, (node) => [...pointAt(points, d, node)]),
    shapes(xi) {
      const { cell: piece, xi: inner } = locate(pieces, Float64Array.from(xi))[0] as Location;
      const { values, slopes } = nodeShapes(element, inner);
      const map = new CellMap(pieces).moveTo(pieces.cells, piece * cornerCount(element), cornerShapes(shape, inner));
      const local = Array.from(added, (node) =>
        space.cellNodes.subarray(piece * values.length, (piece + 1) * values.length).indexOf(node),
      );
      const slope = (i: number, a: number): number =>
        inner.reduce((sum, _, b) => sum + map.inverse(b, a) * slopes[i * d + b], 0);
      return {
        values: local.map((i) => values[i] ?? 0),
        slopes: local.flatMap((i) => inner.map((_, a) => (i < 0 ? 0 : slope(i, a)))),
      };
    },
    rule(degree) {
      const rule = ruleOn(all, degree);
      const places = pointsOn(all, rule);
      const weights = [...weightsOn(all, rule)];
      return { weights, points: weights.map((_, p) => [...pointAt(places, d, p)]) };
    },
  };
}

const known = new Map<string, DetailFunctions>();

export function detailFunctions(element: Element, isFace = false): DetailFunctions {
  const key = `${element.shape} ${element.dimension} ${element.order} ${isFace}`;
  const functions = known.get(key) ?? buildFunctions(element, isFace);
  known.set(key, functions);
  return functions;
}

export interface DetailSpace {
  readonly size: number;
  /** By function: the edge whose halving adds it. */
  readonly edges: Int32Array;
  on(patch: Patch): Tests & { functions: DetailFunctions };
}

const spaces = new WeakMap<Space, DetailSpace>();

export function detailSpace(space: Space): DetailSpace {
  const details = spaces.get(space) ?? (space.mesh.dimension === 3 ? new SolidDetails(space) : new PlaneDetails(space));
  spaces.set(space, details);
  return details;
}

/** On tetrahedra. A function's node is the mean of 2·order vertices, by which it is known to all its cells. */
class SolidDetails implements DetailSpace {
  readonly size: number;
  readonly edges: Int32Array;
  private readonly nodes: TupleIndex;
  private readonly cellRows: Int32Array;

  constructor({ mesh, element }: Space) {
    this.nodes = new TupleIndex(2 * element.order, 1.3 * element.order ** 3 * cellCount(mesh));
    this.cellRows = this.rowsOn(element, mesh.cells);
    this.size = this.nodes.count;
    const { tuples, size } = this.nodes;
    const { index } = edgesOf(mesh);
    // The node halves an edge of the element's own lattice, which is parallel to that between two vertices of odd count.
    this.edges = range(this.size).map((row) => {
      const tuple = tuples.subarray(row * size, (row + 1) * size);
      const odd = tuple.filter((vertex, k) => k === tuple.lastIndexOf(vertex) && (k - tuple.indexOf(vertex)) % 2 === 0);
      return index.find(odd, 0, [0, 1]);
    });
  }

  private rowsOn(element: Element, corners: Int32Array): Int32Array {
    const picks = detailFunctions(element, element.dimension === 2).nodes.map((xi) =>
      cornerShapes("simplex", xi).values.flatMap((lambda, corner) =>
        new Array<number>(Math.round(2 * element.order * lambda)).fill(corner),
      ),
    );
    const width = cornerCount(element);
    return range((corners.length / width) * picks.length).map((at) =>
      this.nodes.add(corners, width * Math.floor(at / picks.length), picks[at % picks.length]),
    );
  }

  on({ element, cells, corners }: Patch): Tests & { functions: DetailFunctions } {
    const functions = detailFunctions(element, !cells);
    return {
      functions,
      rows: cells ? gatherRows(this.cellRows, functions.size, cells) : this.rowsOn(element, corners),
    };
  }
}

/** Every `size`th row is that of function `step` along one side of a cell, which edges count from their lower end. */
function numberAlongEdges(
  rows: Int32Array,
  size: number,
  mesh: Mesh,
  edges: Int32Array,
  [a, b]: number[],
  order: number,
  step: number,
): void {
  const { cells } = mesh;
  const corners = cornerCount(mesh);
  for (let at = 0, to = 0; at < cells.length; at += corners, to += size)
    rows[to] = order * edges[at] + (cells[at + a] < cells[at + b] ? step : order - 1 - step);
}

/** In one or two dimensions. The functions on the facets come first, `order` for each; then those inside the cells. */
class PlaneDetails implements DetailSpace {
  readonly size: number;
  readonly edges: Int32Array;
  private readonly mesh: Mesh;
  private readonly cellRows: Int32Array;

  constructor({ mesh, element }: Space) {
    const { order, shape, dimension } = element;
    const { nodes, size } = detailFunctions(element);
    const { index, ofCell } = facetsOf(mesh);
    const sides = localFacets(mesh);
    const lambdas = nodes.map((xi) => cornerShapes(shape, xi).values);
    const sideOf = lambdas.map((lambda) =>
      dimension === 1 ? -1 : sides.findIndex(([a, b]) => lambda[a] + lambda[b] > 1 - 1e-9),
    );
    const cells = cellCount(mesh);
    this.mesh = mesh;
    const onFacets = dimension === 1 ? 0 : order * index.count;
    this.size = onFacets + cells * sideOf.filter((side) => side < 0).length;
    this.cellRows = new Int32Array(cells * size);
    this.edges = new Int32Array(this.size);
    let inner = onFacets;
    lambdas.forEach((lambda, i) => {
      const side =
        sideOf[i] >= 0 ? sideOf[i] : Math.abs(lambda[1] - lambda[2]) < 1e-9 ? 0 : lambda[1] > lambda[2] ? 2 : 1;
      const step = Math.floor(order * lambda[sides[side][1]]);
      const rows = this.cellRows.subarray(i);
      const edges = dimension === 1 ? range(cells) : ofCell.subarray(side);
      const stride = dimension === 1 ? 1 : sides.length;
      if (sideOf[i] >= 0) numberAlongEdges(rows, size, mesh, edges, sides[side], order, step);
      else {
        fillProgression(rows, size, inner, 1);
        inner += cells;
      }
      for (let cell = 0; cell < cells; cell++) this.edges[rows[cell * size]] = edges[cell * stride];
    });
  }

  on({ element, cells, corners, count }: Patch): Tests & { functions: DetailFunctions } {
    const functions = detailFunctions(element);
    const { size, nodes } = functions;
    if (cells && count * size === this.cellRows.length) return { functions, rows: this.cellRows };
    const facets = cells ?? facetNumbers(this.mesh, corners);
    const rows = new Int32Array(count * size).map((_, at) => {
      const [item, i] = [Math.floor(at / size), at % size];
      if (cells) return this.cellRows[cells[item] * size + i];
      const step = Math.floor(size * nodes[i][0]);
      return size * facets[item] + (corners[2 * item] < corners[2 * item + 1] ? step : size - 1 - step);
    });
    return { functions, rows };
  }
}
