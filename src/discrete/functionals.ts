// Outputs in terms of the nodal values w = u − offset.

import { InputError, type KeyPath } from "../errors.js";
import { NAME } from "../expression/parse.js";
import { type Affine, affineIn } from "../expression/structure.js";
import { call, type Expr, mentions, namesIn } from "../expression/tree.js";
import { chunkRanges, partOf } from "../fem/chunks.js";
import { lagrangeElement, nodeShapes } from "../fem/element.js";
import { laidFlat, measureDegree, measuresOn, pointsOn, probeOn, ruleOn } from "../fem/integration.js";
import { type Sites, sitesAt, sitesOn, sitesOnFacets, sitesOnSides } from "../fem/sites.js";
import { nodesPerCell, type Patch } from "../fem/space.js";
import type { Workspace } from "../kernels/workspace.js";
import { type SparseMatrix, sparseRow } from "../linalg/sparse.js";
import { facetMeasures } from "../mesh/geometry.js";
import { boundaryFacets, regionCells } from "../mesh/groups.js";
import { type Location, locate } from "../mesh/locate.js";
import { cornerCount, gatherRows, indicesWhere } from "../mesh/mesh.js";
import { outwardNormals, sidesOf } from "../mesh/sides.js";
import { facetCorners } from "../mesh/topology.js";
import { type Formula, isRandom, type Model, varies } from "../model/model.js";
import { isExtreme, type Quantity } from "../model/outputs.js";
import { facetOwners } from "../model/ownership.js";
import { byRegion, regionOf, solutionPart } from "../model/quantities.js";
import { type Section, sectionOf } from "../model/section.js";
import { type Condition, conditionsOf, type FemModel, type Group, type Output, termsOf } from "../model/terms.js";
import { cellColumns, type Datum, dataOn, FINITE, knownValues, OFFSET, placeOn } from "./datum.js";
import type { Layout } from "./layout.js";
import { computedProbes } from "./probes.js";

/** The name of w in expressions. */
export const EXCESS = "$excess";

/** Σ weights · integrand. Each probe gives one of w and its derivatives at the points. */
export interface Integral {
  integrand: Datum;
  weights: Float64Array;
  probes: Map<string, SparseMatrix>;
}

/** constant + perOffset · offset + linear · w + drain · (the outflow at each fixed node) + integrals; or an extreme of u. */
export interface Functional {
  constant: number;
  perOffset: number;
  linear?: SparseMatrix;
  drain?: SparseMatrix;
  integrals: Integral[];
  maxOver?: Int32Array;
  minOver?: Int32Array;
  /** The integrals are not summed: the largest of their values counts, or with −1 the least. */
  extreme?: 1 | -1;
  /** So many of the integrals, at their end, add up to a divisor of the rest. */
  divisors?: number;
}

const NOTHING: Functional = { constant: 0, perOffset: 0, integrals: [] };
const readsSolution = (name: string): boolean => name === EXCESS || solutionPart(name) !== undefined;

/** Without a layout, only the patch's own component can be read. On facets, derivatives are those of `laidFlat`. */
function probeFor(ws: Workspace, { patch, rule }: Sites, name: string, layout?: Layout): SparseMatrix {
  const { component = 0, axis } = solutionPart(name) ?? {};
  const own = layout ? layout.space.forComponent(patch, component) : patch;
  return probeOn(ws, axis ? laidFlat(own) : own, rule.points, axis && patch.mesh.axes.indexOf(axis));
}

export function integralAt(ws: Workspace, sites: Sites, { expr, path }: Formula, layout?: Layout): Integral {
  const { patch, rule, weights } = sites;
  const names = [...namesIn(expr)];
  const interpolations = new Map(computedProbes(expr, sites).interpolations);
  for (const [name, { space, component, axis }] of layout?.others ?? []) {
    if (!names.includes(name)) continue;
    const own = space.onCells(patch.cells as Int32Array);
    interpolations.set(name, probeOn(ws, space.forComponent(own, component), rule.points, axis));
  }
  const probed = names.filter((name) => readsSolution(name) && !interpolations.has(name));
  return {
    integrand: {
      expr,
      path,
      requirement: FINITE,
      points: pointsOn(patch, rule),
      columns: cellColumns(patch, rule, expr),
      ...(interpolations.size > 0 && { interpolations }),
      ...placeOn(patch, rule, expr),
    },
    weights: ws.hold(weights),
    probes: new Map(probed.map((name) => [name, probeFor(ws, sites, name, layout)])),
  };
}

