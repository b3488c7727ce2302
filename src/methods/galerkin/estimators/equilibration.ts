// The equilibrated estimator (Eigel and Merdon 2025, section 4.3). On the patch of each vertex z, the Raviart–Thomas
// field nearest φ_z σ with the divergence σ·∇φ_z − φ_z f is found; their sum q has the divergence −Πf, and
//   η_T = h_T/(π √a₀) ‖f + div q‖ + ‖(σ − q)/√a₀‖
// bounds the residual with no unknown constant. Fields are kept in coordinates where the cell's mass matrix is the
// identity, and constraints are imposed by multipliers: on each cell for the divergence, on each edge for the flux.
import { nodeShapes } from "../../../fem/element.js";
import { ruleOn } from "../../../fem/integration.js";
import { quadratureRule, type Rule } from "../../../fem/quadrature.js";
import { type FieldTables, raviartThomas } from "../../../fem/raviart-thomas.js";
import { addSmallProduct, backwardSmall, factorSmall, forwardSmall } from "../../../linalg/small.js";
import { CellMap, cornerShapes } from "../../../mesh/geometry.js";
import { cellCount, type Mesh, vertexCount } from "../../../mesh/mesh.js";
import { facetsOf } from "../../../mesh/topology.js";
import type { MeshSystem } from "../operator/system.js";
import { type PointData, pointData, rowChunks } from "./point-data.js";
import type { SpatialEstimator } from "./spatial.js";
import { diameters, edgeLengths, inflows, isFixedEdge, referenceEdges, runsForward } from "./triangles.js";

/** Exact for the fields' mass matrix. The system must use it too, or the patch problems have no solution. */
export const equilibrationDegree = (order: number): number => 2 * order + 2;

interface Reference {
  rule: Rule;
  fields: FieldTables;
  /** The element's functions by point, and the constraints (moments of the divergence, then fluxes) by field. */
  tests: Float64Array;
  moments: number;
  constraints: Float64Array;
  count: number;
}

function referenceOf({ layout: { space } }: MeshSystem): Reference {
  const rule = ruleOn(space, equilibrationDegree(space.element.order));
  const fields = raviartThomas(space.element.order, rule);
  const { size: n, divergence, fluxes } = fields;
  const moments = space.element.nodes.length;
  const tests = Float64Array.from(
    rule.points.flatMap((xi, p) => nodeShapes(space.element, xi).values.map((value) => value * rule.weights[p])),
  );
  const count = moments + fluxes.length / n;
  const byConstraint = new Float64Array(count * n);
  addSmallProduct(byConstraint, tests, [moments, rule.weights.length, 1, moments], divergence, n);
  byConstraint.set(fluxes, moments * n);
  return {
    rule,
    fields,
    tests,
    moments,
    count,
    constraints: byConstraint.map((_, at) => byConstraint[(at % count) * n + Math.floor(at / count)]),
  };
}

interface Cell {
  jacobian: number[];
  stretch: number;
  /** The factor L of the mass matrix; Y = L⁻¹Bᵀ; the field so far; and for each corner what its constraints still lack. */
  mass: Float64Array;
  y: Float64Array;
  field: Float64Array;
  defects: Float64Array[];
}

