// A column of sandstone that builds up on the sea floor, and is compacted by its own weight and cemented by quartz
// (Tamellini 2012, table 6.1). Each cell follows its grains, and each step in time deposits a new one. SI units and °C.

const MILLION_YEARS = 3.156e13;
const GRAVITY = 9.81;

/** The thesis gives none of these. They are our choice of typical values. */
export const CONSTANTS = {
  duration: 200 * MILLION_YEARS,
  deposition: 40 / MILLION_YEARS, // of fresh sediment
  freshPorosity: 0.5,
  leastPorosity: 0.14, // that weight alone can bring about
  grainDensity: 2650,
  waterDensity: 1000,
  seaDensity: 1025,
  viscosity: 1e-3,
  floorTemperature: 20,
  heatFlow: 0.07,
  waterConductivity: 0.6,
  grainConductivity: 3, // at 0 °C
  conductivityFall: 1e-3, // per °C
  quartzVolume: 0.06008 / 2650, // of a mole
  quartzSurface: 1e4, // in a unit volume, when cementation starts
  steps: 100,
};

/** Sets each cell's depth below the floor, the buoyant weight above it, and its temperature. Heat flows steadily. */
function descend(cells, c) {
  let [depth, weight, temperature] = [0, 0, c.floorTemperature];
  for (const cell of cells) {
    const { height, porosity } = cell;
    const grains = c.grainConductivity / (1 + c.conductivityFall * cell.temperature);
    const warming = (c.heatFlow * height) / (c.waterConductivity ** porosity * grains ** (1 - porosity));
    const load = (c.grainDensity - c.waterDensity) * GRAVITY * (1 - porosity) * height;
    cell.depth = depth + height / 2;
    cell.weight = weight + load / 2;
    cell.earlierTemperature = cell.temperature;
    cell.temperature = temperature + warming / 2;
    [depth, weight, temperature] = [depth + height, weight + load, temperature + warming];
  }
}

/** The porosity that quartz fills in a step. It grows only in the part of the step above the critical temperature. */
function cementation(cell, { a, b, critical }, c, step) {
  const { temperature, earlierTemperature, porosity } = cell;
  if (temperature <= critical) return 0;
  const share = earlierTemperature >= critical ? 1 : (temperature - critical) / (temperature - earlierTemperature);
  cell.porosityAtOnset ??= porosity;
  const rate = (c.quartzVolume * c.quartzSurface * a * 10 ** (b * temperature)) / cell.porosityAtOnset;
  return -porosity * Math.expm1(-rate * share * step);
}

/** The overpressures at which the water that each cell expels flows up to the floor: a tridiagonal system. */
function drain(cells, { k1, k2 }, c, step) {
  const resistance = ({ height, porosity }) => (c.viscosity * height) / (2 * step * 10 ** (k1 * porosity - k2 - 15));
  let [stiffness, water] = [0, 0];
  for (let i = cells.length - 1; i >= 0; i--) {
    const cell = cells[i];
    const link = 1 / (resistance(cell) + (i > 0 ? resistance(cells[i - 1]) : 0));
    const pivot = cell.storage + stiffness + link;
    [cell.own, cell.fromAbove] = [(cell.expelled + water) / pivot, link / pivot];
    [stiffness, water] = [link * (1 - cell.fromAbove), link * cell.own];
  }
  let above = 0;
  for (const cell of cells) above = cell.overpressure = cell.own + cell.fromAbove * above;
}

function advance(cells, inputs, c, step) {
  /** Athy's law in the effective stress. */
  const athy = (stress) => (c.freshPorosity - c.leastPorosity) * Math.exp(-inputs.beta * stress);
  const squeezing = (cell, stress) => Math.min(cell.porosity - cell.filled, athy(cell.stress) - athy(stress));
  descend(cells, c);
  for (const cell of cells) {
    const { height, porosity, weight, stress } = cell;
    cell.filled = cementation(cell, inputs, c, step);
    // The water that is squeezed out falls linearly with the overpressure, to none if that takes all the new weight.
    const squeezed = (height * squeezing(cell, weight)) / (1 - porosity);
    cell.storage = squeezed / (weight - stress);
    cell.expelled = height * cell.filled + squeezed;
  }
  drain(cells, inputs, c, step);
  for (const cell of cells) {
    const stress = cell.weight - cell.overpressure;
    const cemented = cell.porosity - cell.filled;
    cell.porosity = cemented - squeezing(cell, stress);
    cell.height *= (1 - cemented) / (1 - cell.porosity);
    cell.stress = stress;
  }
}

/** Gives a function of the depth below sea level: the porosity, the temperature and the pressure there, in the end. */
export function compact(inputs, c = CONSTANTS) {
  const step = c.duration / c.steps;
  const fresh = { height: c.deposition * step, porosity: c.freshPorosity, temperature: c.floorTemperature };
  const cells = [];
  for (let n = 0; n < c.steps; n++) {
    cells.unshift({ ...fresh, stress: 0, overpressure: 0 });
    advance(cells, inputs, c, step);
  }
  descend(cells, c);
  return (level) => {
    const depth = level - inputs.sea;
    const below = cells.findIndex((cell) => cell.depth >= depth);
    if (below < 1) throw new Error(`${level} m is not within the column`);
    const [upper, lower] = [cells[below - 1], cells[below]];
    const at = (key) => upper[key] + ((lower[key] - upper[key]) * (depth - upper.depth)) / (lower.depth - upper.depth);
    const hydrostatic = GRAVITY * (c.seaDensity * inputs.sea + c.waterDensity * depth);
    return { porosity: at("porosity"), temperature: at("temperature"), pressure: hydrostatic + at("overpressure") };
  };
}