export function integralOn(
  ws: Workspace,
  _: Pick<Model, "mesh">,
  patch: Patch,
  formula: Formula,
  degree: number,
): Integral {
  return integralAt(ws, sitesOn(patch, degree), formula);
}

/** Adds the matrix's rows, each times its factor, and returns the sum of the factors. */
function addRows(sum: Float64Array, { start, columns, values }: SparseMatrix, factors: Float64Array): void {
  for (let at = 0; at < factors.length; at++)
    for (let e = start[at]; e < start[at + 1]; e++) sum[columns[e]] += factors[at] * values[e];
}

/** The same for the values of a scalar, which need no matrix. Returns the sum of the factors. */
function addValues(sum: Float64Array, { patch, rule }: Sites, factors: Float64Array): number {
  const { nodes, element } = patch;
  const [n, width] = [element.nodes.length, nodesPerCell(patch)];
  const shapes = Float64Array.from(rule.points.flatMap((xi) => nodeShapes(element, xi).values));
  let total = 0;
  for (let first = 0, at = 0; at < factors.length; first += width) {
    for (let shape = 0; shape < shapes.length; at++) {
      total += factors[at];
      for (let i = first; i < first + n; i++) sum[nodes[i]] += factors[at] * shapes[shape++];
    }
  }
  return total;
}

export function patchOf({ mesh }: FemModel, { space }: Layout, group: Group): Patch {
  const patch =
    "region" in group
      ? space.onCells(regionCells(mesh, group.region))
      : space.onFacets(facetCorners(mesh, boundaryFacets(mesh, group.boundary)));
  return space.forComponent(patch, group.component);
}

export function measureOf({ mesh }: Pick<Model, "mesh">, group: Group): number {
  const [shape, dimension, corners] =
    "region" in group
      ? [mesh.shape, mesh.dimension, gatherRows(mesh.cells, cornerCount(mesh), regionCells(mesh, group.region))]
      : (["simplex", mesh.dimension - 1, facetCorners(mesh, boundaryFacets(mesh, group.boundary))] as const);
  const element = lagrangeElement(shape, dimension, 1);
  return measuresOn({ mesh, element, count: corners.length / element.nodes.length, corners }).reduce(
    (sum, part) => sum + part,
    0,
  );
}

/** The integrand's parts, if it is affine in the solution with known factors. */
function knownAffine(model: FemModel, { expr }: Formula): Affine | undefined {
  const isUnknown = (name: string): boolean => !NAME.test(name) && !readsSolution(name) && regionOf(name) === undefined;
  return isRandom(model, expr) || mentions(expr, isUnknown) ? undefined : affineIn(expr, readsSolution);
}

/** Σ weights · integrand over the sites. An integrand that is affine in the solution, with known factors, becomes one row. */
function sumOver(ws: Workspace, model: FemModel, layout: Layout, all: Iterable<Sites>, integrand: Formula): Functional {
  const affine = knownAffine(model, integrand);
  if (!affine) return { ...NOTHING, integrals: Array.from(all, (sites) => integralAt(ws, sites, integrand, layout)) };
  const sum = { ...NOTHING };
  const row = new Float64Array(layout.space.size);
  for (const sites of all) {
    const datumOf = dataOn(model, sites.patch, sites.rule);
    const weighted = (expr: Expr): Float64Array => {
      const values = knownValues(ws, model, datumOf({ ...integrand, expr }));
      const out = sites.weights.slice();
      for (let at = 0, step = values.length > 1 ? 1 : 0; at < out.length; at++) out[at] *= values[at * step];
      return out;
    };
    if (affine.constant !== 0) for (const value of weighted(affine.constant)) sum.constant += value;
    for (const [name, factor] of affine.factors) {
      const factors = weighted(factor);
      if (name === "u") sum.perOffset += addValues(row, sites, factors);
      else ws.scratch((scratch) => addRows(row, probeFor(scratch, sites, name, layout), factors));
    }
  }
  return { ...sum, linear: sparseRow(ws, row) };
}