function cellOf(
  mesh: Mesh,
  cell: number,
  { rule, fields, tests, moments, constraints, count }: Reference,
  { flux, source, mean }: PointData,
): Cell {
  const { size: n, x, y } = fields;
  const [q, width] = [rule.weights.length, source.columns];
  const geometry = cornerShapes("simplex", [0, 0]);
  const map = new CellMap(mesh).moveTo(mesh.cells, 3 * cell, geometry);
  const [{ stretch }, jacobian] = [map, [0, 1, 3, 4].map((at) => map.jacobian[at])];
  const weight = 1 / mean[cell * q];
  const [f, ...sigma] = [source, ...flux].map(({ values }) =>
    values.subarray(cell * q * width, (cell + 1) * q * width),
  );
  // J τ̂ by axis, point and field.
  const mapped = [0, 2].map((row) => x.map((value, at) => jacobian[row] * value + jacobian[row + 1] * y[at]));
  const weighted = (table: Float64Array, by: (point: number) => number): Float64Array =>
    table.map((value, at) => value * by(Math.floor((at * q) / table.length)));
  const own: Cell = {
    jacobian,
    stretch,
    mass: new Float64Array(n * n),
    y: constraints.slice(),
    field: new Float64Array(n * width),
    defects: [],
  };
  for (const table of mapped)
    addSmallProduct(
      own.mass,
      weighted(table, (p) => rule.weights[p]),
      [n, q, 1, n],
      table,
      n,
      weight / stretch,
    );
  factorSmall(own.mass, n);
  forwardSmall(own.mass, n, own.y, count);
  own.defects = [0, 1, 2].map((k) => {
    const hat = rule.points.map(([s, t]) => [1 - s - t, s, t][k]);
    const [nearest, defect] = [new Float64Array(n * width), new Float64Array(count * width)];
    for (const a of [0, 1]) {
      addSmallProduct(
        nearest,
        weighted(mapped[a], (p) => rule.weights[p] * hat[p]),
        [n, q, 1, n],
        sigma[a],
        width,
        weight,
      );
      const slope = geometry.slopes[2 * k] * map.inverse(0, a) + geometry.slopes[2 * k + 1] * map.inverse(1, a);
      addSmallProduct(defect, tests, [moments, q, 1, moments], sigma[a], width, stretch * slope);
    }
    addSmallProduct(
      defect,
      weighted(tests, (p) => hat[p]),
      [moments, q, 1, moments],
      f,
      width,
      -stretch,
    );
    forwardSmall(own.mass, n, nearest, width);
    addSmallProduct(defect, own.y, [count, n, 1, count], nearest, width, -1);
    for (let at = 0; at < nearest.length; at++) own.field[at] += nearest[at];
    return defect;
  });
  return own;
}

/** Adds the correction of one vertex's patch, whose cells are given as 3 · cell + corner. */
function equilibrate(
  system: MeshSystem,
  patch: number[],
  cells: Cell[],
  { fields, moments, count }: Reference,
  inflow: (edge: number, point: number, row: number) => number,
): void {
  const { mesh } = system.model;
  const { ofCell, index } = facetsOf(mesh);
  const { size: n, along } = fields;
  const [g, width] = [along.length, cells[0].field.length / n];
  // The divergences come first, and the rim's fluxes, which belong to one cell each; −1 is a free flux.
  const shared = new Map<number, number>();
  let size = patch.length * (moments + g);
  const places = patch.map((at, member) => {
    const cell = Math.floor(at / 3);
    const own = Array.from({ length: moments }, (_, i) => member * (moments + g) + i);
    for (let k = 0; k < 3; k++) {
      const edge = ofCell[3 * cell + k];
      const free = k !== at % 3 && isFixedEdge(system, edge);
      if (k !== at % 3 && !free && !shared.has(edge)) {
        shared.set(edge, size);
        size += g;
      }
      const first = k === at % 3 ? member * (moments + g) + moments : (shared.get(edge) as number);
      for (let p = 0; p < g; p++) own.push(free ? -1 : first + (runsForward(mesh, cell, k) ? p : g - 1 - p));
    }
    return own;
  });
  const [matrix, multipliers] = [new Float64Array(size * size), new Float64Array(size * width)];
  patch.forEach((at, member) => {
    const { y, defects } = cells[Math.floor(at / 3)];
    const block = new Float64Array(count * count);
    addSmallProduct(block, y, [count, n, 1, count], y, count);
    places[member].forEach((row, i) => {
      if (row < 0) return;
      for (const [j, column] of places[member].entries())
        if (column >= 0) matrix[row * size + column] += block[i * count + j];
      for (let c = 0; c < width; c++) multipliers[row * width + c] += defects[at % 3][i * width + c];
    });
  });
  for (const [edge, first] of shared) {
    const startsHere = index.tuples[2 * edge] === mesh.cells[patch[0]];
    for (let p = 0; p < g; p++)
      for (let c = 0; c < width; c++)
        multipliers[(first + p) * width + c] += (startsHere ? 1 - along[p] : along[p]) * inflow(edge, p, c);
  }
  // Without a fixed edge one constraint follows from the others, by the Galerkin equations; the factor drops it.
  factorSmall(matrix, size, 1e-9);
  forwardSmall(matrix, size, multipliers, width);
  backwardSmall(matrix, size, multipliers, width);
  patch.forEach((at, member) => {
    const { y, field } = cells[Math.floor(at / 3)];
    const own = new Float64Array(count * width);
    for (const [i, row] of places[member].entries())
      if (row >= 0) own.set(multipliers.subarray(row * width, (row + 1) * width), i * width);
    addSmallProduct(field, y, [n, count, count, 1], own, width);
  });
}

