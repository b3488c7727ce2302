// The outputs that are read from the conservative flux: flows through sections, and the travel times of particles.

import type { KeyPath } from "../../errors.js";
import { sameExpression } from "../../expression/tree.js";
import { measuresOn, ruleOn } from "../../fem/integration.js";
import { LANES } from "../../kernels/interface.js";
import type { Workspace } from "../../kernels/workspace.js";
import { multiply, type SparseMatrix } from "../../linalg/sparse.js";
import { cellCentres, cornerShapes } from "../../mesh/geometry.js";
import { type Location, locate } from "../../mesh/locate.js";
import { cellCount, cornerCount, range } from "../../mesh/mesh.js";
import { facetsOf } from "../../mesh/topology.js";
import { seamLeaders } from "../../mesh/weld.js";
import { exitsOf } from "../../model/flux.js";
import type { Through } from "../../model/outputs.js";
import { sectionOf } from "../../model/section.js";
import { sidesBeyond } from "../../model/sheets.js";
import { conditionsOf, termsOf } from "../../model/terms.js";
import { GAMMA } from "../../solvers/time-steps.js";
import type { Coefficient } from "../coefficient.js";
import { dataOn } from "../datum.js";
import type { Lanes } from "../lanes.js";
import type { Flux } from "./flux.js";
import { type Flow, Particle, type Routes, type Start } from "./particles.js";
import { type FluxPlan, type Planning, planFlux } from "./plan.js";

export interface FluxOutputs extends FluxPlan {
  /** Each with the number of its output. That of a particle is followed by one for each exit. */
  sections: { output: number; row: SparseMatrix }[];
  particles: (Start & { output: number; path: KeyPath })[];
  routes?: Routes;
  /** Whether a coupled equation reads the flux. */
  shared: boolean;
}

function routesOf({ model, layout }: Planning, plan: FluxPlan): Routes {
  const { mesh } = model;
  const [names, conditions, sources] = [exitsOf(model), conditionsOf(model), termsOf(model, "point")];
  const wells: Routes["wells"] = new Map();
  plan.wells.forEach(({ cells }, well) => {
    for (const cell of cells) wells.set(cell, [...(wells.get(cell) ?? []), [well, names.indexOf(sources[well].name)]]);
  });
  const leaders = termsOf(model, "contact").length > 0 ? seamLeaders(mesh) : undefined;
  return {
    shape: mesh.shape,
    dimension: mesh.dimension,
    places: leaders ? mesh.cells.map((vertex) => leaders[vertex]) : mesh.cells,
    beyond: sidesBeyond(model),
    exits: facetsOf(mesh).ofCell.map((facet) => names.indexOf(conditions[layout.facetConditions[facet]]?.boundary)),
    wells,
    volumes: measuresOn(layout.space.onCells(range(cellCount(mesh)))),
    centres: cellCentres(mesh),
  };
}

async function particlesOf({ model, layout, tabulator }: Planning): Promise<FluxOutputs["particles"]> {
  const { mesh } = model;
  const given = model.outputs.flatMap((particle, output) =>
    particle.kind === "travelTime" ? [{ ...particle, output }] : [],
  );
  if (given.length === 0) return [];
  const located = locate(mesh, Float64Array.from(given.flatMap(({ point }) => point))) as Location[];
  const cells = layout.space.onCells(range(cellCount(mesh)));
  const datumOf = dataOn(model, cells, ruleOn(cells, 1));
  const particles: FluxOutputs["particles"] = [];
  for (const [at, { output, path, porosity: formula }] of given.entries()) {
    const twin = given.findIndex((other) => sameExpression(other.porosity.expr, formula.expr));
    const porosity: Coefficient = particles[twin]?.porosity ?? (await tabulator.tabulate(datumOf(formula)));
    const { cell, xi } = located[at];
    particles.push({
      output,
      path,
      porosity,
      cell,
      shares: cornerShapes(mesh.shape, xi).values.map((share) => Math.max(0, share)),
    });
  }
  return particles;
}