function integralOver(ws: Workspace, model: FemModel, layout: Layout, group: Group, integrand: Formula): Functional {
  const patch = patchOf(model, layout, group);
  const { order, shape, nodes } = layout.space.element;
  if (!knownAffine(model, integrand)) return sumOver(ws, model, layout, [sitesOn(patch, 2 * order + 2)], integrand);
  const degree = varies(model, integrand.expr)
    ? 2 * order + 2
    : order + Number(shape === "quad") + measureDegree(patch);
  function* chunks(): Generator<Sites> {
    for (const [from, count] of chunkRanges(patch.count, 4 * ruleOn(patch, degree).weights.length * nodes.length))
      yield sitesOn(partOf(patch, from, count), degree);
  }
  return sumOver(ws, model, layout, chunks(), integrand);
}

/** A point of the given mesh can lie outside a refinement that follows a curved side. */
function locationOf(mesh: Model["mesh"], point: number[], path: KeyPath): Location {
  const [location] = locate(mesh, Float64Array.from(point));
  if (!location) throw new InputError("the point lies beyond a curved side of the mesh", path);
  return location;
}

function quantityOf(ws: Workspace, model: FemModel, layout: Layout, quantity: Quantity): Functional {
  const [{ mesh }, { space }, { of }] = [model, layout, quantity];
  if (quantity.take === "point") {
    return sumOver(ws, model, layout, sitesAt(space, locationOf(mesh, quantity.point, of.path)), of);
  }
  const sites = (degree: number | "nodes"): Sites[] =>
    "region" in quantity
      ? [sitesOn(patchOf(model, layout, quantity), degree)]
      : sitesOnFacets(space, boundaryFacets(mesh, quantity.boundary), degree);
  const integrals = (formula: Formula, degree: number | "nodes"): Integral[] =>
    sites(degree).map((part) => integralAt(ws, part, formula, layout));
  const { take, density } = quantity;
  if (take === "min" || take === "max")
    return { ...NOTHING, integrals: integrals(of, "nodes"), extreme: take === "max" ? 1 : -1 };
  const degree = 2 * space.element.order + 2;
  const weighted = call("*", of.expr, density?.expr ?? 1);
  if (take === "average" && density) {
    const divisors = integrals(density, degree);
    return {
      ...NOTHING,
      integrals: [...integrals({ ...of, expr: weighted }, degree), ...divisors],
      divisors: divisors.length,
    };
  }
  const integrand = { ...of, expr: call("/", weighted, take === "average" ? measureOf(model, quantity) : 1) };
  return "region" in quantity
    ? integralOver(ws, model, layout, quantity, integrand)
    : sumOver(ws, model, layout, sites(degree), integrand);
}

/** ∮ (b·n) u, which the velocity carries out through these sides, each times its factor. */
function carriedThrough(
  ws: Workspace,
  model: FemModel,
  layout: Layout,
  { sides, factors }: Omit<Section, "ridges">,
  degree: number,
): Integral[] {
  const { mesh } = model;
  const velocities = termsOf(model, "advection");
  if (velocities.length === 0) return [];
  const normals = outwardNormals(mesh, sides);
  return mesh.axes.flatMap((_, a) => {
    const speed = byRegion(velocities.map(({ region, components }) => ({ region, expr: components[a].expr })));
    const formula = { expr: call("*", speed, "u"), path: velocities[0].path };
    const sites = sitesOnSides(layout.space, sides, degree, (at) => factors[at] * normals[at * mesh.dimension + a]);
    return sites.filter(({ weights }) => weights.some(Boolean)).map((part) => integralAt(ws, part, formula));
  });
}

/** What leaves through unit area of a boundary on which no value is fixed. */
export function outflowDensity(condition: Extract<Condition, { kind: "inflow" | "transfer" }>): Expr {
  if (condition.kind === "inflow") return call("-", 0, condition.inflow.expr);
  return call("*", condition.transfer.expr, call("-", EXCESS, call("-", condition.ambient.expr, OFFSET)));
}