/** Σ over the rows of η_T². Destroys the cell's data. */
function indicator(
  { jacobian, stretch, mass, field }: Cell,
  cell: number,
  diameter: number,
  { rule, fields }: Reference,
  { flux, source, mean }: PointData,
): number {
  const { size: n, x, y, divergence } = fields;
  const [q, width] = [rule.weights.length, source.columns];
  const [f, ...sigma] = [source, ...flux].map(({ values }) =>
    values.subarray(cell * q * width, (cell + 1) * q * width),
  );
  const means = mean.subarray(cell * q, (cell + 1) * q);
  backwardSmall(mass, n, field, width);
  addSmallProduct(f, divergence, [q, n, n, 1], field, width, 1 / stretch);
  for (let entry = 0; entry < 4; entry++)
    addSmallProduct(sigma[entry >> 1], entry & 1 ? y : x, [q, n, n, 1], field, width, -jacobian[entry] / stretch);
  const poincare = diameter / (Math.PI * Math.sqrt(Math.min(...means)));
  let sum = 0;
  for (let c = 0; c < width; c++) {
    let [oscillation, distance] = [0, 0];
    for (let p = 0, at = c; p < q; p++, at += width) {
      oscillation += rule.weights[p] * f[at] ** 2;
      distance += (rule.weights[p] * (sigma[0][at] ** 2 + sigma[1][at] ** 2)) / means[p];
    }
    sum += stretch * (poincare * Math.sqrt(Math.abs(oscillation)) + Math.sqrt(Math.abs(distance))) ** 2;
  }
  return sum;
}

export const equilibrated: SpatialEstimator = async (system, [{ w }], { indices }) => {
  const { mesh, element } = system.layout.space;
  const reference = referenceOf(system);
  const [sizes, lengths] = [diameters(mesh), edgeLengths(mesh)];
  const patches = Array.from({ length: vertexCount(mesh) }, (): number[] => []);
  for (const [at, vertex] of mesh.cells.entries()) patches[vertex].push(at);
  const squares = new Float64Array(cellCount(mesh));
  for (const rows of rowChunks(indices, squares.length * reference.count * 3)) {
    await system.ws.scratch(async (ws) => {
      const data = await pointData(ws, system, w, { indices, rows }, reference.rule);
      const given = await inflows(ws, system, quadratureRule("simplex", 1, 2 * element.order + 1), rows);
      const cells: Cell[] = [];
      for (let cell = 0; cell < squares.length; cell++) {
        cells.push(cellOf(mesh, cell, reference, data));
        if (cell % 64 === 0) await ws.pause();
      }
      for (const [vertex, patch] of patches.entries()) {
        equilibrate(
          system,
          patch,
          cells,
          reference,
          (edge, point, row) => lengths[edge] * (given.get(edge)?.(point, row) ?? 0),
        );
        if (vertex % 64 === 0) await ws.pause();
      }
      for (const [cell, own] of cells.entries()) squares[cell] += indicator(own, cell, sizes[cell], reference, data);
    });
  }
  return { squares: [squares], edges: referenceEdges(mesh) };
};
