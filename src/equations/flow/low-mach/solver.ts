// The zero-Mach-number stochastic projection method of Le Maître, Reagan, Debusschere, Najm, Ghanem and Knio (2004).
import { range } from "../../../mesh/mesh.js";
import { temperatureEdges, VelocityBoundary } from "../boundary.js";
import { checkPositive, extremesOf, magnitudeOf } from "../chaos/extremes.js";
import { coefficientAt, propertyAt, sampled, watched, weighted } from "../coefficient.js";
import { type Edge, everywhere, setEdges, sidePoints } from "../grid/edges.js";
import { BOTH_AXES, CELLS, faces, pointOf } from "../grid/grid.js";
import { projection } from "../grid/poisson.js";
import { evaluated, fieldAt, Program, type Stage } from "../grid/program.js";
import { divergence, type GridField, meanAt, scaled, sum } from "../grid/stencil.js";
import type { FlowModel, LowMach } from "../model.js";
import { adamsBashforth, Breakdown, type FlowSolver, integrator, widest } from "../solver.js";
import { accelerationOf, carried, heatLoss, stress, VISCOUS_PLACES } from "../transport.js";
import { Gas } from "./gas.js";

const ABSOLUTE = "the absolute temperature";

function checkWalls({ grid, chaos }: Stage, { sides }: FlowModel, edges: Edge[]): void {
  edges.forEach((edge, side) => {
    if (typeof edge === "string") return;
    const found = extremesOf(chaos, edge, range(edge.length / chaos.size));
    const point = sidePoints(grid, CELLS, side).subarray(2 * found.at, 2 * found.at + 2);
    checkPositive(chaos, found, ABSOLUTE, point, sides[side].temperature?.path ?? []);
  });
}

/** At the pressure 1. */
async function initialDensity(stage: Stage, gas: Gas, { initial }: FlowModel): Promise<GridField> {
  const { temperature: formula = { expr: 1, path: [] } } = initial;
  const temperature = await sampled(stage, formula, CELLS);
  const found = watched(stage, temperature)();
  checkPositive(stage.chaos, found, ABSOLUTE, pointOf(stage.grid, CELLS, found.at), formula.path);
  const density = fieldAt(stage, CELLS);
  gas.invert(density, temperature);
  return density;
}

export async function lowMachSolver(stage: Stage, model: FlowModel): Promise<FlowSolver> {
  const { ws, chaos } = stage;
  const equation = model.equation as LowMach;
  const { edges } = await VelocityBoundary.of(stage, model.sides);
  const heatEdges = await temperatureEdges(stage, model.sides);
  checkWalls(stage, model, heatEdges);
  const gas = new Gas(stage);
  const density = await initialDensity(stage, gas, model);
  const pressure = ws.reals(chaos.size).fill(1, 0, 1);
  const m: GridField[] = [];
  for (const a of BOTH_AXES) {
    const given = await sampled(stage, model.initial.velocity?.[a] ?? { expr: 0, path: [] }, faces(a));
    m.push(evaluated(stage, (program) => program.product(given, meanAt(faces(a), density))));
  }
  const [walls, neumann] = [everywhere("zero"), everywhere("neumann")];
  const setWalls = (): void => {
    for (const component of m) setEdges(component, walls);
  };

  const terms = new Program(stage);
  const [volume, temperature, coldness] = [0, 1, 2].map(() => fieldAt(stage, CELLS));
  terms.add(() => {
    setEdges(density, neumann);
    gas.invert(volume, density);
    gas.multiply(temperature, pressure, volume);
    setEdges(temperature, heatEdges);
    gas.multiply(coldness, gas.reciprocal(pressure), density);
  });
  const u = BOTH_AXES.map((a) => terms.product(m[a], meanAt(faces(a), volume)));
  for (const a of BOTH_AXES) terms.add(() => setEdges(u[a], edges[a]));
  const viscosity = await propertyAt(terms, equation.viscosity, VISCOUS_PLACES, temperature);
  const diffusivity = await propertyAt(terms, equation.diffusivity, BOTH_AXES.map(faces), temperature);
  const buoyancy = await coefficientAt(terms, equation.buoyancy, faces(1));
  const lightness = sum(await sampled(stage, { expr: 1, path: [] }, faces(1)), scaled(-1, meanAt(faces(1), density)));
  const [alongX, alongY] = accelerationOf(carried(terms, m, u, stress(terms, viscosity, u, true)));
  const { advance, formerRates } = integrator(stage, m, [alongX, sum(alongY, weighted(terms, buoyancy, lightness))]);

  // ∂ρ/∂t = (G/γ + Q)/T. Dividing for G by the integral of the same 1/T makes every mode integrate to zero exactly.
  const compression = terms.product(coldness, heatLoss(terms, m, temperature, diffusivity));
  let rise: Float64Array = new Float64Array(chaos.size);
  let formerRise = rise;
  terms.add(() => {
    rise = gas.quotient(gas.total(compression), gas.total(coldness)).map((value) => -value);
    gas.multiply(compression, rise, coldness, 1);
  });

  const [former, change, formerChange, rate] = [0, 1, 2, 3].map(() => fieldAt(stage, CELLS));
  const densify = new Program(stage);
  const changeWeights = densify.assign(change, sum(compression, former));
  const densityWeights = densify.assign(density, sum(density, change));
  const rateWeights = densify.assign(rate, sum(change, formerChange));
  densify.assign(former, compression);
  densify.assign(formerChange, change);
  const { program: project, phi } = projection(stage, m, rate);
  const [volumes, ...speeds] = [volume, ...u].map((field) => watched(stage, field));

  setWalls();
  project.run();
  setWalls();
  terms.run();
  return {
    stage,
    state: [m.map(({ values }) => values), [density.values, pressure]],
    memory: () => [...formerRates(), formerRise, ...[former, formerChange, rate, phi].map(({ values }) => values)],
    velocity: u,
    temperature,
    thermodynamicPressure: pressure,
    phi,
    massDefect: sum(divergence(m), rate),
    refresh: () => terms.run(),
    step(stride) {
      const { dt, before } = stride;
      const [now, then] = adamsBashforth(stride);
      advance(stride);
      const ahead = before > 0 ? dt / (dt + before) : 0; // the backward difference of second order
      changeWeights.set([now, then]);
      densityWeights[1] = dt;
      rateWeights.set([1 + ahead, -ahead]);
      densify.run();
      for (let k = 0; k < chaos.size; k++) pressure[k] += dt * equation.gamma * (now * rise[k] + then * formerRise[k]);
      formerRise = rise;
      setWalls();
      project.run();
      setWalls();
      terms.run();
    },
    pace() {
      const { least, greatest } = volumes();
      if (!(least > 0)) throw new Breakdown("the temperature or the density is no longer positive");
      const range = widest([viscosity.range(), diffusivity.range()]);
      return {
        speeds: speeds.map((extremes) => magnitudeOf(extremes())),
        diffusion: { least: least * range.least, greatest: greatest * range.greatest },
        acceleration: magnitudeOf(buoyancy.extremes()) * Math.max(greatest - 1, 1 - least),
      };
    },
  };
}
