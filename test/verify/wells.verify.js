// Wells and a cooled plate against closed forms and a published benchmark.
import { solve } from "../../dist/index.js";
import { estimated, exact, quick, rounded, rowsOf, test } from "./rows.js";

const { reproduced } = rowsOf("Closed forms", { own: true });
const benchmarks = rowsOf("NAFEMS and Cook (1974)");

const { PI, exp, log, sqrt } = Math;
const outputsOf = async (problem) => (await solve(problem)).summary.outputs;

/** The well function of Hantush and Jacob (1955), ∫ exp(−y − β²/4y) dy/y from u on; with β = 0, that of Theis (1935). */
function wellFunction(u, beta) {
  const [steps, length] = [20_000, log(60 / u)];
  let sum = 0;
  for (let i = 0.5; i < steps; i++) {
    const y = u * exp((i * length) / steps);
    sum += exp(-y - beta ** 2 / (4 * y));
  }
  return (sum * length) / steps;
}

/** Within twice the reported error, and within a share of the truth. */
function judge(quantity, truth, { mean, budget }, share) {
  reproduced(quantity, Number(truth.toPrecision(7)), mean, estimated(Math.min(2 * budget.total, share * truth)));
}

const [T, S, Q, R] = [400, 2e-4, 800, 30];
const drawdown = (t, resistance = Infinity) =>
  (Q / (4 * PI * T)) * wellFunction((R * R * S) / (4 * T * t), R / sqrt(T * resistance));
const aquifer = { capacity: S, conductivity: T, initial: 0 };
const time = { end: 1, tolerance: 1e-4, series: 0 };

quick.each([
  ["Theis", Infinity],
  ["Hantush", 500],
])("%s, on a radial mesh", async (name, resistance) => {
  const { early, late } = await outputsOf({
    mesh: { shape: "interval", x: [0.001, 1e5], cells: 80, grading: 1e8, axisymmetric: true },
    element: "P2",
    time,
    equation: { ...aquifer, reaction: `${1 / resistance} * u` },
    boundary: { left: { rate: -Q }, right: { value: 0 } },
    outputs: { early: { point: R, of: "-u", at: 0.001 }, late: { point: R, of: "-u" } },
  });
  judge(`${name}, t = 0.001`, drawdown(0.001, resistance), early, 1e-3);
  judge(`${name}, t = 1`, drawdown(1, resistance), late, 1e-3);
});

test("Theis, with a point source and recovery", async () => {
  const { stop, after } = await outputsOf({
    mesh: { shape: "polygon", outline: { centre: [0, 0], radius: 5e4 }, size: "3 + 0.3 * hypot(x, y)" },
    element: "P2",
    time,
    equation: { ...aquifer, pointSources: { w: { point: [0, 0], rate: `t < 0.5 ? ${-Q} : 0` } } },
    boundary: { all: { value: 0 } },
    outputs: { stop: { point: [R, 0], of: "-u", at: 0.5 }, after: { point: [R, 0], of: "-u" } },
  });
  judge("Theis, point source, t = 0.5", drawdown(0.5), stop, 5e-3);
  judge("Theis, recovery, t = 1", drawdown(1) - drawdown(0.5), after, 5e-3);
});

test("the time to a well in a uniform flow (Bear and Jacobs 1965)", async () => {
  // With a flux of 1 along x and a rate of 2π, t = φ (−x + ln(sin θ / sin(θ + y))), where θ is the angle from upstream.
  const [x, y] = [-3, 1];
  const theta = Math.atan2(y, -x);
  const { t, missed } = await outputsOf({
    mesh: { shape: "polygon", outline: { centre: [0, 0], radius: 6 }, size: "0.03 + 0.03 * hypot(x, y)" },
    equation: { conductivity: 1, pointSources: { w: { point: [0, 0], rate: -2 * PI } } },
    boundary: { all: { value: "log(hypot(x, y)) - x" } },
    outputs: { t: { travelTime: [x, y], porosity: 1 }, missed: { travelTime: [x, 2.7], porosity: 1 } },
  });
  judge("Travel time", -x + log(Math.sin(theta) / Math.sin(theta + y)), t, 0.01);
  reproduced("Particles that leave where they should", 2, t.exits.w + missed.exits.all, exact);
});

quick("NAFEMS T4", async () => {
  const cooled = { transfer: 750, ambient: 0 };
  const { edge } = await outputsOf({
    mesh: { shape: "rectangle", x: [0, 0.6], y: [0, 1], cells: [24, 40] },
    element: "P2",
    equation: { conductivity: 52 },
    boundary: { bottom: { value: 100 }, right: cooled, top: cooled },
    outputs: { edge: { point: [0.6, 0.2] } },
  });
  benchmarks.reproduced("T4, °C", "18.3", edge.mean, rounded);
});