/** A fixed node's outflow is shared among the fixed facets round it by their size. */
function outflowThrough(
  ws: Workspace,
  model: FemModel,
  layout: Layout,
  { boundary, weights = [1] }: Extract<Output, { kind: "outflow" }>,
  degree: number,
): Functional {
  const [{ mesh }, { space }, conditions] = [model, layout, conditionsOf(model)];
  const owners = weights.map((_, c) => (c === 0 ? layout.facetConditions : facetOwners(mesh, conditions, c)));
  const facets = boundaryFacets(mesh, boundary);
  const sides = termsOf(model, "advection").length > 0 ? sidesOf(mesh, facets) : new Int32Array();
  const [own, all] = [new Float64Array(space.size), new Float64Array(space.size)];
  const addSizes = (sizes: Float64Array, { corners, nodes, element }: Patch, factor = 1): void => {
    const measures = facetMeasures(mesh, corners);
    for (let at = 0; at < nodes.length; at++)
      sizes[nodes[at]] += factor * measures[Math.floor(at / element.nodes.length)];
  };
  const integrals = conditions.flatMap((condition, entry) => {
    const { component = 0 } = condition;
    const held = facets.filter((facet) => owners[component][facet] === entry);
    const part = space.forComponent(space.onFacets(facetCorners(mesh, held)), component);
    if (condition.kind === "value" || condition.kind === "seepage") {
      addSizes(own, part, weights[component]);
      addSizes(all, layout.conditions[entry]);
      return [];
    }
    const formula = { expr: call("*", weights[component], outflowDensity(condition)), path: condition.path };
    return part.count === 0 ? [] : [integralOn(ws, model, part, formula, degree)];
  });
  return {
    ...NOTHING,
    integrals: [
      ...integrals,
      ...carriedThrough(ws, model, layout, { sides, factors: new Float64Array(sides.length).fill(1) }, degree),
    ],
    drain: sparseRow(
      ws,
      own.map((size, node) => size && size / all[node]),
    ),
  };
}

/** `degree` is that of the weak form's boundary data, so that outflows balance to rounding. A point may be `located` already. */
export function functionalOf(
  ws: Workspace,
  model: FemModel,
  layout: Layout,
  output: Output,
  degree: number,
  located?: Location,
): Functional {
  const { mesh } = model;
  const { space } = layout;
  switch (output.kind) {
    case "point": {
      const { cell, xi } = located ?? locationOf(mesh, output.point, output.path);
      const patch = space.forComponent(space.onCells(Int32Array.of(cell)), output.component);
      return { ...NOTHING, perOffset: 1, linear: probeOn(ws, patch, [xi]) };
    }
    case "average": {
      const expr = call("/", "u", output.whole ?? measureOf(model, output));
      const average = integralOver(ws, model, layout, output, { expr, path: output.path });
      return output.whole ? average : { ...average, perOffset: 1 };
    }
    case "min":
    case "max": {
      const inside = new Uint8Array(space.size);
      for (const node of patchOf(model, layout, output).nodes) inside[node] = 1;
      const nodes = ws.hold(indicesWhere(space.size, (node) => inside[node] === 1));
      return { ...NOTHING, perOffset: 1, [output.kind === "max" ? "maxOver" : "minOver"]: nodes };
    }
    case "integral":
      return integralOver(ws, model, layout, output, output.integrand);
    case "outflow":
      return outflowThrough(ws, model, layout, output, degree);
    case "quantity":
      return quantityOf(ws, model, layout, output);
    case "through":
      return { ...NOTHING, integrals: carriedThrough(ws, model, layout, sectionOf(model, output), degree) };
    case "travelTime":
    case "exit":
    case "formula":
      return NOTHING;
  }
}

/** Whether the output is an affine function of the solution with known factors, or an outflow. */
export function isLinear(model: FemModel, output: Output): boolean {
  if (output.kind === "integral") return knownAffine(model, output.integrand) !== undefined;
  if (output.kind === "quantity") return !isExtreme(output) && knownAffine(model, output.of) !== undefined;
  return ["point", "average", "outflow"].includes(output.kind);
}