function rowOf({ model }: Planning, section: Through): SparseMatrix {
  const { mesh } = model;
  const { sides, factors, ridges } = sectionOf(model, section);
  const sideOf = (end: number): number =>
    (cellCount(mesh) + Math.floor(end / mesh.dimension)) * cornerCount(mesh) + (end % mesh.dimension);
  const columns = Int32Array.from([...sides, ...[...ridges.keys()].map(sideOf)]);
  return {
    rows: 1,
    start: Int32Array.of(0, columns.length),
    columns,
    values: Float64Array.from([...factors, ...ridges.values()]),
  };
}

/** Nothing if the model has no use for the flux. */
export async function planFluxOutputs(planning: Planning): Promise<FluxOutputs | undefined> {
  const { model } = planning;
  const sections = model.outputs.flatMap((section, output) =>
    section.kind === "through" ? [{ output, row: rowOf(planning, section) }] : [],
  );
  const particles = await particlesOf(planning);
  const shared = model.sharesFlux === true;
  if (!shared && sections.length + particles.length === 0) return undefined;
  const plan = await planFlux(planning);
  return { ...plan, shared, sections, particles, routes: particles.length > 0 ? routesOf(planning, plan) : undefined };
}

/** Adds to the packs of the outputs, once the flux is updated. */
export function measureSections(
  ws: Workspace,
  { sections }: FluxOutputs,
  { flows }: Flux,
  outputs: Float64Array,
): void {
  for (const { output, row } of sections) multiply(ws, outputs.subarray(LANES * output), row, flows, LANES, 1, 1);
}

/** The particles of a batch. They ride on the flux as it was last updated. */
export class Tracker {
  private readonly plan: FluxOutputs;
  private readonly lanes: Lanes;
  private readonly flux: Flux;
  private readonly byLane: Particle[][] = [];
  /** The flow of a step's first stage, and then its mean over the step. */
  private mean?: Flow;

  constructor(plan: FluxOutputs, lanes: Lanes, flux: Flux) {
    this.plan = plan;
    this.lanes = lanes;
    this.flux = flux;
  }

  release(lane: number): void {
    const { particles, routes } = this.plan;
    this.byLane[lane] = particles.map((start) => new Particle(routes as Routes, start, this.lanes, lane));
  }

  trails(lane: number): number[][] {
    return this.byLane[lane].map(({ trail }) => trail);
  }

  keepFirstStage(): void {
    const { flows, rates } = this.flux;
    this.mean ??= { flows: flows.slice(), rates: rates.slice() };
    this.mean.flows.set(flows);
    this.mean.rates.set(rates);
  }

  /** After a step that ends at `time`. The mean flow has the scheme's own weights, so it is of the second order. */
  advance(lane: number, time: number): void {
    const mean = this.mean as Flow;
    for (const key of ["flows", "rates"] as const) {
      const [first, last] = [mean[key], this.flux[key]];
      for (let at = lane; at < first.length; at += LANES) first[at] += GAMMA * (last[at] - first[at]);
    }
    this.follow(lane, mean, time);
  }

  /** Follows the particles in the present flow until they leave, and writes their outputs. */
  finish(lane: number, outputs: Float64Array): void {
    this.follow(lane, this.flux, Infinity);
    this.byLane[lane].forEach(({ time, exit }, k) => {
      const { output } = this.plan.particles[k];
      outputs[LANES * output + lane] = time;
      if (exit !== undefined) outputs[LANES * (output + 1 + exit) + lane] = 1;
    });
  }

  private follow(lane: number, flow: Flow, until: number): void {
    this.byLane[lane].forEach((particle, k) => {
      const failure = this.lanes.faults[lane] ? undefined : particle.follow(flow, until);
      if (failure) this.lanes.fail(lane, failure, this.plan.particles[k].path);
    });
  }
}
