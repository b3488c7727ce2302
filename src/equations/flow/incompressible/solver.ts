// The stochastic projection method of Le Maître, Knio, Najm and Ghanem (2001).
import { temperatureEdges, VelocityBoundary } from "../boundary.js";
import { magnitudeOf } from "../chaos/extremes.js";
import { propertyAt, sampled, watched } from "../coefficient.js";
import { type Edge, setEdges } from "../grid/edges.js";
import { BOTH_AXES, CELLS, faces } from "../grid/grid.js";
import { projection } from "../grid/poisson.js";
import { fieldAt, Program, type Stage } from "../grid/program.js";
import { divergence, type GridField, scaled, sum } from "../grid/stencil.js";
import type { FlowModel, Incompressible } from "../model.js";
import { Breakdown, type FlowSolver, integrator, widest } from "../solver.js";
import { accelerationOf, carried, heatLoss, stress, VISCOUS_PLACES } from "../transport.js";
import { forceOf } from "./force.js";

/** Unless one is given, the average of the temperatures on the sides, which is as random as they are. */
async function initialTemperature(stage: Stage, { initial, time }: FlowModel, edges: Edge[]): Promise<GridField> {
  if (initial.temperature) return sampled(stage, initial.temperature, CELLS);
  const { chaos, grid } = stage;
  const field = fieldAt(stage, CELLS);
  // A steady state forgets its start, so the mean will do.
  const modes = time.end < Infinity ? chaos.size : 1;
  for (let mode = 0; mode < modes; mode++) {
    const values = edges.flatMap((edge) => {
      const length = edge.length / chaos.size;
      return typeof edge === "string" ? [] : [...edge.subarray(mode * length, (mode + 1) * length)];
    });
    const mean = values.reduce((total, value) => total + value) / values.length;
    field.values.fill(mean, mode * grid.stride, (mode + 1) * grid.stride);
  }
  return field;
}

export async function incompressibleSolver(stage: Stage, model: FlowModel): Promise<FlowSolver> {
  const equation = model.equation as Incompressible;
  const boundary = await VelocityBoundary.of(stage, model.sides);
  const heatEdges = await temperatureEdges(stage, model.sides);
  const temperature = equation.diffusivity && (await initialTemperature(stage, model, heatEdges));
  const u: GridField[] = [];
  for (const a of BOTH_AXES) {
    const given = model.initial.velocity?.[a];
    u.push(given ? await sampled(stage, given, faces(a)) : fieldAt(stage, faces(a)));
  }

  const terms = new Program(stage);
  const viscosity = await propertyAt(terms, equation.viscosity, VISCOUS_PLACES, temperature);
  const force = await forceOf(terms, equation, temperature);
  const viscous = stress(terms, viscosity, u, false);
  const rates = accelerationOf(equation.advection ? carried(terms, u, u, viscous) : viscous).map((rate, a) =>
    force ? sum(rate, force.components[a]) : rate,
  );
  const properties = [viscosity];
  if (temperature && equation.diffusivity) {
    properties.push(await propertyAt(terms, equation.diffusivity, BOTH_AXES.map(faces), temperature));
    rates.push(scaled(-1, heatLoss(terms, u, temperature, properties[1])));
  }
  const { advance, formerRates } = integrator(stage, temperature ? [...u, temperature] : u, rates);
  const { program: project, phi } = projection(stage, u);
  const speeds = u.map((component) => watched(stage, component));
  const temperatures = temperature && watched(stage, temperature);

  const setSides = (): void => {
    for (const a of BOTH_AXES) setEdges(u[a], boundary.edges[a]);
  };
  const constrain = (): void => {
    setSides();
    project.run();
    setSides();
    if (temperature) setEdges(temperature, heatEdges);
  };
  boundary.followOutflow(u);
  constrain();
  terms.run();
  return {
    stage,
    state: [u.map(({ values }) => values), ...(temperature ? [[temperature.values]] : [])],
    memory: () => [...formerRates(), phi.values],
    velocity: u,
    temperature,
    phi,
    massDefect: divergence(u),
    refresh: () => terms.run(),
    step(stride) {
      boundary.followOutflow(u);
      advance(stride);
      constrain();
      terms.run();
    },
    pace() {
      const largest = speeds.map((extremes) => magnitudeOf(extremes()));
      const heat = temperatures?.().least ?? 0;
      if (![...largest, heat].every(Number.isFinite)) throw new Breakdown("the solution is no longer finite");
      return {
        speeds: largest,
        diffusion: widest(properties.map(({ range }) => range())),
        acceleration: force?.largest() ?? 0,
        creeping: !equation.advection && !temperature,
      };
    },
  };
}
